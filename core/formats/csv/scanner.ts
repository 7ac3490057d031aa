// The caller's side of kernels/csv-scan.ts, which reads ordinary rows several times faster than a loop over bytes.
import { WASM } from '../../generated/csv-scan.ts';
import { startKernel } from '../../kernel.ts';
import { copyBytes } from '../bytes.ts';
import { type DecimalMark, parseNumber } from '../number.ts';
import type { CsvRows, Layout } from '../points/format.ts';
import { COMMA, type Dialect, QUOTE } from './rows.ts';

const POINT = 46;

type Constant = 'WINDOW_BYTES' | 'MOST_ROWS' | 'TEXT' | 'STARTS' | 'ENDS' | 'PLACES' | 'NUMBERS' | 'FIELDS';

interface Functions {
  openWindow(length: number, separator: number, newline: number, quotes: boolean): void;
  lastRowEnd(length: number, separator: number, newline: number, startsRow: boolean): number;
  findRows(start: number, line: number, room: number, offset: number, width: number, column: number): number;
  findFields(rows: number, offset: number, width: number, column: number): void;
  readNumbers(rows: number, offset: number, width: number, column: number, marks: number): number;
  readWholeNumbers(rows: number, offset: number, width: number, column: number): number;
}

const kernel = startKernel<Functions, Constant>(WASM);
const { buffer } = kernel.memory;
const WINDOW_BYTES = kernel.WINDOW_BYTES.value;
export const BATCH_ROWS = kernel.MOST_ROWS.value;

const text = Buffer.from(buffer, kernel.TEXT.value, WINDOW_BYTES);
const starts = new Uint32Array(buffer, kernel.STARTS.value, BATCH_ROWS + 1);
const ends = new Uint32Array(buffer, kernel.ENDS.value, BATCH_ROWS);
const places = new Uint32Array(buffer, kernel.PLACES.value, BATCH_ROWS + 1);
const numbers = new Float64Array(buffer, kernel.NUMBERS.value, BATCH_ROWS);
const fields = new Int32Array(buffer, kernel.FIELDS.value, 2 * BATCH_ROWS);

/** Whose bytes are in the kernel's window. A thread has one kernel, and may read several files by turns. */
let windowOwner: Scanner | undefined;

/** Where the last whole row ends, or 0 if none does. Undefined if a quote opens anywhere but at a field's very start. */
export function lastOrdinaryRowEnd(bytes: Uint8Array, { separator, newline }: Dialect): number | undefined {
  windowOwner = undefined;
  let last = 0;
  for (let start = 0; start < bytes.length; start += WINDOW_BYTES) {
    const window = bytes.subarray(start, start + WINDOW_BYTES);
    copyBytes(window, text);
    const end = kernel.lastRowEnd(window.length, separator, newline, start === 0);
    if (end < 0) return undefined;
    if (end > 0) last = start + end;
  }
  return last;
}

/** Reads runs of ordinary rows. Take what is wanted of a run before anything else scans. */
export class Scanner {
  /** How many rows the run has, and the start and the line of the row after it. */
  rows = 0;
  nextStart = 0;
  nextLine = 0;

  readonly #bytes: Uint8Array;
  readonly #dialect: Dialect;
  readonly #width: number;
  readonly #filledColumn: number;
  #offset = 0;

  /** A row is ordinary if it has a field for each column, quoted whole or not at all, and its position is not blank. */
  constructor(bytes: Uint8Array, { details, columns, roles }: Layout<Dialect>) {
    this.#bytes = bytes;
    this.#dialect = details;
    this.#width = Math.max(columns.length, 1);
    this.#filledColumn = roles.point ?? roles.lon ?? 0;
  }

  /** Finds the run of up to `room` rows from `start`. It is empty if the first is not ordinary. */
  scan(start: number, line: number, room: number): void {
    const windowEnd = this.#offset + WINDOW_BYTES;
    // A row that the window cuts counts as not ordinary, so the window moves on before its end.
    if (windowOwner !== this || (windowEnd < this.#bytes.length && windowEnd - start < WINDOW_BYTES / 16)) {
      const window = this.#bytes.subarray(start, start + WINDOW_BYTES);
      copyBytes(window, text);
      kernel.openWindow(
        window.length,
        this.#dialect.separator,
        this.#dialect.newline,
        text.subarray(0, window.length).includes(QUOTE),
      );
      this.#offset = start;
      windowOwner = this;
    }
    this.rows = kernel.findRows(start - this.#offset, line, room, this.#offset, this.#width, this.#filledColumn);
    this.nextStart = starts[this.rows];
    this.nextLine = places[this.rows];
  }

  copyRows(target: CsvRows, lines: Uint32Array, at: number): void {
    target.starts.set(starts.subarray(0, this.rows), at);
    target.ends.set(ends.subarray(0, this.rows), at);
    lines.set(places.subarray(0, this.rows), at);
  }

  /** The start and the stop of one column in each row, without quotes. Overwritten by the next call. */
  fields(column: number): Int32Array {
    kernel.findFields(this.rows, this.#offset, this.#width, column);
    return fields;
  }

  /** Reads one column into `target` from `at` on. Gives a bound on the magnitudes, or NaN if none is known. */
  copyNumbers(column: number, mark: DecimalMark | undefined, target: Float64Array, at: number): number {
    const marks = (mark === ',' ? COMMA : POINT) | ((mark === '.' ? POINT : COMMA) << 8);
    const greatest = kernel.readNumbers(this.rows, this.#offset, this.#width, column, marks);
    target.set(numbers.subarray(0, this.rows), at);
    if (!Number.isNaN(greatest)) return greatest;
    this.fields(column);
    for (let row = 0; row < this.rows; row++) {
      if (Number.isNaN(numbers[row]))
        target[at + row] = parseNumber(this.#bytes, fields[2 * row], fields[2 * row + 1], mark);
    }
    return Number.NaN;
  }

  /** The same, but false unless each cell is just the digits of a whole number. */
  copyWholeNumbers(column: number, target: Float64Array, at: number): boolean {
    if (!kernel.readWholeNumbers(this.rows, this.#offset, this.#width, column)) return false;
    target.set(numbers.subarray(0, this.rows), at);
    return true;
  }
}
