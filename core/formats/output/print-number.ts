// Numbers as text, straight into bytes. Each gives just what JavaScript's own printing gives.
import { POWERS_OF_TEN } from '../number.ts';

/** The most that any of these writes. */
export const NUMBER_BYTES = 48;

const SMALL = 1e9;
const DIGIT_PAIRS = Buffer.from(Array.from({ length: 100 }, (_, pair) => String(pair).padStart(2, '0')).join(''));

function digitCount(value: number): number {
  if (value < 1e5) return value < 100 ? (value < 10 ? 1 : 2) : value < 1e3 ? 3 : value < 1e4 ? 4 : 5;
  return value < 1e7 ? (value < 1e6 ? 6 : 7) : value < 1e8 ? 8 : 9;
}

/** Just `count` digits of a value under 10^9. */
function printDigits(bytes: Uint8Array, at: number, value: number, count: number): number {
  let rest = value | 0;
  let place = at + count;
  for (; place - at > 1; place -= 2) {
    const higher = (rest / 100) | 0;
    const pair = (rest - Math.imul(higher, 100)) << 1;
    bytes[place - 2] = DIGIT_PAIRS[pair];
    bytes[place - 1] = DIGIT_PAIRS[pair + 1];
    rest = higher;
  }
  if (place > at) bytes[at] = 48 + rest;
  return at + count;
}

function printWhole(bytes: Uint8Array, at: number, value: number): number {
  if (value < SMALL) return printDigits(bytes, at, value, digitCount(value));
  const high = Math.floor(value / SMALL);
  return printDigits(bytes, printDigits(bytes, at, high, digitCount(high)), value - high * SMALL, 9);
}

function printAscii(bytes: Uint8Array, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) bytes[at + index] = text.charCodeAt(index);
  return at + text.length;
}

/** `scaled` is the size of `value` times 10^decimals, a whole number under 10^15. */
function printScaled(bytes: Uint8Array, start: number, value: number, scaled: number, decimals: number): number {
  const scale = POWERS_OF_TEN[decimals];
  const whole = Math.floor(scaled / scale);
  bytes[start] = 45;
  const point = printWhole(bytes, value < 0 ? start + 1 : start, whole);
  if (decimals === 0) return point;
  bytes[point] = 46;
  return printDigits(bytes, point + 1, scaled - whole * scale, decimals);
}

/** As `String(value)`. Gives the end. */
export function printShortest(bytes: Uint8Array, at: number, value: number): number {
  const size = Math.abs(value);
  if (size < 1e15 && Math.floor(size) === size) {
    bytes[at] = 45;
    return printWhole(bytes, value < 0 ? at + 1 : at, size);
  }
  // No two decimals of 15 digits read as one double, so one that reads back is the shortest.
  const scaled = Math.floor(size * 1e8 + 0.5);
  if (!(size >= 1e-6 && size < 1e7 && scaled / 1e8 === size)) return printAscii(bytes, at, String(value));
  let end = printScaled(bytes, at, value, scaled, 8);
  while (bytes[end - 1] === 48) end--;
  return end;
}

/** As `value.toFixed(decimals)`, for up to 20 decimals. Gives the end. */
export function printFixed(bytes: Uint8Array, at: number, value: number, decimals: number): number {
  const exact = Math.abs(value) * POWERS_OF_TEN[decimals];
  const scaled = Math.floor(exact + 0.5);
  // Under 10^12 the product is off by less than 0.001, so away from a tie it rounds as the true one does.
  const safe = decimals <= 9 && exact < 1e12 && Math.abs(exact - scaled) < 0.499;
  return safe ? printScaled(bytes, at, value, scaled, decimals) : printAscii(bytes, at, value.toFixed(decimals));
}
