import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { lastAnyRowEnd } from './cut.ts';
import { RowSplitter } from './rows.ts';
import { lastOrdinaryRowEnd } from './scanner.ts';

const dialect = { separator: 44, newline: 10 };
const ORDINARY = ['1', '', 'plain text', '""', '"a,b"', '"a\nb"', '"""\n"', '"a""b"', '"a"b', `"${'\n'.repeat(70)}"`];
const STRAY = ['5" pipe', ' "a\nb"', '"a"b"', 'x""'];

/** Where each row ends, by the grammar that reads them. */
function rowEndsOf(bytes) {
  const splitter = new RowSplitter(bytes, dialect);
  const ends = [0];
  while (ends.at(-1) < bytes.length) ends.push(splitter.split(ends.at(-1)));
  return ends;
}

test.each([
  ['ordinary quotes', ORDINARY, true],
  ['stray quotes', [...ORDINARY, ...STRAY], false],
])('text with %s is cut where the grammar ends a row', (_, fields, isOrdinary) => {
  const random = seeded(3);
  const below = (limit) => Math.floor(random() * limit);
  const row = () => `${Array.from({ length: 1 + below(4) }, () => fields[below(fields.length)])}\n`;
  for (let round = 0; round < 400; round++) {
    const bytes = Buffer.from(Array.from({ length: round % 20 === 0 ? 6000 : 20 }, row).join(''));
    const head = bytes.subarray(0, below(bytes.length + 1));
    const expected = rowEndsOf(bytes).findLast((end) => end <= head.length);
    expect(lastAnyRowEnd(head, dialect)).toBe(expected);
    expect(isOrdinary ? [expected] : [expected, undefined]).toContain(lastOrdinaryRowEnd(head, dialect));
  }
});
