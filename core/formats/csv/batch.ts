// Reads a chunk of CSV into batches. `#readPlainRows` is the hot loop: it takes the position straight from the
// bytes and stops at any row that is out of the ordinary, which `#readAnyRow` then reads by the plain grammar.
import { counted, quoted } from '../../errors.ts';
import type { TextColumn } from '../columns.ts';
import { type DecimalMark, numberOfText, POWERS_OF_TEN, parseNumber } from '../number.ts';
import type { CsvRows, DecodedBatch, Layout } from '../points/format.ts';
import { RowError } from '../points/row-error.ts';
import { bufferOf } from '../text.ts';
import { CsvCells } from './cells.ts';
import { type CellPoint, pointOfCell, readPlainPoint } from './position.ts';
import { COMMA, CR, type Dialect, QUOTE, RowSplitter, UNCLOSED_QUOTE } from './rows.ts';

const BATCH_ROWS = 4096;

export interface CsvDetails extends Dialect {
  readonly decimal?: DecimalMark;
  /** The EPSG code that the point column's first cell declares. Every cell must declare the same. */
  readonly srid?: number;
}

export class CsvBatch implements DecodedBatch {
  length = 0;
  lon = new Float64Array(BATCH_ROWS);
  lat = new Float64Array(BATCH_ROWS);
  /** Lines read so far. */
  lines = 0;

  readonly #layout: Layout<CsvDetails>;
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #splitter: RowSplitter;
  readonly #rows: CsvRows;
  readonly #places = new Uint32Array(BATCH_ROWS);
  readonly #point: CellPoint = { x: Number.NaN, y: Number.NaN };
  readonly #cells: CsvCells;
  /** The rows of this batch whose bytes are not a standard CSV row of the right width. */
  #irregular: number[] = [];
  #at = 0;

  /** `bytes` are whole rows, and end in a line end. */
  constructor(layout: Layout<CsvDetails>, bytes: Uint8Array) {
    this.#layout = layout;
    this.#bytes = bufferOf(bytes);
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#splitter = new RowSplitter(bytes, layout.details);
    this.#rows = { bytes, starts: new Uint32Array(BATCH_ROWS), ends: new Uint32Array(BATCH_ROWS) };
    this.#cells = new CsvCells(this.#rows, layout.details, layout.columns.length);
  }

  /** Becomes the next batch. False once the chunk has no more rows. */
  advance(): boolean {
    const end = this.#bytes.length;
    if (this.#at >= end) return false;
    this.length = 0;
    this.#irregular = [];
    while (this.length < BATCH_ROWS && this.#at < end) {
      this.#readPlainRows();
      if (this.length < BATCH_ROWS && this.#at < end) this.#readAnyRow();
    }
    // Only a chunk's last batch is short.
    this.lon = this.lon.subarray(0, this.length);
    this.lat = this.lat.subarray(0, this.length);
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

  #readPlainRows(): void {
    const { lon, lat } = this;
    const { starts, ends } = this.#rows;
    const { roles, columns, details } = this.#layout;
    const { separator, newline, decimal } = details;
    const bytes = this.#bytes;
    const view = this.#view;
    const places = this.#places;
    const point = this.#point;
    const end = bytes.length;
    const lonColumn = roles.lon ?? -1;
    const latColumn = roles.lat ?? -1;
    const pointColumn = roles.point ?? -1;
    const lastColumn = columns.length - 1;
    const mark = decimal === ',' && separator !== COMMA ? COMMA : decimal === ',' ? -1 : 46;
    if (details.srid !== undefined) return;

    let row = this.length;
    let line = this.lines;
    let rowStart = this.#at;
    rows: while (row < BATCH_ROWS && rowStart < end) {
      let at = rowStart;
      let innerLines = 0;
      let x = Number.NaN;
      let y = Number.NaN;
      for (let column = 0; ; column++) {
        let start = at;
        let byte = bytes[at];
        const isNumber = column === lonColumn || column === latColumn;
        let value = Number.NaN;

        if (isNumber) {
          // Up to 6 and 9 digits round the mark: both parts fit integers, and one division rounds exactly.
          const negative = byte === 45;
          if (negative) byte = bytes[++at];
          const wholeStart = at;
          let whole = 0;
          for (; (byte - 48) >>> 0 < 10; byte = bytes[++at]) whole = (Math.imul(whole, 10) + byte - 48) | 0;
          if (byte === mark && (at - wholeStart - 1) >>> 0 < 6 && at + 5 < end) {
            const fractionStart = ++at;
            let fraction = 0;
            const four = view.getInt32(at, true) ^ 0x30303030;
            if (((four | (four + 0x76767676)) & 0x80808080) === 0) {
              const pairs = (Math.imul(four, 2561) >>> 8) & 0x00ff00ff;
              fraction = Math.imul(pairs, 6553601) >>> 16;
              at += 4;
            }
            for (byte = bytes[at]; (byte - 48) >>> 0 < 10; byte = bytes[++at])
              fraction = (Math.imul(fraction, 10) + byte - 48) | 0;
            if (at - fractionStart <= 9) {
              const scale = POWERS_OF_TEN[at - fractionStart];
              value = (whole * scale + fraction) / (negative ? -scale : scale);
            }
          }
          if (byte === CR && newline !== CR && bytes[at + 1] === newline) byte = bytes[++at];
          if (byte !== separator && byte !== newline) value = Number.NaN;
        }

        if (!isNumber || Number.isNaN(value)) {
          let stop: number;
          if (byte === QUOTE && at === start) {
            start++;
            for (at++; at < end && (bytes[at] !== QUOTE || bytes[++at] === QUOTE); at++)
              if (bytes[at] === newline) innerLines++;
            if (at >= end) break rows;
            stop = at - 1;
            byte = bytes[at];
            if (byte === CR && newline !== CR) byte = bytes[++at];
            if (byte !== newline && (byte !== separator || at > stop + 1)) break rows;
          } else {
            if (byte <= 32 && at === start) {
              while (byte <= 32 && byte !== separator && byte !== newline) byte = bytes[++at];
              if (byte === QUOTE) break rows;
            }
            while (byte !== separator && byte !== newline) byte = bytes[++at];
            stop = at;
          }
          if (isNumber || column === pointColumn) {
            while (start < stop && bytes[start] === 32) start++;
            while (stop > start && (bytes[stop - 1] === 32 || bytes[stop - 1] === CR)) stop--;
            if (isNumber) value = parseNumber(bytes, start, stop, decimal);
            else {
              readPlainPoint(bytes, start, stop, point);
              x = point.x;
              y = point.y;
            }
          }
        }

        if (column === lonColumn) x = value;
        else if (column === latColumn) y = value;
        if (byte === newline) {
          if (column !== lastColumn || Number.isNaN(x + y)) break rows;
          break;
        }
        at++;
      }
      lon[row] = x;
      lat[row] = y;
      starts[row] = rowStart;
      ends[row] = bytes[at - 1] === CR ? at - (bytes[at - 2] === CR ? 2 : 1) : at;
      places[row++] = line;
      line += innerLines + 1;
      rowStart = at + 1;
    }
    this.length = row;
    this.lines = line;
    this.#at = rowStart;
  }

  #readAnyRow(): void {
    const { roles, columns, details } = this.#layout;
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
