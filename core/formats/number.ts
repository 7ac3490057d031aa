// Decimal text to doubles, equal to Number(text) bit for bit and several times faster.
import { bufferOf } from './bytes.ts';

export type DecimalMark = '.' | ',';

/** Every one is exact. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** So many digits make an exact integer, and one division by an exact power then rounds rightly (Clinger 1990). */
const EXACT_DIGITS = 15;
const MOST_DIGITS = 19;

/** Signs, marks and digits as East Asian keyboards type them. */
const FULL_WIDTH = /[\uff0b-\uff19]+/g;
const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** NaN unless the text is one decimal number. With no `mark`, a point or a comma may divide it. */
export function numberOfText(text: string, mark?: DecimalMark): number {
  if (mark === ',' && text.includes('.')) return Number.NaN;
  const plain = text
    .trim()
    .replace('\u2212', '-')
    .replace(FULL_WIDTH, (wide) => wide.normalize('NFKC'));
  const pointed = mark === '.' ? plain : plain.replace(',', '.');
  return pointed.length < 1100 && DECIMAL.test(pointed) ? Number(pointed) : Number.NaN;
}

/** What rounding took from `a * b` (Dekker 1971). */
function productError(a: number, b: number): number {
  const SPLITTER = 2 ** 27 + 1;
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aLow * bLow - (a * b - aHigh * bHigh - aLow * bHigh - aHigh * bLow);
}

/** (high * scale + low) / divisor in twice the precision, or NaN if that is too near a tie to round safely. */
function longQuotient(high: number, scale: number, low: number, divisor: number): number {
  const product = high * scale;
  const quotient = product / divisor;
  const remainder = product - quotient * divisor - productError(quotient, divisor);
  const correction = (remainder + (productError(high, scale) + low)) / divisor;
  const rounded = quotient + correction * (1 + 1e-9);
  return rounded === quotient + correction * (1 - 1e-9) ? rounded : Number.NaN;
}

/** `numberOfText` of bytes [start, end), with no string made for the usual forms. */
export function parseNumber(bytes: Uint8Array, start: number, end: number, mark?: DecimalMark): number {
  let at = start;
  while (at < end && bytes[at] === 32) at++;
  const negative = bytes[at] === 45;
  if (negative) at++;
  let high = 0;
  let low = 0;
  let digits = 0;
  let point = -1;
  for (; at < end; at++) {
    const digit = bytes[at] - 48;
    if (digit >= 0 && digit <= 9) {
      if (digits++ < EXACT_DIGITS) high = high * 10 + digit;
      else low = low * 10 + digit;
    } else if (point < 0 && (digit === -2 ? mark !== ',' : digit === -4 && mark !== '.')) point = digits;
    else break;
  }
  if (at === end && digits > 0 && digits <= MOST_DIGITS) {
    const divisor = POWERS_OF_TEN[point < 0 ? 0 : digits - point];
    const value =
      digits <= EXACT_DIGITS ? high / divisor : longQuotient(high, POWERS_OF_TEN[digits - EXACT_DIGITS], low, divisor);
    if (!Number.isNaN(value)) return negative ? -value : value;
  }
  return start < end ? numberOfText(bufferOf(bytes).toString('utf8', start, end), mark) : Number.NaN;
}
