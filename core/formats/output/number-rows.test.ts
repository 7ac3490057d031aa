import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { ByteSink } from './byte-sink.ts';
import { printNumberRows } from './number-rows.ts';

const random = seeded(4);
const AWKWARD = [0, -0, -1, -0.0001, 0.0005, 1.0005, 2.5, 0.125, 0.0625, 1e21, 1e-7, 2 ** 53, Infinity, Number.NaN];
const values = Float64Array.from([
  ...AWKWARD,
  ...Array.from({ length: 17 }, (_, power) => [-1, -0.0004, 0, 1].map((more) => 10 ** power + more)).flat(),
  ...Array.from({ length: 10_000 }, (_, fours) => fours * 10_001),
  ...Array.from({ length: 3000 }, () => (Math.floor(random() * 1e7) + 0.5) / 1000),
  ...Array.from({ length: 3000 }, () => 10 ** (random() * 20 - 4)).flatMap((value) => [value, Math.floor(value)]),
  ...Array.from({ length: 1000 }, () => -(10 ** (random() * 20))).flatMap((value) => [value, value, Math.ceil(value)]),
]);

test('rows of numbers come out as JavaScript prints them', () => {
  const styles = [undefined, 0, 1, 3, 7, 9];
  const sink = new ByteSink();
  const columns = styles.map((decimals) => ({ kind: 'number', values, decimals }));
  expect(printNumberRows(sink, { length: values.length, columns })).toBe(true);
  const cell = (value, decimals) =>
    Number.isNaN(value) ? '' : decimals === undefined ? String(value) : value.toFixed(decimals);
  const lines = Buffer.from(sink.written()).toString().split('\n');
  expect(lines.pop()).toBe('');
  expect(lines).toEqual(Array.from(values, (value) => styles.map((decimals) => cell(value, decimals)).join()));
});

test('rows with any other column are left to the caller', () => {
  const sink = new ByteSink();
  const columns = ['number', 'time'].map((kind) => ({ kind, values }));
  expect(printNumberRows(sink, { length: values.length, columns })).toBe(false);
  expect(sink.length).toBe(0);
});
