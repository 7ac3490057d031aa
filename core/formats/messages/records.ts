// Points as named cells of text, which is what every format but bare columns comes down to.
import type { Input } from '../../api/input.ts';
import { messageOf, quoted, TrixelError } from '../../errors.ts';
import { cellText, type TextColumn } from '../columns.ts';
import { pointOfCell } from '../csv/position.ts';
import { csvField } from '../csv/rows.ts';
import { numberOfText } from '../number.ts';
import type { Roles } from '../points/format.ts';
import { columnIndex, guessRoles, hasPosition, listNames } from '../points/roles.ts';
import { repeatedText, textsOf } from '../table.ts';
import { parseTime, timeFault } from '../time.ts';
import type { Labels, MessageKind, PointMessage } from './message.ts';

export interface PointRecord {
  /** Records that share the array are matched to roles once. */
  readonly names: readonly string[];
  readonly cells: readonly string[];
  /** Where the format itself says what is what. */
  readonly roles?: Roles;
  readonly fault?: string;
}

export function csvLine(cells: readonly string[]): string {
  return cells.map(csvField).join(',');
}

/** A named column that is absent costs a record only what that column was for. */
function rolesOf(names: readonly string[], { columns = {} }: Input): Roles {
  const chosen = Object.entries(columns).filter(([, column]) => column !== undefined);
  const absent = chosen.filter(([, column]) => columnIndex(names, column) < 0).map(([role]) => role);
  const found = guessRoles('', names, Object.fromEntries(chosen.filter(([role]) => !absent.includes(role))));
  const lost = (role: string) => absent.includes(role) || (role === 'point' && absent.includes('lon'));
  const roles: Roles = Object.fromEntries(Object.entries(found).filter(([role]) => !lost(role)));
  return roles.lat === undefined ? { ...roles, lon: undefined } : roles;
}

/** Looks cells up by their role. */
export class Records {
  readonly list: readonly PointRecord[];
  readonly #input: Input;
  readonly #roles = new Map<readonly string[], Roles>();

  constructor(list: readonly PointRecord[], input: Input) {
    this.list = list;
    this.#input = input;
  }

  roles(row: number): Roles {
    const { names, roles } = this.list[row];
    let found = this.#roles.get(names);
    if (!found) {
      found = { ...rolesOf(names, this.#input), ...roles };
      this.#roles.set(names, found);
    }
    return found;
  }

  has(role: keyof Roles): boolean {
    return this.list.some((_, row) => this.roles(row)[role] !== undefined);
  }

  cell(row: number, role: keyof Roles): string {
    return this.list[row].cells[this.roles(row)[role] ?? -1] ?? '';
  }

  /** Fails with the reason. */
  position(row: number): [lon: number, lat: number] {
    const { names, fault } = this.list[row];
    const roles = this.roles(row);
    if (fault) throw new TrixelError('input', fault);
    if (!hasPosition(roles)) {
      throw new TrixelError('input', `cannot tell which of ${listNames(names)} hold the position; set input.columns`);
    }
    if (roles.lon !== undefined) return [this.#number(row, 'lon', 'longitude'), this.#number(row, 'lat', 'latitude')];
    const point = pointOfCell(this.cell(row, 'point'));
    if (point && (point.srid ?? 4326) === 4326) return [point.x, point.y];
    throw new TrixelError('input', `${quoted(this.cell(row, 'point'))} is not a point in WGS 84`);
  }

  time(row: number): number {
    return parseTime(this.cell(row, 'time'), this.#input.dateOrder);
  }

  timeFault(row: number): string {
    if (this.roles(row).time !== undefined) return timeFault(this.cell(row, 'time'), this.#input.dateOrder);
    return `the time is missing: it is none of ${listNames(this.list[row].names)}; set input.columns.time`;
  }

  ids(): TextColumn | undefined {
    const wanted = this.#input.columns?.id !== undefined || this.has('id');
    return wanted ? textsOf(this.list.map((_, row) => this.cell(row, 'id'))) : undefined;
  }

  accuracies(): Float64Array {
    return Float64Array.from(this.list, (_, row) => numberOfText(this.cell(row, 'accuracy'), this.#input.decimal));
  }

  named(column: string): TextColumn {
    const places = new Map(
      [...new Set(this.list.map(({ names }) => names))].map((names) => [names, columnIndex(names, column)]),
    );
    return textsOf(this.list.map(({ names, cells }) => cells[places.get(names) ?? -1] ?? ''));
  }

  rows(): { row: TextColumn; header: TextColumn } {
    const { list } = this;
    const alike = list.length > 0 && list.every(({ names }) => names === list[0].names);
    return {
      row: textsOf(list.map(({ names, cells }) => csvLine(names.map((_, column) => cells[column] ?? '')))),
      header: alike
        ? repeatedText(csvLine(list[0].names), list.length)
        : textsOf(list.map(({ names }) => csvLine(names))),
    };
  }

  #number(row: number, role: 'lon' | 'lat', what: string): number {
    const text = this.cell(row, role);
    const value = numberOfText(text, this.#input.decimal);
    if (!Number.isNaN(value)) return value;
    throw new TrixelError(
      'input',
      text === '' ? `the ${what} is missing` : `the ${what} ${quoted(text)} is not a number`,
    );
  }
}

/** Runs `make` once, when its value is first wanted. */
export function lazily<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

export function recordMessage(
  kind: MessageKind,
  key: string,
  records: Records,
  answer?: PointMessage['answer'],
): PointMessage {
  const { list } = records;
  const lon = new Float64Array(list.length).fill(Number.NaN);
  const lat = new Float64Array(list.length).fill(Number.NaN);
  const faults = new Map<number, string>();
  for (let row = 0; row < list.length; row++) {
    try {
      [lon[row], lat[row]] = records.position(row);
    } catch (error) {
      faults.set(row, messageOf(error));
    }
  }
  const rows = lazily(() => records.rows());
  return {
    kind,
    key,
    lon,
    lat,
    fault: (row) => faults.get(row) ?? '',
    times: () => Float64Array.from(list, (_, row) => records.time(row)),
    timeFault: (row) => records.timeFault(row),
    ids: () => records.ids(),
    accuracies: () => records.accuracies(),
    named: (column) => records.named(column),
    rows,
    answer: answer ?? ((labels, start, end) => csvAnswer(rows(), labels, start, end)),
  };
}

/** As `trixel classify` writes it: a line of names, then a row for each match or for a point with none. */
export function csvAnswer(rows: ReturnType<Records['rows']>, labels: Labels, start: number, end: number): string {
  if (start === end) return '';
  const none = [labels.names.map(() => '')];
  let text = `${cellText(rows.header, start)},${csvLine(labels.names)}\n`;
  for (let row = start; row < end; row++) {
    const matches = labels.of(row);
    const line = cellText(rows.row, row);
    for (const values of matches.length > 0 ? matches : none) text += `${line},${csvLine(values)}\n`;
  }
  return text;
}
