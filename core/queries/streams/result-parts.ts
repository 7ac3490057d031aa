// An answer as a stream's results: for each key, the CSV that a run on a file gives for it.
import { type Column, cellText, type TextColumn } from '../../formats/columns.ts';
import { type Part, partsOf, type Run, runsOf } from '../../formats/messages/parts.ts';
import { csvLine } from '../../formats/messages/records.ts';
import { ByteSink } from '../../formats/output/byte-sink.ts';
import { csvOutput } from '../../formats/output/csv.ts';
import type { DecodedBatch } from '../../formats/points/format.ts';
import { compareTexts, firstAtLeast, sliceTexts, unfilled } from '../../formats/table.ts';
import { answerShape, windowColumns } from './answer.ts';
import type { Answer, AnyStreamOperation } from './operation.ts';

const PART_ROWS = 8192;

const sink = new ByteSink();

/** Times come in long runs, and a label is printed once. */
function timesAsLabels(times: Float64Array): Column {
  const labels: string[] = [];
  const codes = unfilled(Int32Array, times.length);
  for (let row = 0; row < times.length; row++) {
    if (row === 0 || times[row] !== times[row - 1]) labels.push(cellText({ kind: 'time', values: times }, row));
    codes[row] = labels.length - 1;
  }
  return { kind: 'label', codes, labels };
}

function sliceColumn(column: Column, start: number, end: number): Column {
  if (column.kind === 'time') return timesAsLabels(column.values.subarray(start, end));
  if (column.kind === 'text') return sliceTexts(column, start, end);
  if (column.kind === 'label') return { ...column, codes: column.codes.subarray(start, end) };
  if (column.kind === 'value') return { ...column, values: Array.prototype.slice.call(column.values, start, end) };
  return { ...column, values: column.values.subarray(start, end) };
}

/** The parts depend on nothing but the rows of their key, so a replay cuts them the same. */
export function* answerParts(operation: AnyStreamOperation, { key, input, columns }: Answer): Generator<Part> {
  const shape = answerShape(operation);
  const encoder = csvOutput.encoder(shape, { excel: false }, sink);
  const before = operation.windows ? windowColumns(key, operation.windows) : [];
  const [first, own] = [shape.before ?? [], shape.columns].map((specs) => specs.map(({ name }) => csvLine([name])));
  const header = input?.header;

  function encode(start: number, end: number): Uint8Array {
    const slices = (all: readonly Column[]) => all.map((column) => sliceColumn(column, start, end));
    const batch =
      input && ({ csvRows: () => sliceTexts(input.row as TextColumn, start, end) } as unknown as DecodedBatch);
    sink.length = 0;
    sink.text(`${[...first, ...(header ? [cellText(header, start)] : []), ...own].join(',')}\n`);
    encoder.add({ length: end - start, before: slices(before), input: batch && { batch }, columns: slices(columns) });
    return Buffer.from(sink.written());
  }

  for (let start = 0; start < key.length; ) {
    const at = key[start];
    const past = firstAtLeast(key, at + 1, start);
    const runs: Run[] = [];
    // A part has one line of names, and messages may differ in their columns.
    for (let end = start; start < past; start = end) {
      if (!header) end = past;
      else while (end < past && compareTexts(header, start, end) === 0) end++;
      runs.push(...runsOf(start, end, PART_ROWS, encode));
    }
    yield* partsOf(at, runs);
  }
}
