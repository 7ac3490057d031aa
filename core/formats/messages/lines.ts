// Rows that are kept as lines of plain CSV.
import { TrixelError } from '../../errors.ts';
import { bufferOf } from '../bytes.ts';
import type { TextColumn } from '../columns.ts';
import { COMMA, CR, LF, QUOTE, RowSplitter, UNCLOSED_QUOTE } from '../csv/rows.ts';

const PLAIN = { separator: COMMA, newline: LF };

/** Without their line ends. An empty line is a row too. */
export function linesOf(text: Uint8Array): TextColumn {
  const bytes = bufferOf(text);
  const splitter = bytes.includes(QUOTE) ? new RowSplitter(bytes, PLAIN) : undefined;
  const [starts, ends]: number[][] = [[], []];
  for (let at = 0; at < bytes.length; ) {
    const next = splitter ? splitter.split(at) : bytes.indexOf(LF, at) + 1 || bytes.length + 1;
    if (next < 0) throw new TrixelError('input', `CSV: ${UNCLOSED_QUOTE}`);
    starts.push(at);
    ends.push(next - (next - 2 >= at && bytes[next - 2] === CR ? 2 : 1));
    at = next;
  }
  return { kind: 'text', bytes, starts: Uint32Array.from(starts), ends: Uint32Array.from(ends) };
}

export function cellsOfLine({ bytes, starts, ends }: TextColumn, row: number): string[] {
  const splitter = new RowSplitter(bytes.subarray(starts[row], ends[row]), PLAIN);
  splitter.split(0);
  return splitter.texts();
}
