import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { expect, test } from 'vitest';
import { seeded } from '../../../../test/support/random.ts';
import { expandSnappy } from './snappy.ts';

function expanded(input, length) {
  const output = new Uint8Array(length);
  expandSnappy(Uint8Array.from(input), output);
  return output;
}

test('what the library compresses comes back, whatever its runs and repeats', () => {
  const random = seeded(1);
  for (let trial = 0; trial < 200; trial++) {
    const bytes = new Uint8Array(1 + Math.floor(random() ** 6 * 100_000));
    const distance = 1 + Math.floor(random() ** 4 * 3000);
    const noise = random() ** 4;
    for (let at = 0; at < bytes.length; at++)
      bytes[at] = at < distance || random() < noise ? random() * 256 : bytes[at - distance];
    expect(Buffer.compare(expanded(snappyCompress(bytes), bytes.length), bytes)).toBe(0);
  }
});

test('a copy may give its distance in four bytes', () => {
  expect([...expanded([5, 4, 7, 8, (2 << 2) | 3, 2, 0, 0, 0], 5)]).toEqual([7, 8, 7, 8, 7]);
});

test.each([
  ['a literal past the input', [3, 8, 1, 2], 3],
  ['a copy from before the start', [5, 0, 1, 1, 2], 5],
  ['a copy of no distance', [5, 0, 1, 1, 0], 5],
  ['too few bytes', [2, 0, 1], 2],
  ['too many bytes', [1, 4, 1, 2], 1],
])('%s is refused', (_, input, length) => {
  expect(() => expanded(input, length)).toThrow('damaged');
});
