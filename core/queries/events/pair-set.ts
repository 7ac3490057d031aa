import type { TextColumn } from '../../formats/columns.ts';
import { grown } from '../../grown.ts';
import { scramble } from '../streams/routes.ts';

/** A parcel: pairs of a region and a value. `hashes` are of the values. */
export interface Pairs {
  readonly regions: Int32Array;
  readonly hashes: Int32Array;
  readonly values: Pick<TextColumn, 'bytes' | 'starts' | 'ends'>;
}

/** Distinct pairs of a region and a value, compared byte for byte, in flat memory. */
export class PairSet {
  size = 0;
  #regions: Int32Array = new Int32Array(64);
  #hashes: Int32Array = new Int32Array(64);
  /** Where each value starts in `bytes`, and last where the next will. */
  #starts: Int32Array = new Int32Array(65);
  #bytes = new Uint8Array(512);
  /** One more than a pair's place, or 0. */
  #slots = new Int32Array(128);

  /** True if the pair is new. */
  add(region: number, hash: number, { bytes, starts, ends }: Pairs['values'], row: number): boolean {
    const start = starts[row];
    const length = ends[row] - start;
    const slots = this.#slots;
    let slot = this.#firstSlot(region, hash);
    for (; slots[slot] !== 0; slot = (slot + 1) & (slots.length - 1)) {
      const pair = slots[slot] - 1;
      const from = this.#starts[pair];
      if (this.#hashes[pair] !== hash || this.#regions[pair] !== region || this.#starts[pair + 1] - from !== length)
        continue;
      let same = 0;
      while (same < length && this.#bytes[from + same] === bytes[start + same]) same++;
      if (same === length) return false;
    }
    const end = this.#starts[this.size];
    this.#bytes = grown(this.#bytes, end + length);
    for (let at = 0; at < length; at++) this.#bytes[end + at] = bytes[start + at];
    this.#regions[this.size] = region;
    this.#hashes[this.size] = hash;
    slots[slot] = ++this.size;
    this.#starts[this.size] = end + length;
    if (2 * this.size === slots.length) this.#grow();
    return true;
  }

  copy(): Pairs {
    const { size } = this;
    const starts = new Uint32Array(this.#starts.subarray(0, size + 1));
    return {
      regions: this.#regions.slice(0, size),
      hashes: this.#hashes.slice(0, size),
      values: { bytes: this.#bytes.slice(0, starts[size]), starts, ends: starts.slice(1) },
    };
  }

  #firstSlot(region: number, hash: number): number {
    return scramble(hash + Math.imul(region, 0x9e3779b1)) & (this.#slots.length - 1);
  }

  #grow(): void {
    this.#regions = grown(this.#regions, 2 * this.size);
    this.#hashes = grown(this.#hashes, 2 * this.size);
    this.#starts = grown(this.#starts, 2 * this.size + 1);
    const slots = new Int32Array(4 * this.size);
    this.#slots = slots;
    for (let pair = 0; pair < this.size; pair++) {
      let slot = this.#firstSlot(this.#regions[pair], this.#hashes[pair]);
      while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = pair + 1;
    }
  }
}
