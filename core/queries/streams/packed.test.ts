import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { times } from '../../../test/support/shapes.ts';
import { cellText } from '../../formats/columns.ts';
import { takeTexts, textsOf } from '../../formats/table.ts';
import { decodeParcel, encodeParcel } from '../../parcel.ts';
import { packed, unpacked } from './packed.ts';

test('any table comes back as it was, with its signs of zero and its repeated, reversed and long texts', () => {
  const random = seeded(1);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  for (let round = 0; round < 200; round++) {
    const [length, change] = [pick([0, 1, 5, 400]), pick([0, 0.05, 1])];
    let value = -Infinity;
    const numbers = times(length, () => (value = random() < change ? pick([0, -0, Number.NaN, 1.5]) : value));
    const longest = pick([3, 255, 256]);
    const own = textsOf(times(length, () => 'x'.repeat(pick([0, 1, longest]))));
    const reversed = { ...own, starts: own.starts.toReversed(), ends: own.ends.toReversed() };
    const doubled = times(length, (row) => row >> 1);
    const text = pick([own, reversed, takeTexts(own, doubled)]);
    const back = unpacked(decodeParcel(encodeParcel(packed({ numbers: new Float64Array(numbers), text })), 'table'));
    expect([...back.numbers]).toEqual(numbers);
    expect(times(length, (row) => cellText(back.text, row))).toEqual(times(length, (row) => cellText(text, row)));
  }
});

test('a time that repeats and the places of a short id take about two bytes a row', () => {
  const time = Float64Array.from({ length: 10_000 }, (_, row) => row >> 10);
  const id = textsOf(times(10_000, (row) => `van-${row}`));
  expect(encodeParcel(packed({ time, id })).length - id.bytes.length).toBeLessThan(21_000);
});
