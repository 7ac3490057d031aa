import { equalIn, QUOTE, TEXT } from './window';

/** Carried from one window to the next: all ones inside quotes, and 1 where a quote may open. */
let quoted: u64 = 0;
let mayOpen: u64 = 0;

/**
 * Where the last row that ends in the `length` bytes at TEXT does so, or 0, going by the parity of the quotes. That is
 * right only if each opening quote starts a field or doubles another, so at any other it gives -1.
 */
export function lastRowEnd(length: i32, separator: u32, lineEnd: u32, startsRow: bool): i32 {
  const separators = i8x16.splat(i8(separator));
  const lineEnds = i8x16.splat(i8(lineEnd));
  const quoteBytes = i8x16.splat(i8(QUOTE));
  let inside: u64 = startsRow ? 0 : quoted;
  let follows: u64 = startsRow ? 1 : mayOpen;
  let stray: u64 = 0;
  let end = 0;
  memory.fill(TEXT + length, 0, 64);
  for (let block = 0; block < length; block += 64) {
    const quotes = inline.always(equalIn(block, quoteBytes));
    const newlines = inline.always(equalIn(block, lineEnds));
    const marks = quotes | newlines | inline.always(equalIn(block, separators));
    let parity = quotes ^ (quotes << 1);
    parity ^= parity << 2;
    parity ^= parity << 4;
    parity ^= parity << 8;
    parity ^= parity << 16;
    parity ^= (parity << 32) ^ inside;
    stray |= quotes & parity & ~((marks << 1) | follows);
    const rowEnds = newlines & ~parity;
    end = select<i32>(block + 64 - i32(clz(rowEnds)), end, rowEnds !== 0);
    inside = u64(i64(parity) >> 63);
    follows = marks >> 63;
  }
  quoted = inside;
  mayOpen = follows;
  return stray === 0 ? end : -1;
}
