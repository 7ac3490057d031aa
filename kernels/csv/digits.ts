// Reads decimal numbers, each as one vector.
import { TEXT } from './window';

/** By length, sign and digits after the mark: the shuffle that gives a number's digits, and then its divisor. */
const FORMS: usize = memory.data(32 * 17 * 2 * 18, 64);
/** By byte: 1 for a minus. */
const SIGNS: usize = memory.data(256);
// V8 makes a splat anew in each turn of a loop, but keeps one that it has loaded.
const SPLATS: usize = memory.data<i32>([0x30303030, 0x09090909, 0x0a010a01, 0x00010064, 0x00012710, 0, 0]);
const EIGHT_DIGITS: usize = memory.data<f64>([1e8]);
const MARK: usize = SPLATS + 20;
const MARK_SPREAD: usize = SPLATS + 24;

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
store<u8>(SIGNS + 45, 1);

/** Takes one byte twice, or a point and a comma, which differ in just one bit. */
export function setDecimalMarks(one: u32, other: u32): void {
  store<u32>(MARK, (one | other) * 0x01010101);
  store<u32>(MARK_SPREAD, (one ^ other) * 0x01010101);
}

/** `bytes` are the 16 that end at the second of a pair's places. */
function formAt(pair: usize, bytes: v128, marks: v128, spread: v128): usize {
  const start = load<i32>(pair) + 1;
  const decimals = clz(i8x16.bitmask(i8x16.eq(v128.or(bytes, spread), marks)));
  const negative = load<u8>(load<u8>(start, TEXT), SIGNS);
  return inline.always(formOf(min<u32>(load<i32>(pair, 4) - start, 17), negative, decimals));
}

/** `formAt` counts the 16 bits above a mask among the decimals. */
const FORMS_AT: usize = FORMS - 32 * 16;

/**
 * Reads an even count of numbers to `out`, two at once. Each lies between a pair of places, and the pairs are `step`
 * bytes apart. Gives a close bound on their magnitudes, or NaN if it wrote any.
 */
export function readDigits(pairs: usize, step: usize, count: i32, out: usize): f64 {
  const zeros = v128.load32_splat(SPLATS);
  const nines = v128.load32_splat(SPLATS + 4);
  const tens = v128.load32_splat(SPLATS + 8);
  const hundreds = v128.load32_splat(SPLATS + 12);
  const myriads = v128.load32_splat(SPLATS + 16);
  const marks = v128.load32_splat(MARK);
  const spread = v128.load32_splat(MARK_SPREAD);
  const shift = v128.load64_splat(EIGHT_DIGITS);
  let greatest = v128.xor(nines, nines);
  for (let to = out, pair = pairs; to < out + 8 * count; to += 16, pair += step) {
    const firstBytes = v128.load(load<u32>(pair, 4), TEXT - 16);
    const firstForm = inline.always(formAt(pair, firstBytes, marks, spread));
    const first = i8x16.swizzle(i8x16.sub(firstBytes, zeros), v128.load(firstForm, FORMS_AT));
    pair += step;
    const secondBytes = v128.load(load<u32>(pair, 4), TEXT - 16);
    const secondForm = inline.always(formAt(pair, secondBytes, marks, spread));
    const second = i8x16.swizzle(i8x16.sub(secondBytes, zeros), v128.load(secondForm, FORMS_AT));
    const fours = i16x8.narrow_i32x4_s(
      i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(first, tens), 8), hundreds),
      i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(second, tens), 8), hundreds),
    );
    const eights = i32x4.dot_i16x8_s(fours, myriads);
    const highs = f64x2.convert_low_i32x4_s(i32x4.shuffle(eights, eights, 0, 2, 0, 2));
    const lows = f64x2.convert_low_i32x4_s(i32x4.shuffle(eights, eights, 1, 3, 1, 3));
    const divisors = v128.load64_lane(secondForm, v128.load64_zero(firstForm, FORMS_AT + 16), 1, FORMS_AT + 16);
    let numbers = f64x2.div(f64x2.add(f64x2.mul(highs, shift), lows), divisors);
    if (v128.any_true(i8x16.sub_sat_u(i8x16.max_u(first, second), nines))) numbers = f64x2.splat(f64.NaN);
    v128.store(to, numbers);
    // Without its sign, the high half of a float orders as its magnitude does, with NaN above all.
    greatest = i32x4.max_u(greatest, i32x4.shl(numbers, 1));
  }
  const high = max<u32>(i32x4.extract_lane(greatest, 1), i32x4.extract_lane(greatest, 3));
  return reinterpret<f64>((u64(high) << 31) | 0xffffffff);
}
