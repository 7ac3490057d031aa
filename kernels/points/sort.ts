import { bytesInUse, filledList, List, listOf, release } from '../common/memory';

const DIGIT_BITS: i32 = 11;

/** A key of 32 bits, above the place of what it belongs to. */
export function pairOf(key: u32, place: i32): u64 {
  return (u64(key) << 32) | u64(u32(place));
}

export function keyOf(pair: u64): u32 {
  return u32(pair >> 32);
}

function sortByDigit(from: List<u64>, to: List<u64>, count: i32, shift: u64, mask: i32): void {
  const starts = filledList(mask + 1, 0);
  for (let at = 0; at < count; at++) starts[i32(from[at] >> shift) & mask] += 1;
  for (let digit = 0, next = 0; digit <= mask; digit++) {
    const size = starts[digit];
    starts[digit] = next;
    next += size;
  }
  for (let at = 0; at < count; at++) {
    const pair = from[at];
    const digit = i32(pair >> shift) & mask;
    const place = starts[digit];
    starts[digit] = place + 1;
    to[place] = pair;
  }
}

/** A radix sort, by keys of at most `bits` bits. Equal keys keep their order. */
export function sortPairs(pairs: List<u64>, count: i32, bits: i32): void {
  const before = bytesInUse();
  let from = pairs;
  let to = listOf<u64>(count);
  for (let shift = 0; shift < bits; shift += DIGIT_BITS) {
    sortByDigit(from, to, count, 32 + shift, (1 << min(bits - shift, DIGIT_BITS)) - 1);
    const sorted = to;
    to = from;
    from = sorted;
  }
  if (from !== pairs) memory.copy(changetype<usize>(pairs), changetype<usize>(from), 8 * usize(count));
  release(before);
}

/** Pairs with the places from 0, and no keys yet. */
export function inOrder(count: i32): List<u64> {
  const pairs = listOf<u64>(count);
  for (let place = 0; place < count; place++) pairs[place] = place;
  return pairs;
}

/** Sorts pairs by the whole numbers `values[place * stride]`, 32 bits at a time. Equal ones keep their order. */
export function sortByValue(pairs: List<u64>, count: i32, values: List<f64>, stride: i32): void {
  let least = i64.MAX_VALUE;
  let most: i64 = 0;
  for (let place = 0; place < count; place++) {
    const value = i64(values[place * stride]);
    least = min(least, value);
    most = max(most, value);
  }
  const bits = count > 0 ? 64 - i32(clz(most - least)) : 0;
  for (let shift = 0; shift < bits; shift += 32) {
    for (let at = 0; at < count; at++) {
      const place = i32(pairs[at]);
      pairs[at] = pairOf(u32((i64(values[place * stride]) - least) >> shift), place);
    }
    sortPairs(pairs, count, min(bits - shift, 32));
  }
}
