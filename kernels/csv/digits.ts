// Reads decimal numbers, each as one vector.
import { byteAt, TEXT } from './window';

/** So many numbers at a time stay in the nearest cache. */
export const DIGIT_ROWS: i32 = 256;

/** Each number's digits, right-aligned and without its mark, and what to divide them by. */
const DIGITS: usize = memory.data(16 * DIGIT_ROWS + 16, 16);
const DIVISORS: usize = memory.data(8 * DIGIT_ROWS + 8, 16);
/** By length, sign and digits after the mark: the shuffle that gives a number's digits, and then its divisor. */
const FORMS: usize = memory.data(32 * 17 * 2 * 18, 64);
// Loading these is quicker than the way that V8 makes a constant vector.
const SPLATS: usize = memory.data<i32>([0x30303030, 0x09090909, 0x0a010a01, 0x00010064, 0x00012710]);

function formOf(length: i32, negative: i32, decimals: i32): usize {
  return 32 * (17 * (2 * length + negative) + decimals);
}

/** A number of `length` bytes fills the last lanes of a vector. With no mark among them, `decimals` is too many. */
function writeForm(length: i32, negative: i32, decimals: i32): void {
  const form = FORMS + formOf(length, negative, decimals);
  const marked = decimals < length - negative;
  const count = length - negative - i32(marked);
  for (let digit = 0; digit < 16; digit++) {
    store<u8>(form + 15 - digit, digit < count ? 15 - digit - i32(marked && digit >= decimals) : 0x80);
  }
  let divisor: f64 = negative ? -1 : 1;
  for (let left = marked ? decimals : 0; left > 0; left--) divisor *= 10;
  store<f64>(form, count >= 1 && count <= 15 && length <= 16 ? divisor : f64.NaN, 16);
}

for (let form = 0; form < 17 * 2 * 18; form++) writeForm(form / 34, (form / 17) & 1, form % 17);

/** Each of `rows` pairs, `step` bytes apart, has a number's start plus `before`, and its stop plus `after`. */
export function gatherDigits(pairs: usize, step: usize, rows: i32, before: i32, after: i32, marks: u32): void {
  const points = i8x16.splat(i8(marks));
  const commas = i8x16.splat(i8(marks >> 8));
  const zeros = v128.load32_splat(SPLATS);
  for (let row = 0, pair = pairs; row < 8 * rows; row += 8, pair += step) {
    const start = load<i32>(pair) - before;
    const stop = load<i32>(pair, 4) - after;
    const bytes = v128.load(stop, TEXT - 16);
    const decimals = clz(i8x16.bitmask(v128.or(i8x16.eq(bytes, points), i8x16.eq(bytes, commas)))) - 16;
    const negative = i32(inline.always(byteAt(start)) === 45);
    const form = inline.always(formOf(min<u32>(stop - start, 17), negative, decimals));
    v128.store(2 * row, i8x16.swizzle(i8x16.sub(bytes, zeros), v128.load(form, FORMS)), DIGITS);
    store<u64>(row, load<u64>(form, FORMS + 16), DIVISORS);
  }
  v128.store(16 * rows, i8x16.splat(0), DIGITS);
  store<f64>(8 * rows, 1, DIVISORS);
}

/** Pairs, fours and eights of digits are summed, for two numbers at once. Gives the greatest magnitude, or NaN. */
export function sumDigits(rows: i32, out: usize): f64 {
  const nines = v128.load32_splat(SPLATS + 4);
  const tens = v128.load32_splat(SPLATS + 8);
  const hundreds = v128.load32_splat(SPLATS + 12);
  const myriads = v128.load32_splat(SPLATS + 16);
  const shift = f64x2.splat(1e8);
  let largest = nines;
  let unread = v128.xor(nines, nines);
  let greatest = unread;
  for (let row = 0; row < 8 * rows; row += 16) {
    const first = v128.load(2 * row, DIGITS);
    const second = v128.load(2 * row, DIGITS + 16);
    largest = i8x16.max_u(largest, i8x16.max_u(first, second));
    const fours = i16x8.narrow_i32x4_s(
      i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(first, tens), 8), hundreds),
      i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(second, tens), 8), hundreds),
    );
    const eights = i32x4.dot_i16x8_s(fours, myriads);
    const highs = f64x2.convert_low_i32x4_s(i32x4.shuffle(eights, eights, 0, 2, 0, 2));
    const lows = f64x2.convert_low_i32x4_s(i32x4.shuffle(eights, eights, 1, 3, 1, 3));
    const divisors = v128.load(row, DIVISORS);
    unread = v128.or(unread, f64x2.ne(divisors, divisors));
    const numbers = f64x2.div(f64x2.add(f64x2.mul(highs, shift), lows), divisors);
    greatest = f64x2.pmax(greatest, f64x2.abs(numbers));
    v128.store(out + row, numbers);
  }
  if (!v128.any_true(i8x16.sub_sat_u(largest, nines))) {
    return v128.any_true(unread) ? f64.NaN : max(f64x2.extract_lane(greatest, 0), f64x2.extract_lane(greatest, 1));
  }
  for (let row = 0; row < 8 * rows; row += 8) {
    if (v128.any_true(i8x16.sub_sat_u(v128.load(2 * row, DIGITS), nines))) store<f64>(out + row, f64.NaN);
  }
  return f64.NaN;
}
