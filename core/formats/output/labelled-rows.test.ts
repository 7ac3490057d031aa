import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { ByteSink } from './byte-sink.ts';
import { printLabelledRows } from './labelled-rows.ts';

const random = seeded(9);
const below = (limit) => Math.floor(random() * limit);
const lines = Array.from({ length: 700 }, (_, row) => `${row},${'é'.repeat(below(40))}${'x'.repeat(row % 7)}`);
const bytes = Buffer.from(`header\n${lines.join('\r\n')}\n`);
const starts = Uint32Array.from(lines, (line) => bytes.indexOf(`\n${line}`) + 1);
const ends = starts.map((start, row) => start + Buffer.byteLength(lines[row]));
const batch = { length: lines.length, csvRows: () => ({ bytes, starts, ends, inOrder: true }) };

const NAMES = { labels: ['a', 'b,"c"', 'Zürich'.repeat(20)], printed: ['a', '"b,""c"""', 'Zürich'.repeat(20)] };
const NOTES = { labels: ['', 'two\nlines', '3'], printed: ['', '"two\nlines"', '3'] };

test.each([
  ['one label', [NAMES], undefined],
  ['two labels', [NAMES, NOTES], undefined],
  ['other labels, and rows left out and repeated', [NOTES], Uint32Array.from({ length: 900 }, () => below(700)).sort()],
])('rows come out as joined text does, with %s', (_, lists, rows) => {
  const { length } = rows ?? lines;
  const codes = Int32Array.from({ length }, () => below(5) - 2);
  const columns = lists.map(({ labels }) => ({ kind: 'label', codes, labels }));
  const sink = new ByteSink();
  expect(printLabelledRows(sink, { length, input: { batch, rows }, columns })).toBe(true);
  const line = (code, row) => `${[lines[rows?.[row] ?? row], ...lists.map(({ printed }) => printed[code] ?? '')]}\n`;
  expect(Buffer.from(sink.written()).toString()).toBe(Array.from(codes, line).join(''));
});

test('labels with codes of their own are left to the caller', () => {
  const columns = [NAMES, NOTES].map(({ labels }) => ({ kind: 'label', codes: new Int32Array(700), labels }));
  const sink = new ByteSink();
  expect(printLabelledRows(sink, { length: 700, input: { batch }, columns })).toBe(false);
  expect(sink.length).toBe(0);
});
