// AssemblyScript. Prints rows of numbers as CSV, eight digits at a time. core/formats/output/print-number.ts is
// the plain version, which also prints each number that is out of the ordinary.
import { wholeLong } from './points/numbers';

/** Gives the end. With negative decimals, it is the shortest text. */
declare function printAny(at: usize, value: f64, decimals: i32): usize;

export const MOST_ROWS: i32 = 1024;
export const MOST_COLUMNS: i32 = 8;
const CELL_BYTES: i32 = 49;

/** Each column has room for MOST_ROWS. */
export const VALUES: usize = memory.data(8 * MOST_ROWS * MOST_COLUMNS, 16);
export const DECIMALS: usize = memory.data(4 * MOST_COLUMNS, 16);
export const TEXT: usize = memory.data(CELL_BYTES * MOST_ROWS * MOST_COLUMNS, 16);

const POWERS: usize = memory.data<f64>([1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7]);
/** Of each column: the text that printAny gave last, then its length and its value. Sorted answers repeat them. */
const REMEMBERED: usize = memory.data(64 * MOST_COLUMNS, 64);
const HALVES: u64 = (u64(1) << 32) | 1;
const ZEROS: u64 = 0x30303030 * HALVES;
const EIGHT_DIGITS: u64 = 100_000_000;
const COMMA: u8 = 44;
const MINUS: u8 = 45;
const POINT: u8 = 46;
const LF: u8 = 10;

/** The eight digits of a number under 10^8, one a byte and the first lowest. Each step halves every group at once. */
function digitsOf(value: u64): u64 {
  const high = (value * 109951163) >> 40;
  const fours = high | ((value - high * 10000) << 32);
  const hundreds = ((fours * 10486) >> 20) & (0x7f * HALVES);
  const pairs = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((pairs * 103) >> 10) & (0x000f000f * HALVES);
  return tens | ((pairs - tens * 10) << 8);
}

/** Writes the last `count` of eight digits, and whatever follows them is overwritten next. */
function printLast(at: usize, digits: u64, count: i32): usize {
  store<u64>(at, (digits | ZEROS) >> (64 - 8 * count));
  return at + count;
}

function lengthOf(digits: u64): i32 {
  return 8 - (i32(ctz(digits | (u64(1) << 56))) >> 3);
}

/** For up to 16 digits. */
function printWhole(at: usize, value: u64): usize {
  if (value < EIGHT_DIGITS) {
    const digits = inline.always(digitsOf(value));
    return printLast(at, digits, lengthOf(digits));
  }
  const high = digitsOf(value / EIGHT_DIGITS);
  return printLast(printLast(at, high, lengthOf(high)), digitsOf(value % EIGHT_DIGITS), 8);
}

function printOther(at: usize, value: f64, decimals: i32, last: usize): usize {
  if (load<f64>(last, 56) !== value) {
    store<f64>(last, value, 56);
    store<usize>(last, printAny(last, value, decimals) - last, 48);
  }
  v128.store(at, v128.load(last));
  v128.store(at, v128.load(last, 16), 16);
  v128.store(at, v128.load(last, 32), 32);
  return at + load<usize>(last, 48);
}

function printCell(at: usize, value: f64, column: i32): usize {
  const decimals = load<i32>(4 * column, DECIMALS);
  if (decimals < 0) {
    if (abs(value) < 1e15 && floor(value) === value) {
      store<u8>(at, MINUS);
      return inline.always(printWhole(at + usize(value < 0), wholeLong(abs(value))));
    }
  } else if (u32(decimals - 1) < 7) {
    const scale = load<f64>(8 * decimals, POWERS);
    const exact = value * scale;
    const scaled = nearest(exact);
    // The product is off by under a part in 10^15, so further than that from a tie it rounds as the true one does.
    if (value >= 0 && abs(exact - scaled) < 0.5 - exact * 1e-15) {
      const whole = floor(scaled / scale);
      const point = inline.always(printWhole(at, wholeLong(whole)));
      store<u8>(point, POINT);
      return printLast(point + 1, inline.always(digitsOf(wholeLong(scaled - whole * scale))), decimals);
    }
  }
  return Number.isNaN(value) ? at : inline.always(printOther(at, value, decimals, REMEMBERED + 64 * column));
}

/** Gives the length of the text. */
export function printRows(rows: i32, columns: i32): usize {
  // These bits are a NaN, which equals no value.
  for (let column = 0; column < columns; column++) store<i64>(REMEMBERED + 64 * column, -1, 56);
  let at = TEXT;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const value = load<f64>(8 * (column * MOST_ROWS + row), VALUES);
      at = inline.always(printCell(at, value, column));
      store<u8>(at++, COMMA);
    }
    store<u8>(at - 1, LF);
  }
  return at - TEXT;
}
