import { expect, test } from 'vitest';
import { seeded } from '../../test/support/random.ts';
import { numberOfText, parseNumber } from './number.ts';
import { printFixed, printShortest } from './output/print-number.ts';

const parse = (text, mark?) => parseNumber(Buffer.from(`9${text}9`), 1, Buffer.byteLength(text) + 1, mark);

function printed(print, ...rest) {
  const bytes = Buffer.alloc(64);
  return bytes.toString('latin1', 1, print(bytes, 1, ...rest));
}

test('decimals of any length parse to just what Number gives', () => {
  const random = seeded(1);
  const digits = (most) =>
    Array.from({ length: Math.floor(random() * most) }, () => Math.floor(random() * 10)).join('');
  const texts = Array.from({ length: 60_000 }, () => `${random() < 0.5 ? '-' : ''}${digits(5)}0.${digits(22)}`);
  expect(texts.filter((text) => !Object.is(parse(text), Number(text)))).toEqual([]);
});

test('decimals next to a tie between two doubles round as Number does', () => {
  const random = seeded(2);
  const texts = [
    '9007199254740993',
    '9007199254740992.5',
    '4503599627370497.5',
    '18014398509481986',
    '1125899906842624.125',
  ];
  for (let count = 0; count < 10_000; count++) {
    // The midpoint of two doubles in 64..128, cut to 19 digits, and its neighbours in the last digit.
    const midpoint = ((2n ** 53n + 2n * BigInt(Math.floor(random() * 2 ** 50)) + 1n) * 10n ** 17n) / 2n ** 47n;
    for (const step of [-1n, 0n, 1n]) texts.push(String(midpoint + step).replace(/(?=\d{17}$)/, '.'));
  }
  expect(texts.filter((text) => parse(text) !== Number(text))).toEqual([]);
});

test.each([
  ['-0', -0],
  ['+1.5', 1.5],
  [' 1.5 ', 1.5],
  ['1,5', 1.5],
  ['\u22121.5', -1.5],
  ['－１．５', -1.5],
  ['1e-3', 0.001],
  ['.5', 0.5],
  ['5.', 5],
  ...['', '-', '.', '1.2.3', '1,2.3', '0x10', 'NaN', 'Infinity', '1 2', '1e'].map((text) => [text, Number.NaN]),
])('%j reads as %d', (text, value) => {
  expect(parse(text)).toBe(value);
  expect(numberOfText(text)).toBe(value);
});

test('a stated decimal mark refuses the other', () => {
  expect([parse('1,5', '.'), parse('1.5', ','), parse('1,5', ',')]).toEqual([Number.NaN, Number.NaN, 1.5]);
});

test('numbers print as JavaScript prints them', () => {
  const random = seeded(3);
  const values = [0, -0, 1e-7, 1e-6, 1e15, 1e21, 999_999_999, 1e9, 0.0005, -0.0004, 1.0005, Number.POSITIVE_INFINITY];
  for (let count = 0; count < 30_000; count++) {
    const value = (random() - 0.5) * 10 ** Math.floor(random() * 24 - 8);
    values.push(value, Number(value.toFixed(Math.floor(random() * 10))));
  }
  expect(values.filter((value) => printed(printShortest, value) !== String(value))).toEqual([]);
  for (const decimals of [0, 3, 9]) {
    expect(values.filter((value) => printed(printFixed, value, decimals) !== value.toFixed(decimals))).toEqual([]);
  }
});
