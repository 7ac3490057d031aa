// Each function has one loop. V8 compiles a long loop while it runs, and must start again at a second one.

enum Digit {
  Bits = 11,
  Values = 1 << Bits,
  Mask = Values - 1,
}

function countDigits(keys: Uint32Array, shift: number, counts: Uint32Array): void {
  for (let at = 0; at < keys.length; at++) counts[(keys[at] >>> shift) & Digit.Mask]++;
}

function countsToStarts(counts: Uint32Array): void {
  for (let digit = 0, next = 0; digit < counts.length; digit++) {
    const count = counts[digit];
    counts[digit] = next;
    next += count;
  }
}

function scatter(
  keys: Uint32Array,
  values: Uint32Array,
  shift: number,
  starts: Uint32Array,
  toKeys: Uint32Array,
  toValues: Uint32Array,
): void {
  for (let at = 0; at < keys.length; at++) {
    const key = keys[at];
    const to = starts[(key >>> shift) & Digit.Mask]++;
    toKeys[to] = key;
    toValues[to] = values[at];
  }
}

/** Sorts 32-bit keys, and a value along with each. Equal keys keep their order. */
export class RadixSort {
  readonly #spareKeys: Uint32Array;
  readonly #spareValues: Uint32Array;
  readonly #starts = new Uint32Array(Digit.Values);

  /** `capacity` is the most keys that it will be given at once. */
  constructor(capacity: number) {
    this.#spareKeys = new Uint32Array(capacity);
    this.#spareValues = new Uint32Array(capacity);
  }

  /** No key has more than `bits` bits. */
  sort(keys: Uint32Array, values: Uint32Array, bits = 32): void {
    let from = [keys, values];
    let to: Uint32Array[] = [this.#spareKeys.subarray(0, keys.length), this.#spareValues.subarray(0, keys.length)];
    for (let shift = 0; shift < bits; shift += Digit.Bits) {
      countDigits(from[0], shift, this.#starts.fill(0));
      countsToStarts(this.#starts);
      scatter(from[0], from[1], shift, this.#starts, to[0], to[1]);
      [from, to] = [to, from];
    }
    if (from[0] === keys) return;
    keys.set(from[0]);
    values.set(from[1]);
  }
}
