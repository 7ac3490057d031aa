// Reads a chunk of CSV into batches: ordinary rows with the scanner, and all others by the plain grammar.
import { counted, quoted } from '../../errors.ts';
import { bufferOf } from '../bytes.ts';
import type { TextColumn } from '../columns.ts';
import { type DecimalMark, numberOfText } from '../number.ts';
import type { CsvRows, DecodedBatch, Layout, NumberColumns } from '../points/format.ts';
import { RowError } from '../points/row-error.ts';
import type { Workspace } from '../points/workspace.ts';
import { CsvCells } from './cells.ts';
import { type CellPoint, pointOfCell, readPlainPoint } from './position.ts';
import { COMMA, CR, type Dialect, RowSplitter, UNCLOSED_QUOTE } from './rows.ts';
import { BATCH_ROWS, Scanner } from './scanner.ts';

const NUMBER_ROLES = ['id', 'accuracy'] as const;

export interface CsvDetails extends Dialect {
  readonly decimal?: DecimalMark;
  /** The EPSG code that the point column's first cell declares. Every cell must declare the same. */
  readonly srid?: number;
}

export class CsvBatch implements DecodedBatch {
  length = 0;
  lon: Float64Array;
  lat: Float64Array;
  inRange = true;
  readonly numbers: NumberColumns<Float64Array> = {};
  /** Lines read so far. */
  lines = 0;

  readonly #layout: Layout<CsvDetails>;
  readonly #bytes: Buffer;
  readonly #scanner: Scanner;
  readonly #splitter: RowSplitter;
  readonly #rows: CsvRows;
  readonly #places: Uint32Array;
  readonly #point: CellPoint = { x: Number.NaN, y: Number.NaN };
  readonly #cells: CsvCells;
  /** The rows of this batch whose bytes are not a standard CSV row of the right width. */
  #irregular: number[] = [];
  #at = 0;

  /** `bytes` are whole rows, and end in a line end. */
  constructor(layout: Layout<CsvDetails>, bytes: Uint8Array, space: Workspace, wanted: NumberColumns<boolean> = {}) {
    const runs = (name: string) => space.array(name, Uint32Array, BATCH_ROWS);
    this.lon = space.array('lon', Float64Array, BATCH_ROWS);
    this.lat = space.array('lat', Float64Array, BATCH_ROWS);
    for (const role of NUMBER_ROLES) {
      if (wanted[role] && layout.roles[role] !== undefined)
        this.numbers[role] = space.array(role, Float64Array, BATCH_ROWS);
    }
    this.#places = runs('places');
    this.#layout = layout;
    this.#bytes = bufferOf(bytes);
    this.#scanner = new Scanner(bytes, layout);
    this.#splitter = new RowSplitter(bytes, layout.details);
    this.#rows = { bytes, starts: runs('starts'), ends: runs('ends'), inOrder: true };
    this.#cells = new CsvCells(this.#rows, layout.details, layout.columns.length, space);
  }

