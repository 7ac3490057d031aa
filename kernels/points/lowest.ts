// The k lowest of the estimates that a search has met. Only a ceiling over them is wanted, so each is kept as the
// high half of its bits, which are in the same order as the numbers.

import { List, listOf, Table } from '../common/memory';
import { Hit } from './found';

/** Up to this many are kept in order, four to a vector, and more in a heap that has the highest first. */
const FEW: i32 = 12;
const HIGHEST_FINITE: i32 = 0x7feffffe;

let lowest = changetype<List<i32>>(0);

export function makeRoomForLowest(most: i32): void {
  lowest = listOf<i32>(most + FEW);
}

export function forgetLowest(k: i32): void {
  if (k <= FEW) for (let at = 0; at < FEW; at += 4) storeFour(at, i32x4.splat(HIGHEST_FINITE));
  else for (let slot = 0; slot <= k; slot++) lowest[slot] = slot < k ? HIGHEST_FINITE : 0;
}

function loadFour(at: i32): v128 {
  return v128.load(changetype<usize>(lowest.from(at)));
}

function storeFour(at: i32, four: v128): void {
  v128.store(changetype<usize>(lowest.from(at)), four);
}

/** Four places of a list once `estimate` is put in: each keeps its own, or takes that or the one before it. */
function inserted(before: v128, own: v128, estimate: v128): v128 {
  return i32x4.min_s(own, i32x4.max_s(v128.shuffle<i32>(before, own, 3, 4, 5, 6), estimate));
}

function keepInOrder(hits: Table<Hit>, count: i32, k: i32): i32 {
  let first = loadFour(0);
  let second = loadFour(4);
  let third = loadFour(8);
  for (let hit = 0; hit < count; hit++) {
    const estimate = v128.load32_splat(changetype<usize>(hits[hit]), 4);
    third = inline.always(inserted(second, third, estimate));
    second = inline.always(inserted(first, second, estimate));
    first = inline.always(inserted(i32x4.splat(0), first, estimate));
  }
  storeFour(0, first);
  storeFour(4, second);
  storeFour(8, third);
  return lowest[k - 1];
}

function keepInHeap(hits: Table<Hit>, count: i32, k: i32): i32 {
  const heap = lowest;
  for (let hit = 0; hit < count; hit++) {
    const estimate = load<i32>(changetype<usize>(hits[hit]), 4);
    if (estimate >= heap[0]) continue;
    let slot = 0;
    for (let child = 1; child < k; slot = child, child = 2 * slot + 1) {
      child += i32(heap[child + 1] > heap[child]);
      if (heap[child] <= estimate) break;
      heap[slot] = heap[child];
    }
    heap[slot] = estimate;
  }
  return heap[0];
}

/** Takes more estimates, and gives a number just above the kth lowest so far. */
export function keepLowest(hits: Table<Hit>, count: i32, k: i32): f64 {
  const kth = k <= FEW ? keepInOrder(hits, count, k) : keepInHeap(hits, count, k);
  return reinterpret<f64>(i64(kth + 1) << 32);
}
