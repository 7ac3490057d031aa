// The objects that a partition tracks: a hash table from an id to a few numbers, in flat arrays.
import { counted } from '../../errors.ts';
import type { TextColumn } from '../../formats/columns.ts';
import { grown } from '../../grown.ts';
import { hashOfText } from '../streams/routes.ts';

/** On a stream. */
export const MOST_OBJECTS = 2_000_000;
export const MOST_ID_BYTES = 256;

export const NO_OBJECT = -1;

/** A warning, from four fifths of the limit on. */
export function nearTheLimit(objects = 0): string | undefined {
  if (objects < 0.8 * MOST_OBJECTS) return undefined;
  const limit = `at the limit of ${counted(MOST_OBJECTS, 'object')} the fixes of new ids go to the dead letters`;
  return `a partition tracks ${counted(objects, 'object')}, and ${limit}; use more partitions, or expire`;
}

/** A parcel. */
export interface SavedObjects {
  readonly ids: TextColumn;
  readonly values: Float64Array;
}

/** An object is known by its number, which is given to another once it is removed. An id is never empty. */
export class Objects {
  /** `fields` numbers for each object, all NaN at first. Adding an object may replace the array. */
  values: Float64Array;
  /** Every object's number is below this. */
  end: number;
  readonly #fields: number;
  readonly #free: number[] = [];
  #ids: TextColumn;
  #idBytes: number;
  /** Of those, the bytes of removed objects. */
  #waste: number;
  /** Pairs of a hash and an object plus one, found by linear probing. */
  #table = new Int32Array(2 * 16);
  /** The top bits of a hash pick its place, since the low ones have picked the partition. */
  #shift = 28;

  constructor(fields: number, saved?: SavedObjects) {
    const [starts, ends] = [new Uint32Array(0), new Uint32Array(0)];
    this.#fields = fields;
    this.#ids = saved?.ids ?? { kind: 'text', bytes: new Uint8Array(0), starts, ends };
    this.values = saved?.values ?? new Float64Array(0);
    this.end = this.#ids.starts.length;
    this.#idBytes = this.#waste = this.#ids.bytes.length;
    while (this.#table.length < 4 * this.end) this.#doubleTable();
    for (let object = 0; object < this.end; object++) {
      this.#waste -= this.#ids.ends[object] - this.#ids.starts[object];
      if (this.has(object)) this.#enter(hashOfText(this.#ids, object) | 0, object);
      else this.#free.push(object);
    }
  }

  get count(): number {
    return this.end - this.#free.length;
  }

  /** By object. It is good until one is added. */
  get ids(): TextColumn {
    return this.#ids;
  }

  has(object: number): boolean {
    return this.#ids.ends[object] > this.#ids.starts[object];
  }

  find(ids: TextColumn, row: number): number {
    const table = this.#table;
    const { bytes, starts, ends } = this.#ids;
    const hash = hashOfText(ids, row) | 0;
    const start = ids.starts[row];
    const length = ids.ends[row] - start;
    for (let at = this.#homeOf(hash); table[at + 1] > 0; at = (at + 2) & (table.length - 1)) {
      const object = table[at + 1] - 1;
      if (table[at] !== hash || ends[object] - starts[object] !== length) continue;
      let same = 0;
      while (same < length && bytes[starts[object] + same] === ids.bytes[start + same]) same++;
      if (same === length) return object;
    }
    return NO_OBJECT;
  }

  /** Why a stream cannot take this new id, if it cannot. */
  refusal(ids: TextColumn, row: number, most: number): string | undefined {
    if (ids.ends[row] - ids.starts[row] > MOST_ID_BYTES)
      return `the id is longer than the limit of ${MOST_ID_BYTES} bytes`;
    return this.count < most ? undefined : `its partition is at the limit of ${counted(most, 'object')}`;
  }

  /** Of an id that `find` does not know. */
  add(ids: TextColumn, row: number): number {
    const length = ids.ends[row] - ids.starts[row];
    if (this.#idBytes + length > this.#ids.bytes.length || this.end === this.#ids.starts.length) this.#makeRoom(length);
    if (this.#table.length < 4 * (this.count + 1)) this.#doubleTable();
    const object = this.#free.pop() ?? this.end++;
    const { bytes, starts, ends } = this.#ids;
    starts[object] = this.#idBytes;
    for (let from = ids.starts[row]; from < ids.ends[row]; ) bytes[this.#idBytes++] = ids.bytes[from++];
    ends[object] = this.#idBytes;
    this.values = grown(this.values, this.end * this.#fields);
    for (let field = 0; field < this.#fields; field++) this.values[object * this.#fields + field] = Number.NaN;
    this.#enter(hashOfText(ids, row) | 0, object);
    return object;
  }

  remove(object: number): void {
    const table = this.#table;
    const wrap = table.length - 1;
    let hole = this.#homeOf(hashOfText(this.#ids, object));
    while (table[hole + 1] !== object + 1) hole = (hole + 2) & wrap;
    // Entries that had been pushed past the hole move back into it.
    for (let at = (hole + 2) & wrap; table[at + 1] > 0; at = (at + 2) & wrap) {
      if (((at - this.#homeOf(table[at])) & wrap) < ((at - hole) & wrap)) continue;
      table.copyWithin(hole, at, at + 2);
      hole = at;
    }
    table[hole + 1] = 0;
    this.#waste += this.#ids.ends[object] - this.#ids.starts[object];
    this.#ids.ends[object] = this.#ids.starts[object];
    this.#free.push(object);
  }

  save(): SavedObjects {
    const { bytes, starts, ends } = this.#ids;
    return {
      ids: {
        kind: 'text',
        bytes: bytes.subarray(0, this.#idBytes),
        starts: starts.subarray(0, this.end),
        ends: ends.subarray(0, this.end),
      },
      values: this.values.subarray(0, this.end * this.#fields),
    };
  }

  #homeOf(hash: number): number {
    return 2 * (hash >>> this.#shift);
  }

  #enter(hash: number, object: number): void {
    const table = this.#table;
    let at = this.#homeOf(hash);
    while (table[at + 1] > 0) at = (at + 2) & (table.length - 1);
    table[at] = hash;
    table[at + 1] = object + 1;
  }

  #doubleTable(): void {
    const old = this.#table;
    this.#table = new Int32Array(2 * old.length);
    this.#shift--;
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] > 0) this.#enter(old[at], old[at + 1] - 1);
  }

  #makeRoom(length: number): void {
    const [starts, ends] = [grown(this.#ids.starts, this.end + 1), grown(this.#ids.ends, this.end + 1)];
    let { bytes } = this.#ids;
    if (2 * this.#waste > this.#idBytes) {
      const old = bytes;
      bytes = new Uint8Array(old.length);
      this.#idBytes = this.#waste = 0;
      for (let object = 0; object < this.end; object++) {
        let from = starts[object];
        starts[object] = this.#idBytes;
        while (from < ends[object]) bytes[this.#idBytes++] = old[from++];
        ends[object] = this.#idBytes;
      }
    }
    this.#ids = { kind: 'text', bytes: grown(bytes, this.#idBytes + length), starts, ends };
  }
}
