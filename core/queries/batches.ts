// Turns the batches that a format decodes into the checked ones that a stage reads.
import type { Input } from '../api/input.ts';
import { TrixelError } from '../errors.ts';
import { type Column, cellText } from '../formats/columns.ts';
import { numberOfText, parseNumber } from '../formats/number.ts';
import type { DecodedBatch, Layout } from '../formats/points/format.ts';
import { findColumn, listNames } from '../formats/points/roles.ts';
import { RowError } from '../formats/points/row-error.ts';
import { isAmbiguousDate, parsePlainTime, parseTime, timeFault, timeOfEpoch } from '../formats/time.ts';
import { isPosition } from '../geometry/position.ts';
import type { Needs, PointBatch } from './stage.ts';
import { type ChunkTally, NAMED_BAD_ROWS } from './tally.ts';

/** A file is refused when most of so many first rows are out of range. */
const TRIAL_ROWS = 1000;

/** Where one file keeps what a stage needs. A parcel. */
export interface ColumnChoice {
  /** Every column that will be read. */
  readonly wanted: number[];
  readonly named: number[];
  /** Where this file has each of the answer's input columns, if not in the same order. */
  readonly order?: number[];
}

function orderIn(layout: Layout, first: Layout): number[] | undefined {
  const [names, firstNames] = [layout, first].map(({ columns }) => columns.map(({ name }) => name));
  const order = firstNames.map((name, index) => (names[index] === name ? index : names.indexOf(name)));
  if (names.length !== firstNames.length || order.includes(-1)) {
    const columns = `its columns are ${listNames(names)}, but those of ${first.uri} are ${listNames(firstNames)}`;
    throw new TrixelError('input', `${layout.uri}: ${columns}; one answer cannot repeat both`);
  }
  const retyped = order.findIndex((column, index) => layout.columns[column].type !== first.columns[index].type);
  if (retyped >= 0) {
    throw new TrixelError(
      'input',
      `${layout.uri}: its column ${listNames([firstNames[retyped]])} has another type than in ${first.uri}`,
    );
  }
  return order.every((column, index) => column === index) ? undefined : order;
}

/** `first` is the layout of the input's first file, whose columns the answer has. */
export function chooseColumns(layout: Layout, needs: Needs, first: Layout): ColumnChoice {
  const { uri, columns, inner = [], roles } = layout;
  if (columns.length + inner.length === 0) return { wanted: [], named: [] };
  const names = [...columns, ...inner].map(({ name }) => name);
  const role = (name: 'id' | 'time' | 'accuracy', need: boolean | 'own' | undefined, required: boolean): number[] => {
    const column = roles[name];
    if (!need || (column === undefined && !required)) return [];
    if (column !== undefined) return [column];
    throw new TrixelError(
      'input',
      `${uri}: cannot tell which column holds the ${name}, among ${listNames(names)}. Name it with --${name} (input.columns.${name} in a resource)`,
    );
  };
  const named = (needs.named ?? []).map((name) => findColumn(uri, names, name));
  const wanted = new Set([
    ...(needs.all ? columns.keys() : []),
    ...role('id', needs.id, needs.id === 'own'),
    ...role('time', needs.time, true),
    ...role('accuracy', needs.accuracy, true),
    ...named,
  ]);
  return { wanted: [...wanted], named, order: needs.all ? orderIn(layout, first) : undefined };
}

export interface BatchSettings {
  readonly layout: Layout;
  readonly choice: ColumnChoice;
  readonly needs: Needs;
  readonly input: Input;
  readonly strict: boolean;
}

/** Refuses a file whose first rows show that it is not in degrees of longitude and latitude. */
export function refuseOutOfRange({ lon, lat, length }: DecodedBatch, uri: string): void {
  const rows = Array.from({ length: Math.min(length, TRIAL_ROWS) }, (_, row) => row);
  const outside = rows.filter((row) => Number.isFinite(lon[row] + lat[row]) && !isPosition(lon[row], lat[row]));
  if (outside.length * 2 <= rows.length) return;
  const swapped = outside.filter((row) => isPosition(lat[row], lon[row])).length * 2 > outside.length;
  const cause = swapped
    ? 'the columns look swapped. Name them with --lon and --lat (input.columns in a resource)'
    : 'they look projected, and degrees of WGS 84 are needed';
  const example = `longitude ${lon[outside[0]]}, latitude ${lat[outside[0]]}`;
  throw new TrixelError('input', `${uri}: most of the first positions are out of range (${example}): ${cause}`);
}

/** Milliseconds since the epoch; NaN where unreadable. */
export function timesOf(column: Column, length: number, dateOrder: Input['dateOrder']): Float64Array {
  const times = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    let time = Number.NaN;
    if (column.kind === 'text') time = parsePlainTime(column.bytes, column.starts[row], column.ends[row]);
    else if (column.kind === 'number') time = timeOfEpoch(column.values[row]);
    else if (column.kind === 'time') time = column.values[row];
    times[row] = Number.isNaN(time) ? parseTime(cellText(column, row), dateOrder) : time;
  }
  return times;
}

