// An operation's answer, as the rows that output formats take.
import { CELL, type Column, type ColumnSpec, type TextColumn } from '../../formats/columns.ts';
import { cellsOfLine } from '../../formats/messages/lines.ts';
import { numberOfText } from '../../formats/number.ts';
import type { AnswerRows, AnswerShape } from '../../formats/output/format.ts';
import type { DecodedBatch, Layout } from '../../formats/points/format.ts';
import { textsOf } from '../../formats/table.ts';
import { parseTime } from '../../formats/time.ts';
import { WINDOW_COLUMNS, type Windows } from '../windows/windows.ts';
import type { Events } from './events.ts';
import type { Answer, AnyStreamOperation } from './operation.ts';

export function answerShape({ windows, needs, columns }: AnyStreamOperation, layout?: Layout): AnswerShape {
  return { before: windows && WINDOW_COLUMNS, input: needs.rows ? layout : undefined, columns };
}

function cellKind(text: string): number {
  if (text === '') return CELL.null;
  if (!/^[-\d[{tf]/.test(text)) return CELL.string;
  try {
    JSON.parse(text);
    return CELL.json;
  } catch {
    return CELL.string;
  }
}

/** Rows cross a window as text, and here get their column's type back. */
function typed(texts: string[], { type }: ColumnSpec): Column {
  if (type === 'number') return { kind: 'number', values: Float64Array.from(texts, (text) => numberOfText(text)) };
  if (type === 'time') return { kind: 'time', values: Float64Array.from(texts, (text) => parseTime(text)) };
  return type === 'text' ? textsOf(texts) : { ...textsOf(texts), cells: Uint8Array.from(texts, cellKind) };
}

function batchOf({ lon, lat, row }: Events, layout: Layout): DecodedBatch {
  const lines = row as TextColumn;
  let cells: string[][] | undefined;
  return {
    length: lon.length,
    lon,
    lat,
    column(index) {
      cells ??= Array.from(lon, (_, at) => cellsOfLine(lines, at));
      const texts = cells.map((line) => line[index] ?? '');
      return typed(texts, layout.columns[index]);
    },
    csvRows: () => lines,
    place: (at) => at,
    fault: () => '',
  };
}

export function windowColumns(ends: Float64Array, windows: Windows): Column[] {
  return [
    { kind: 'time', values: ends.map((end) => end - windows.size) },
    { kind: 'time', values: ends },
  ];
}

export function answerRows({ key, input, columns }: Answer, windows: Windows | undefined, layout: Layout): AnswerRows {
  const before = windows && windowColumns(key, windows);
  return { length: key.length, before, input: input && { batch: batchOf(input, layout) }, columns };
}
