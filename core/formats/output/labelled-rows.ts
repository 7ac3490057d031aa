// The caller's side of kernels/labelled-rows.ts. An answer of `classify` is mostly rows of CSV with labels added.
import { WASM } from '../../generated/labelled-rows.ts';
import { type Kernel, reserve, startKernel } from '../../kernel.ts';
import { MIB } from '../../limits.ts';
import { copyArray } from '../bytes.ts';
import type { Column, LabelColumn } from '../columns.ts';
import { csvField } from '../csv/rows.ts';
import type { ByteSink } from './byte-sink.ts';
import type { AnswerRows } from './format.ts';

interface Functions {
  pick(list: number, rows: number, count: number, out: number): void;
  measure(starts: number, ends: number, codes: number, count: number, table: number): number;
  print(starts: number, ends: number, codes: number, count: number, table: number, text: number, out: number): void;
}

/** Fewer rows do not repay the copies, or starting the kernel. */
const LEAST_ROWS = 256;
/** A kernel's memory never shrinks, so more text than this is left to the plain way. */
const MOST_BYTES = 32 * MIB;
/** The kernel copies whole vectors. */
const OVERRUN = 32;
const TABLE = 0;

let kernel: Kernel<Functions> | undefined;
/** The labels whose endings the kernel holds, and the address after those. */
let held: { readonly lists: readonly (readonly string[])[]; readonly end: number } | undefined;

const after = (address: number, bytes: number): number => Math.ceil((address + bytes + OVERRUN) / 16) * 16;

/** Stores for each code all that follows the input's row, the line end included. */
function holdEndings({ memory }: Kernel<Functions>, columns: readonly LabelColumn[]): number {
  const lists = columns.map(({ labels }) => labels);
  if (held?.lists.length === lists.length && held.lists.every((list, at) => list === lists[at])) return held.end;
  const endings = Array.from({ length: lists[0].length + 1 }, (_, run) =>
    `,${lists.map((list) => (run === 0 ? '' : csvField(list[run - 1]))).join(',')}\n`.toWellFormed(),
  );
  const table = new Uint32Array(2 * endings.length);
  let address = TABLE + table.byteLength;
  for (const [run, ending] of endings.entries()) {
    table[2 * run] = address;
    table[2 * run + 1] = Buffer.byteLength(ending);
    address += table[2 * run + 1];
  }
  held = { lists, end: after(address, 0) };
  reserve(memory, held.end);
  const bytes = Buffer.from(memory.buffer);
  copyArray(table, bytes, TABLE);
  for (const [run, ending] of endings.entries()) bytes.write(ending, table[2 * run]);
  return held.end;
}

function shareCodes(columns: readonly Column[]): columns is readonly LabelColumn[] {
  const [first] = columns;
  return first?.kind === 'label' && columns.every((column) => column.kind === 'label' && column.codes === first.codes);
}

/** Prints many rows that repeat CSV and add labels of one code. For any others it prints nothing, and gives false. */
export function printLabelledRows(sink: ByteSink, { length, before, input, columns }: AnswerRows): boolean {
  if (length < LEAST_ROWS || before?.length || !input || !shareCodes(columns)) return false;
  const runs = input.batch.csvRows?.();
  if (!runs?.inOrder) return false;
  const count = input.batch.length;
  const from = runs.starts[0];
  const text = runs.bytes.subarray(from, runs.ends[count - 1]);
  if (text.length > MOST_BYTES) return false;

  kernel ??= startKernel(WASM);
  const { memory } = kernel;
  let free = holdEndings(kernel, columns);
  const room = (bytes: number): number => {
    const address = free;
    free = after(address, bytes);
    reserve(memory, free);
    return address;
  };
  const put = (array: ArrayBufferView): number => {
    const address = room(array.byteLength);
    copyArray(array, new Uint8Array(memory.buffer), address);
    return address;
  };
  let [starts, ends] = [put(runs.starts.subarray(0, count)), put(runs.ends.subarray(0, count))];
  if (input.rows) {
    const [rows, pickedStarts, pickedEnds] = [put(input.rows.subarray(0, length)), room(4 * length), room(4 * length)];
    kernel.pick(starts, rows, length, pickedStarts);
    kernel.pick(ends, rows, length, pickedEnds);
    [starts, ends] = [pickedStarts, pickedEnds];
  }
  const codes = put(columns[0].codes.subarray(0, length));
  const size = kernel.measure(starts, ends, codes, length, TABLE);
  if (size > MOST_BYTES) return false;
  const [textAt, out] = [put(text), room(size)];
  kernel.print(starts, ends, codes, length, TABLE, textAt - from, out);
  sink.append(new Uint8Array(memory.buffer, out, size));
  return true;
}
