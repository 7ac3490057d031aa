// The caller's side of kernels/number-rows.ts. The answers of kNN, join and hot spots are mostly nothing but numbers.
import { WASM } from '../../generated/number-rows.ts';
import { type Kernel, startKernel } from '../../kernel.ts';
import type { Column, NumberColumn } from '../columns.ts';
import type { ByteSink } from './byte-sink.ts';
import type { AnswerRows } from './format.ts';
import { printFixed, printShortest } from './print-number.ts';

type Constant = 'MOST_ROWS' | 'MOST_COLUMNS' | 'VALUES' | 'DECIMALS' | 'TEXT';

/** Fewer rows do not repay the copies, or starting the kernel. */
const LEAST_ROWS = 256;

let started: Kernel<{ printRows(rows: number, columns: number): number }, Constant> | undefined;
let bytes: Uint8Array;

function printAny(at: number, value: number, decimals: number): number {
  return decimals < 0 ? printShortest(bytes, at, value) : printFixed(bytes, at, value, decimals);
}

/** A column of times that are all missing prints as one of missing numbers does. */
function isNumbers(column: Column): column is NumberColumn {
  if (column.kind !== 'time') return column.kind === 'number';
  const { values } = column;
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) return false;
  return true;
}

/** Prints many rows that have only numbers, as CSV. For any others it prints nothing, and gives false. */
export function printNumberRows(sink: ByteSink, { length, before = [], input, columns }: AnswerRows): boolean {
  const all = [...before, ...columns];
  if (length < LEAST_ROWS || input || !all.every(isNumbers)) return false;
  started ??= startKernel(WASM, { 'number-rows': { printAny } });
  const kernel = started;
  if (all.length === 0 || all.length > kernel.MOST_COLUMNS.value) return false;
  const { buffer } = kernel.memory;
  const step = kernel.MOST_ROWS.value;
  const window = new Float64Array(buffer, kernel.VALUES.value, all.length * step);
  bytes ??= new Uint8Array(buffer);
  new Int32Array(buffer, kernel.DECIMALS.value).set(all.map(({ decimals = -1 }) => decimals));
  for (let from = 0; from < length; from += step) {
    const to = Math.min(from + step, length);
    for (const [column, { values }] of all.entries()) window.set(values.subarray(from, to), column * step);
    sink.append(new Uint8Array(buffer, kernel.TEXT.value, kernel.printRows(to - from, all.length)));
  }
  return true;
}