  /** Becomes the next batch. False once the chunk has no more rows. */
  advance(): boolean {
    const end = this.#bytes.length;
    if (this.#at >= end) return false;
    this.length = 0;
    this.inRange = this.#layout.roles.point === undefined;
    this.#irregular = [];
    while (this.length < BATCH_ROWS && this.#at < end) {
      if (!this.#readOrdinaryRows()) this.#readAnyRow();
    }
    // Only a chunk's last batch is short.
    this.lon = this.lon.subarray(0, this.length);
    this.lat = this.lat.subarray(0, this.length);
    for (const role of NUMBER_ROLES) this.numbers[role] &&= this.numbers[role].subarray(0, this.length);
    this.#cells.reset(this.length);
    return this.length > 0;
  }

  column(index: number): TextColumn {
    return this.#cells.column(index);
  }

  csvRows(): CsvRows | undefined {
    if (this.#layout.details.separator !== COMMA) return undefined;
    return this.#irregular.length === 0 ? this.#rows : this.#cells.standardRows(this.#irregular);
  }

  place(row: number): number {
    return this.#places[row];
  }

  fault(row: number): string {
    const { roles, columns, details } = this.#layout;
    const splitter = this.#splitter;
    splitter.split(this.#rows.starts[row]);
    const missing = (column: number) =>
      column >= splitter.count ? `: the row has only ${counted(splitter.count, 'field')}` : '';
    if (splitter.filled > columns.length)
      return `the row has ${splitter.filled} fields, but there are ${counted(columns.length, 'column')}`;
    if (roles.point !== undefined) {
      const text = splitter.text(roles.point);
      if (text === '') return `the position is missing${missing(roles.point)}`;
      return pointOfCell(text)
        ? "the point declares another SRID than the file's first"
        : `${quoted(text)} is not a point`;
    }
    const [lon, lat] = [roles.lon ?? 0, roles.lat ?? 0];
    const [name, column] = Number.isNaN(numberOfText(splitter.text(lon), details.decimal))
      ? ['longitude', lon]
      : ['latitude', lat];
    const text = splitter.text(column);
    return text === '' ? `the ${name} is missing${missing(column)}` : `the ${name} ${quoted(text)} is not a number`;
  }

  /** False if the next row is not an ordinary one. */
  #readOrdinaryRows(): boolean {
    const { roles, details } = this.#layout;
    const scanner = this.#scanner;
    const first = this.length;
    scanner.scan(this.#at, this.lines, BATCH_ROWS - first);
    if (scanner.rows === 0) return false;
    scanner.copyRows(this.#rows, this.#places, first);
    this.length += scanner.rows;
    this.lines = scanner.nextLine;
    this.#at = scanner.nextStart;
    if (roles.point !== undefined) this.#readPoints(scanner.fields(roles.point), first);
    else {
      const widest = scanner.copyNumbers(roles.lon ?? 0, details.decimal, this.lon, first);
      const highest = scanner.copyNumbers(roles.lat ?? 0, details.decimal, this.lat, first);
      this.inRange &&= widest <= 180 && highest <= 90;
    }
    const { id, accuracy } = this.numbers;
    if (accuracy) scanner.copyNumbers(roles.accuracy ?? 0, details.decimal, accuracy, first);
    // After one id that is no number, the rest of the chunk is not tried.
    if (id && !scanner.copyWholeNumbers(roles.id ?? 0, id, first)) this.numbers.id = undefined;
    return true;
  }

  #readPoints(fields: Int32Array, first: number): void {
    const point = this.#point;
    for (let row = first, at = 0; row < this.length; row++, at += 2) {
      readPlainPoint(this.#bytes, fields[at], fields[at + 1], point);
      this.lon[row] = point.x;
      this.lat[row] = point.y;
      if (Number.isNaN(point.x + point.y) || this.#layout.details.srid !== undefined) {
        this.#splitter.split(this.#rows.starts[row]);
        this.#readPosition(row);
      }
    }
  }

  #readAnyRow(): void {
    const { columns, roles, details } = this.#layout;
    const splitter = this.#splitter;
    const [start, place] = [this.#at, this.lines];
    this.#at = splitter.split(start);
    if (this.#at < 0) throw new RowError('input', place, UNCLOSED_QUOTE);
    this.lines += 1 + splitter.innerLines;
    if (splitter.filled === 0) return;

    const row = this.length++;
    let end = this.#at - 1;
    while (this.#bytes[end - 1] === CR) end--;
    this.#rows.starts[row] = start;
    this.#rows.ends[row] = end;
    this.#places[row] = place;
    if (splitter.loose || splitter.count !== columns.length) this.#irregular.push(row);
    this.#readPosition(row);
    this.inRange = false;
    this.numbers.id = undefined;
    const { accuracy } = this.numbers;
    if (accuracy) accuracy[row] = numberOfText(splitter.text(roles.accuracy ?? 0), details.decimal);
  }

  /** From the row last split. */
  #readPosition(row: number): void {
    const { roles, columns, details } = this.#layout;
    const splitter = this.#splitter;
    this.lon[row] = this.lat[row] = Number.NaN;
    // With a field too many, nobody can tell which ones hold the position.
    if (splitter.filled > columns.length) return;
    const number = (column = 0) => numberOfText(splitter.text(column), details.decimal);
    const point =
      roles.point === undefined
        ? { x: number(roles.lon), y: number(roles.lat) }
        : pointOfCell(splitter.text(roles.point));
    if (!point || (point.srid ?? 4326) !== (details.srid ?? 4326)) return;
    this.lon[row] = point.x;
    this.lat[row] = point.y;
  }
}