export class CheckedBatch implements PointBatch {
  readonly length: number;
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  readonly firstRow: number;
  readonly source?: object;
  readonly csvRows: DecodedBatch['csvRows'];
  readonly stored: DecodedBatch['stored'];
  readonly otherMembers: DecodedBatch['otherMembers'];

  readonly #batch: DecodedBatch;
  readonly #settings: BatchSettings;
  readonly #tally: ChunkTally;
  #times?: Float64Array;

  /** Adds the batch's rows, and its bad ones, to `tally`. */
  constructor(batch: DecodedBatch, firstRow: number, settings: BatchSettings, tally: ChunkTally) {
    const { order } = settings.choice;
    const stored = batch.stored?.bind(batch);
    this.length = batch.length;
    this.lon = batch.lon;
    this.lat = batch.lat;
    this.firstRow = firstRow;
    this.source = batch.source;
    this.csvRows = order ? undefined : batch.csvRows?.bind(batch);
    this.stored = stored && ((index) => stored(order?.[index] ?? index));
    this.otherMembers = batch.otherMembers?.bind(batch);
    this.#batch = batch;
    this.#settings = settings;
    this.#tally = tally;

    tally.rows += batch.length;
    if (!batch.inRange) this.#checkPositions();
    if (settings.needs.time) this.times();
    if (settings.needs.id === 'own') this.#checkIds();
  }

  column(index: number): Column {
    return this.#batch.column(this.#settings.choice.order?.[index] ?? index);
  }

  place(row: number): number {
    return this.#batch.place(row);
  }

  fault(row: number): string {
    return this.#batch.fault(row);
  }

  named(index: number): Column {
    return this.#batch.column(this.#settings.choice.named[index]);
  }

  ids(): Column {
    const { id } = this.#settings.layout.roles;
    return id === undefined ? { kind: 'number', values: this.#rowNumbers() } : this.#batch.column(id);
  }

  wholeIds(): Float64Array | undefined {
    return this.#settings.layout.roles.id === undefined ? this.#rowNumbers() : this.#batch.numbers?.id;
  }

  #rowNumbers(): Float64Array {
    const values = new Float64Array(this.length);
    for (let row = 0; row < values.length; row++) values[row] = this.firstRow + row;
    return values;
  }

  times(): Float64Array {
    if (this.#times) return this.#times;
    const column = this.#batch.column(this.#settings.layout.roles.time as number);
    const { dateOrder } = this.#settings.input;
    const times = timesOf(column, this.length, dateOrder);
    for (let row = 0; row < times.length; row++) {
      if (!Number.isNaN(times[row])) continue;
      const text = cellText(column, row);
      // Setting such rows aside would lose the first twelve days of each month.
      if (isAmbiguousDate(text, dateOrder)) throw new RowError('input', this.place(row), timeFault(text, dateOrder));
      this.reject(row, timeFault(text, dateOrder));
    }
    this.#times = times;
    return times;
  }

  accuracies(): Float64Array {
    if (this.#batch.numbers?.accuracy) return this.#batch.numbers.accuracy;
    const column = this.#batch.column(this.#settings.layout.roles.accuracy as number);
    if (column.kind === 'number') return column.values;
    const { decimal } = this.#settings.input;
    const values = new Float64Array(this.length);
    for (let row = 0; row < values.length; row++) {
      values[row] =
        column.kind === 'text'
          ? parseNumber(column.bytes, column.starts[row], column.ends[row], decimal)
          : numberOfText(cellText(column, row), decimal);
    }
    return values;
  }

  reject(row: number, reason: string): void {
    if (!Number.isNaN(this.lon[row])) this.#setAside(row, () => reason);
  }

  #checkPositions(): void {
    const { lon, lat } = this;
    for (let row = 0; row < lon.length; row++) {
      if (Math.abs(lon[row]) <= 180 && Math.abs(lat[row]) <= 90) continue;
      if (isPosition(lon[row], lat[row])) lon[row] -= 360;
      else this.#setAside(row, this.#positionFault);
    }
  }

  #positionFault(row: number): string {
    const [lon, lat] = [this.lon[row], this.lat[row]];
    if (Number.isNaN(lon) || Number.isNaN(lat)) return this.fault(row);
    return isPosition(lon, 0)
      ? `the latitude ${lat} is outside -90 to 90`
      : `the longitude ${lon} is outside -180 to 360`;
  }

  #checkIds(): void {
    const ids = this.ids();
    for (let row = 0; row < this.length; row++) {
      if (ids.kind === 'text' ? ids.starts[row] === ids.ends[row] : cellText(ids, row) === '')
        this.reject(row, 'the id is missing');
    }
  }

  #setAside(row: number, reasonFor: (this: CheckedBatch, row: number) => string): void {
    const place = this.place(row);
    if (this.#settings.strict) throw new RowError('input', place, reasonFor.call(this, row));
    const { examples } = this.#tally;
    if (examples.length < NAMED_BAD_ROWS || place < examples[NAMED_BAD_ROWS - 1].place) {
      examples.push({ place, reason: reasonFor.call(this, row) });
      examples.sort((a, b) => a.place - b.place).splice(NAMED_BAD_ROWS);
    }
    this.#tally.bad++;
    this.lon[row] = this.lat[row] = Number.NaN;
  }
}
