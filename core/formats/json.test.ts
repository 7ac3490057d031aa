import { expect, test } from 'vitest';
import { seeded } from '../../test/support/random.ts';
import { jsonFault, parseJson, parseJsonRecord } from './json.ts';

test('numbers that would print otherwise keep their digits, and text that looks like them is untouched', () => {
  const text = String.raw`{"a": 9007199254740993, "b":1.10, "c": 1.5, "d": [1.10], "e": "x\": 1.10, y", "f": 12}`;
  expect(parseJson(text, 'f')).toEqual({ a: '9007199254740993', b: '1.10', c: 1.5, d: [1.1], e: 'x": 1.10, y', f: 12 });
});

test('a record changes only whole numbers that a double cannot hold', () => {
  expect(parseJsonRecord('{"id":-9007199254740993,"safe":9007199254740991,"lon":28.900}')).toEqual({
    id: '-9007199254740993',
    safe: 9007199254740991,
    lon: 28.9,
  });
});

test.each([
  ['{\r\n "a": [1,\r\n  ]}', 'line 3, column 3: not valid JSON: expected a value, found "]}"'],
  ["{'a': 1}", 'line 1, column 2: not valid JSON: expected a name in double quotes'],
  ['{"a": 01.10}', 'line 1, column 8'],
  ['{"a": NaN}', 'line 1, column 7'],
  ['{"a": "b', 'cut short'],
  ['{} x', 'expected the end of the text'],
  ['['.repeat(1e6), 'nested deeper than the limit of 64 levels'],
])('a syntax error names its place and cause (%#)', (text, message) => {
  expect(() => parseJson(text, 'f')).toThrow(message);
});

test('corrupted JSON is refused exactly when JSON.parse refuses it, and a fault is always found', () => {
  const random = seeded(1);
  const whole = String.raw`{"a": [1.50, -2e3, true, null], "b\"": {"c": 1.10, "d": "\u00e9\\"}, "e": 12345678901234567890}`;
  const letters = '"\\{}[]:,.e-0 \n';
  const accepts = (parse) => {
    try {
      parse();
      return true;
    } catch {
      return false;
    }
  };
  for (let round = 0; round < 3000; round++) {
    const at = Math.floor(random() * whole.length);
    const text = whole.slice(0, at) + letters[Math.floor(random() * letters.length)] + whole.slice(at + (round % 2));
    const valid = accepts(() => JSON.parse(text));
    expect(
      accepts(() => parseJson(text, 'f')),
      text,
    ).toBe(valid);
    if (!valid) expect(jsonFault(text).cause, text).toMatch(/expected|cut short/);
  }
});
