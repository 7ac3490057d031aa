// Counts of the few cells, among very many, that have any. A cell is known by a whole number, its key.
import { drawOf } from '../../partition/sample.ts';

/** In order of key. */
export interface Sparse {
  readonly keys: Float64Array;
  readonly sums: Float64Array;
}

/** A list of numbers that grows as needed. */
export class Numbers {
  length = 0;
  values: Float64Array;

  constructor(capacity = 256) {
    this.values = new Float64Array(capacity);
  }

  add(value: number): void {
    if (this.length === this.values.length) this.#grow();
    this.values[this.length++] = value;
  }

  copy(): Float64Array {
    return this.values.slice(0, this.length);
  }

  #grow(): void {
    const larger = new Float64Array(2 * this.length);
    larger.set(this.values);
    this.values = larger;
  }
}

/** A hash table. Keys are above 0. */
export class Counter {
  /** key, sum, key, sum… */
  #slots = new Float64Array(256);
  #size = 0;

  add(key: number, count: number): void {
    const slot = this.#slotOf(key);
    const slots = this.#slots;
    slots[slot + 1] += count;
    if (slots[slot] !== 0) return;
    slots[slot] = key;
    if (++this.#size * 4 > slots.length) this.#grow();
  }

  sorted(): Sparse {
    const slots = this.#slots;
    const keys = new Float64Array(this.#size);
    const sums = new Float64Array(this.#size);
    for (let slot = 0, at = 0; slot < slots.length; slot += 2) if (slots[slot] !== 0) keys[at++] = slots[slot];
    keys.sort();
    for (let at = 0; at < keys.length; at++) sums[at] = slots[this.#slotOf(keys[at]) + 1];
    return { keys, sums };
  }

  #slotOf(key: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    // Four keys in a row share a cache line. A taken slot leads to another line, and in the end to every slot.
    let slot = ((drawOf(key / 4) << 3) | ((key & 3) << 1)) & mask;
    while (slots[slot] !== key && slots[slot] !== 0) slot = (slot + 10) & mask;
    return slot;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Float64Array(4 * old.length);
    for (let at = 0; at < old.length; at += 2) {
      if (old[at] === 0) continue;
      const slot = this.#slotOf(old[at]);
      this.#slots[slot] = old[at];
      this.#slots[slot + 1] = old[at + 1];
    }
  }
}

/** Gives each key the sum of its own and of those `stride` before and after it. */
export function withNeighbours({ keys, sums }: Sparse, stride: number): Sparse {
  const { length } = keys;
  const wide = { keys: new Float64Array(3 * length), sums: new Float64Array(3 * length) };
  let size = 0;
  for (let after = 0, own = 0, before = 0; before < length; size++) {
    const fromAfter = after < length ? keys[after] - stride : Infinity;
    const fromOwn = own < length ? keys[own] : Infinity;
    const fromBefore = keys[before] + stride;
    let key = fromBefore;
    if (fromOwn < key) key = fromOwn;
    if (fromAfter < key) key = fromAfter;
    let sum = 0;
    if (fromAfter === key) sum += sums[after++];
    if (fromOwn === key) sum += sums[own++];
    if (fromBefore === key) sum += sums[before++];
    wide.keys[size] = key;
    wide.sums[size] = sum;
  }
  return { keys: wide.keys.subarray(0, size), sums: wide.sums.subarray(0, size) };
}
