// The objects that a partition tracks: a hash table from an id to a few numbers, in flat arrays.
import { counted } from '../../errors.ts';
import type { TextColumn } from '../../formats/columns.ts';
import { unfilled } from '../../formats/table.ts';
import { hashOfText } from '../streams/routes.ts';
import { withAmpleRoom } from './room.ts';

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
    const hash = hashOfText(ids, row) | 0;
    for (let at = this.#homeOf(hash); table[at + 1] > 0; at = (at + 2) & (table.length - 1)) {
      if (table[at] === hash && this.#isNamed(table[at + 1] - 1, ids, row)) return table[at + 1] - 1;
    }
    return NO_OBJECT;
  }

  /**
   * As `find` for each row, but it may miss an id, so ask `find` about those it gives as NO_OBJECT. Each pass is short
   * and its reads do not depend on one another, so the processor waits for many places in memory at once.
   */
  findMost(ids: TextColumn): Int32Array {
    const table = this.#table;
    const wrap = table.length - 1;
    const found = unfilled(Int32Array, ids.starts.length);
    for (let row = 0; row < found.length; row++) found[row] = hashOfText(ids, row);
    for (let row = 0; row < found.length; row++) {
      const hash = found[row];
      const home = this.#homeOf(hash);
      const at = (home + 2 * +(table[home] !== hash)) & wrap;
      found[row] = table[at + 1] * +(table[at] === hash) - 1;
    }
    for (let row = 0; row < found.length; row++) {
      if (found[row] !== NO_OBJECT && !this.#isNamed(found[row], ids, row)) found[row] = NO_OBJECT;
    }
    return found;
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
    const { bytes: theirs, starts: theirStarts } = ids;
    const start = this.#idBytes;
    for (let at = 0, from = theirStarts[row]; at < length; at++) bytes[start + at] = theirs[from + at];
    starts[object] = start;
    ends[object] = this.#idBytes += length;
    const values = withAmpleRoom(this.values, this.end * this.#fields);
    for (let at = object * this.#fields, end = at + this.#fields; at < end; at++) values[at] = Number.NaN;
    this.values = values;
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

  #isNamed(object: number, ids: TextColumn, row: number): boolean {
    const { bytes, starts, ends } = this.#ids;
    const theirs = ids.bytes;
    const end = ends[object];
    let at = starts[object];
    let from = ids.starts[row];
    if (end - at !== ids.ends[row] - from) return false;
    while (at < end && bytes[at] === theirs[from++]) at++;
    return at === end;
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
    const [starts, ends] = [withAmpleRoom(this.#ids.starts, this.end + 1), withAmpleRoom(this.#ids.ends, this.end + 1)];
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
    this.#ids = { kind: 'text', bytes: withAmpleRoom(bytes, this.#idBytes + length), starts, ends };
  }
}
