// A table as it is stored between the processes of a stream query. Every byte is written to a disk and copied several
// times on its way, so times that repeat become runs, and the places of short texts take a byte each.
import type { TextColumn } from '../../formats/columns.ts';
import { type Table, unfilled } from '../../formats/table.ts';

interface Runs {
  readonly kind: 'runs';
  readonly values: Float64Array;
  /** The row after each run's last. */
  readonly ends: Uint32Array;
}

interface ShortTexts {
  readonly kind: 'short';
  readonly bytes: Uint8Array;
  /** From the start of the text before, or from 0. */
  readonly steps: Uint8Array;
  readonly lengths: Uint8Array;
}

/** A parcel. A column that would gain nothing is as it was. */
export type Packed<T extends Table> = { readonly [Name in keyof T]: T[Name] | Runs | ShortTexts };

/** The mean length from which runs are worth their making. */
const LEAST_RUN = 4;

function packNumbers(column: Float64Array): Float64Array | Runs {
  const [values, ends]: number[][] = [[], []];
  for (let row = 1; row <= column.length; row++) {
    if (row < column.length && Object.is(column[row], column[row - 1])) continue;
    values.push(column[row - 1]);
    // Positions show what they are within a few rows.
    if (LEAST_RUN * ends.push(row) > Math.min(row + 256, column.length)) return column;
  }
  return { kind: 'runs', values: new Float64Array(values), ends: new Uint32Array(ends) };
}

function unpackNumbers({ values, ends }: Runs): Float64Array {
  const column = unfilled(Float64Array, ends.at(-1) ?? 0);
  for (let run = 0, row = 0; run < ends.length; run++) {
    for (const value = values[run], end = ends[run]; row < end; row++) column[row] = value;
  }
  return column;
}

function packTexts(column: TextColumn): TextColumn | ShortTexts {
  const { bytes, starts, ends } = column;
  const steps = unfilled(Uint8Array, starts.length);
  const lengths = unfilled(Uint8Array, starts.length);
  for (let row = 0, last = 0; row < starts.length; last = starts[row++]) {
    const step = starts[row] - last;
    const length = ends[row] - starts[row];
    if (step < 0 || step > 255 || length > 255) return column;
    steps[row] = step;
    lengths[row] = length;
  }
  return { kind: 'short', bytes, steps, lengths };
}

function unpackTexts({ bytes, steps, lengths }: ShortTexts): TextColumn {
  const starts = unfilled(Uint32Array, steps.length);
  const ends = unfilled(Uint32Array, steps.length);
  for (let row = 0, start = 0; row < steps.length; row++) {
    starts[row] = start += steps[row];
    ends[row] = start + lengths[row];
  }
  return { kind: 'text', bytes, starts, ends };
}

export function packed<T extends Table>(table: T): Packed<T> {
  const columns: Record<string, unknown> = {};
  for (const [name, column] of Object.entries(table)) {
    if (column) columns[name] = column instanceof Float64Array ? packNumbers(column) : packTexts(column);
  }
  return columns as Packed<T>;
}

export function unpacked<T extends Table>(table: Packed<T>): T {
  const columns: Record<string, unknown> = {};
  for (const [name, column] of Object.entries<Float64Array | TextColumn | Runs | ShortTexts>(table as never)) {
    if (column instanceof Float64Array || column.kind === 'text') columns[name] = column;
    else columns[name] = column.kind === 'runs' ? unpackNumbers(column) : unpackTexts(column);
  }
  return columns as T;
}
