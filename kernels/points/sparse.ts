// Counts of the few cells, among very many, that have any. A cell is known by a whole number above 0, its key.
import { bytesInUse, List, release, Table, tableOf } from '../common/memory';
import { inOrder, sortByValue } from './sort';

const HASH: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
/** Above every key, with room to add a stride. */
const NO_MORE: i64 = i64(1) << 62;
const TOUCHED: usize = memory.data(8);

@unmanaged
export class Cell {
  key: i64;
  sum: f64;
}

/** Cells in order of key. One more follows them, whose key is NO_MORE. */
@unmanaged
export class Sparse {
  cells: Table<Cell>;
  count: i32;
}

/** A hash table, at most half full. */
let slots = changetype<Table<Cell>>(0);
let slotBits: i32 = 0;
let filled: i32 = 0;

function emptySlots(bits: i32): void {
  slotBits = bits;
  slots = tableOf<Cell>(1 << bits);
  memory.fill(changetype<usize>(slots), 0, offsetof<Cell>() << bits);
}

export function openCounter(): void {
  filled = 0;
  emptySlots(7);
}

/** Four keys in a row share a cache line. */
function firstSlot(key: i64): i32 {
  return i32((u64(key >> 2) * HASH) >> (64 - slotBits)) ^ (i32(key) & 3);
}

/** A taken slot leads to another line, and in the end to every slot. */
function slotOf(key: i64): Cell {
  let at = inline.always(firstSlot(key));
  while ((i32(slots[at].key !== key) & i32(slots[at].key !== 0)) !== 0) at = (at + 5) & ((1 << slotBits) - 1);
  return slots[at];
}

function grow(): void {
  const old = slots;
  const size = 1 << slotBits;
  emptySlots(slotBits + 2);
  for (let at = 0; at < size; at++) {
    if (old[at].key !== 0) changetype<Table<Cell>>(slotOf(old[at].key)).put(0, old[at]);
  }
}

export function addCells(cells: Table<Cell>, count: i32): void {
  while (2 * (filled + count) > 1 << slotBits) grow();
  // The cache misses of this pass overlap. What it reads is stored only so that it is not dropped.
  let touched: i64 = 0;
  for (let at = 0; at < count; at++) {
    const key = cells[at].key;
    const slot = inline.always(firstSlot(key));
    touched |= slots[slot].key;
  }
  store<i64>(TOUCHED, touched);
  for (let at = 0; at < count; at++) {
    const key = cells[at].key;
    const slot = inline.always(slotOf(key));
    filled += i32(slot.key === 0);
    slot.key = key;
    slot.sum += cells[at].sum;
  }
}

function sparseOf(room: i32): Sparse {
  const sparse = tableOf<Sparse>(1)[0];
  sparse.cells = tableOf<Cell>(room + 1);
  return sparse;
}

function end(sparse: Sparse, count: i32): Sparse {
  sparse.count = count;
  sparse.cells[count].key = NO_MORE;
  return sparse;
}

/** Uses the counter up. */
export function sortedCells(): Sparse {
  // The filled slots move to the front, with their keys as doubles, which the sort takes.
  const packed = changetype<List<f64>>(slots);
  for (let at = 0, next = 0; at < 1 << slotBits; at++) {
    const key = slots[at].key;
    packed[next + 1] = slots[at].sum;
    packed[next] = f64(key);
    next += 2 * i32(key !== 0);
  }
  const sorted = sparseOf(filled);
  const order = inOrder(filled);
  sortByValue(order, filled, packed, 2);
  for (let at = 0; at < filled; at++) {
    const from = packed.from(2 * i32(order[at]));
    sorted.cells[at].key = i64(from[0]);
    sorted.cells[at].sum = from[1];
  }
  return end(sorted, filled);
}

/** A cell's sum if `wanted` is 1, and else 0, with no branch. */
function sumIf(cell: Cell, wanted: i32): f64 {
  return reinterpret<f64>(reinterpret<i64>(cell.sum) & -i64(wanted));
}

/** Gives each key the sum of its own and of those `stride` before and after it. */
export function withNeighbours(narrow: Sparse, stride: i64): Sparse {
  const cells = narrow.cells;
  const room = 3 * narrow.count;
  const wide = sparseOf(room);
  let size = 0;
  for (let after = 0, own = 0, before = 0, count = narrow.count; before < count; size++) {
    const fromAfter = cells[after].key - stride;
    const fromOwn = cells[own].key;
    const fromBefore = cells[before].key + stride;
    const key = min(min(fromAfter, fromOwn), fromBefore);
    const isAfter = i32(fromAfter === key);
    const isOwn = i32(fromOwn === key);
    const isBefore = i32(fromBefore === key);
    wide.cells[size].key = key;
    wide.cells[size].sum = sumIf(cells[after], isAfter) + sumIf(cells[own], isOwn) + sumIf(cells[before], isBefore);
    after += isAfter;
    own += isOwn;
    before += isBefore;
  }
  release(bytesInUse() - usize(room - size) * offsetof<Cell>());
  return end(wide, size);
}
