// A table is named columns of one length. It is a parcel, so it is also what is sent and stored.
import type { ArrayType } from '../parcel.ts';
import type { TextColumn } from './columns.ts';

export type Table = { readonly [name: string]: Float64Array | TextColumn | undefined };

type Rows = ArrayLike<number>;

/**
 * An array that the caller must fill. Small ones are cut from Node's pool, since a stream makes dozens for each
 * message, and memory of their own costs more than all the work on them.
 */
export function unfilled<T>(type: ArrayType<T>, length: number): T {
  const { buffer, byteOffset } = Buffer.allocUnsafe(length * type.BYTES_PER_ELEMENT);
  return new type(buffer, byteOffset, length);
}

export function numbersOf(values: readonly number[]): Float64Array {
  const numbers = unfilled(Float64Array, values.length);
  for (let row = 0; row < values.length; row++) numbers[row] = values[row];
  return numbers;
}

function mapColumns<T extends Table>(
  table: T,
  numbers: (column: Float64Array, name: string) => Float64Array,
  texts: (column: TextColumn, name: string) => TextColumn,
): T {
  const mapped: Record<string, Float64Array | TextColumn> = {};
  for (const name in table) {
    const column = table[name];
    if (column) mapped[name] = column instanceof Float64Array ? numbers(column, name) : texts(column, name);
  }
  return mapped as T;
}

export function textsOf(values: readonly string[]): TextColumn {
  const bytes = Buffer.from(values.join(''));
  const starts = new Uint32Array(values.length);
  const ends = new Uint32Array(values.length);
  const ascii = bytes.length === values.reduce((length, value) => length + value.length, 0);
  for (let row = 0, at = 0; row < values.length; row++) {
    starts[row] = at;
    // Written one by one, since the halves of a surrogate pair in two values would have been joined.
    ends[row] = at += ascii ? values[row].length : Buffer.byteLength(values[row]);
  }
  return {
    kind: 'text',
    bytes: ascii ? bytes : Buffer.concat(values.map((value) => Buffer.from(value))),
    starts,
    ends,
  };
}

export function repeatedText(value: string, length: number): TextColumn {
  const bytes = Buffer.from(value);
  return { kind: 'text', bytes, starts: new Uint32Array(length), ends: new Uint32Array(length).fill(bytes.length) };
}

/** By UTF-8 bytes, which is the order of code points. */
export function compareTexts({ bytes, starts, ends }: TextColumn, a: number, b: number): number {
  const lengthA = ends[a] - starts[a];
  const lengthB = ends[b] - starts[b];
  for (let at = 0, common = Math.min(lengthA, lengthB); at < common; at++) {
    const difference = bytes[starts[a] + at] - bytes[starts[b] + at];
    if (difference !== 0) return difference;
  }
  return lengthA - lengthB;
}

export function takeNumbers(values: Float64Array, rows: Rows): Float64Array {
  const taken = unfilled(Float64Array, rows.length);
  for (let at = 0; at < rows.length; at++) taken[at] = values[rows[at]];
  return taken;
}

/** A copy with bytes of its own. A cell that repeats the one before shares its bytes. */
export function takeTexts(from: TextColumn, rows: Rows): TextColumn {
  const starts = unfilled(Uint32Array, rows.length);
  const ends = unfilled(Uint32Array, rows.length);
  let size = 0;
  for (let at = 0, lastStart = 0, lastEnd = 0, placed = 0; at < rows.length; at++) {
    const start = from.starts[rows[at]];
    const end = from.ends[rows[at]];
    if (start !== lastStart || end !== lastEnd) {
      placed = size;
      size += end - start;
      lastStart = start;
      lastEnd = end;
    }
    starts[at] = placed;
    ends[at] = size;
  }
  const bytes = unfilled(Uint8Array, size);
  for (let at = 0, filled = 0; at < rows.length; at++) {
    for (let source = from.starts[rows[at]]; filled < ends[at]; ) bytes[filled++] = from.bytes[source++];
  }
  return { kind: 'text', bytes, starts, ends };
}

/** A copy that shares no memory with `table`. */
export function takeRows<T extends Table>(table: T, rows: Rows): T {
  return mapColumns(
    table,
    (column) => takeNumbers(column, rows),
    (column) => takeTexts(column, rows),
  );
}

export function sliceTexts(column: TextColumn, start: number, end: number): TextColumn {
  const { bytes, starts, ends } = column;
  return { kind: 'text', bytes, starts: starts.subarray(start, end), ends: ends.subarray(start, end) };
}

/** A view. It holds on to all of the table's text, so store or send only what `takeRows` gives. */
export function sliceRows<T extends Table>(table: T, start: number, end: number): T {
  return mapColumns(
    table,
    (column) => column.subarray(start, end),
    (column) => sliceTexts(column, start, end),
  );
}

const sum = <T>(items: readonly T[], size: (item: T) => number): number =>
  items.reduce((total, item) => total + size(item), 0);

function concatNumbers(columns: Float64Array[]): Float64Array {
  const joined = unfilled(
    Float64Array,
    sum(columns, ({ length }) => length),
  );
  let at = 0;
  for (const column of columns) {
    joined.set(column, at);
    at += column.length;
  }
  return joined;
}

function concatTexts(columns: TextColumn[]): TextColumn {
  const bytes = unfilled(
    Uint8Array,
    sum(columns, (column) => column.bytes.length),
  );
  const starts = unfilled(
    Uint32Array,
    sum(columns, (column) => column.starts.length),
  );
  const ends = unfilled(Uint32Array, starts.length);
  let [at, offset] = [0, 0];
  for (const column of columns) {
    bytes.set(column.bytes, offset);
    for (let row = 0; row < column.starts.length; row++, at++) {
      starts[at] = column.starts[row] + offset;
      ends[at] = column.ends[row] + offset;
    }
    offset += column.bytes.length;
  }
  return { kind: 'text', bytes, starts, ends };
}

/** Of one or more tables that have the same columns. */
export function concatTables<T extends Table>(tables: readonly T[]): T {
  if (tables.length === 1) return tables[0];
  return mapColumns(
    tables[0],
    (_, name) => concatNumbers(tables.map((table) => table[name] as Float64Array)),
    (_, name) => concatTexts(tables.map((table) => table[name] as TextColumn)),
  );
}

export function rowRange(start: number, end: number): Uint32Array {
  const rows = unfilled(Uint32Array, end - start);
  for (let at = 0; at < rows.length; at++) rows[at] = start + at;
  return rows;
}

export type RowOrder = (a: number, b: number) => number;

/** The rows in order. The sort is stable, and quick on runs that are in order already. */
export function sortedRows(length: number, order: RowOrder): number[] {
  const rows = new Array<number>(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows.sort(order);
}

/** The first place in ascending `values` that holds `least` or more. */
export function firstAtLeast(values: ArrayLike<number>, least: number, start = 0, end = values.length): number {
  let [low, high] = [start, end];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}
