// How points and matches travel between partitions: four numbers each, in one array, so that dealing one out or
// looking one up touches one cache line.
//
// An id that is a plain whole number travels as that number. Any other is text in a pool beside the array, after
// four bytes of length, and its number is minus one less its place there.
import { type Column, cellText } from '../formats/columns.ts';
import { RadixSort } from '../radix-sort.ts';

export enum Field {
  Lon = 0,
  Lat = 1,
  Row = 2,
  Id = 3,
  /** A match keeps the row and the id of the point found, and these in place of its position. */
  Query = Lon,
  Distance = Lat,
  Size = 4,
}

/** A parcel. */
export interface Records {
  readonly values: Float64Array;
  readonly text?: Uint8Array;
}

const LENGTH_BYTES = 4;
const ZERO = 0x30;
/** Every whole number of this many digits is exact as a double. */
const MOST_DIGITS = 15;

export const countOf = ({ values }: Records): number => values.length / Field.Size;

function lengthAt(text: Uint8Array, at: number): number {
  return text[at] | (text[at + 1] << 8) | (text[at + 2] << 16) | (text[at + 3] << 24);
}

class TextPool {
  bytes = new Uint8Array(0);
  length = 0;

  /** Gives the id's number. */
  add(source: Uint8Array, start: number, end: number): number {
    const place = this.length;
    this.length += LENGTH_BYTES + end - start;
    if (this.length > this.bytes.length) {
      const larger = new Uint8Array(2 * this.length + 256);
      larger.set(this.bytes);
      this.bytes = larger;
    }
    const { bytes } = this;
    for (let byte = 0; byte < LENGTH_BYTES; byte++) bytes[place + byte] = (end - start) >>> (8 * byte);
    for (let from = start, to = place + LENGTH_BYTES; from < end; ) bytes[to++] = source[from++];
    return -place - 1;
  }

  addText(text: string): number {
    const bytes = Buffer.from(text);
    return this.add(bytes, 0, bytes.length);
  }

  copy(text: Uint8Array, id: number): number {
    const start = -id - 1 + LENGTH_BYTES;
    return this.add(text, start, start + lengthAt(text, -id - 1));
  }
}

/** Records being gathered. One that is filled to just its capacity is never copied. */
export class RecordList {
  #values: Float64Array;
  #length = 0;
  readonly #pool = new TextPool();

  constructor(capacity = 0) {
    this.#values = new Float64Array(capacity * Field.Size);
  }

  get count(): number {
    return this.#length / Field.Size;
  }

  /** `text` is the pool that `id` may point into. */
  add(first: number, second: number, row: number, id: number, text?: Uint8Array): void {
    const at = this.#length;
    if (at === this.#values.length) this.#reserve(1);
    const values = this.#values;
    values[at] = first;
    values[at + 1] = second;
    values[at + Field.Row] = row;
    values[at + Field.Id] = id < 0 ? this.#pool.copy(text as Uint8Array, id) : id;
    this.#length = at + Field.Size;
  }

  copy({ values, text }: Records, place: number): void {
    const at = place * Field.Size;
    this.add(values[at], values[at + 1], values[at + Field.Row], values[at + Field.Id], text);
  }

  /** Adds the rows from `start` to `end` of a batch, but for those with no position. */
  addRows(lon: Float64Array, lat: Float64Array, ids: Column, firstRow: number, start = 0, end = lon.length): void {
    this.#reserve(end - start);
    const values = this.#values;
    let at = this.#length;
    for (let row = start; row < end; row++) {
      if (Number.isNaN(lon[row])) continue;
      values[at + Field.Lon] = lon[row];
      values[at + Field.Lat] = lat[row];
      values[at + Field.Row] = firstRow + row;
      values[at + Field.Id] = this.#idOf(ids, row);
      at += Field.Size;
    }
    this.#length = at;
  }

  /** The list must not be used again. */
  finish(): Records {
    const values = this.#length === this.#values.length ? this.#values : this.#values.slice(0, this.#length);
    return { values, text: this.#pool.length > 0 ? this.#pool.bytes.slice(0, this.#pool.length) : undefined };
  }

  #idOf(ids: Column, row: number): number {
    if (ids.kind === 'text') {
      const { bytes } = ids;
      const start = ids.starts[row];
      const end = ids.ends[row];
      let plain = end > start && end - start <= MOST_DIGITS && (bytes[start] !== ZERO || end - start === 1);
      let value = 0;
      for (let at = start; plain && at < end; at++) {
        const digit = bytes[at] - ZERO;
        plain = digit >>> 0 <= 9;
        value = value * 10 + digit;
      }
      return plain ? value : this.#pool.add(bytes, start, end);
    }
    if (ids.kind === 'number' && !ids.decimals) {
      const value = ids.values[row];
      if (value >= 0 && Number.isSafeInteger(value)) return value;
    }
    return this.#pool.addText(cellText(ids, row));
  }

  #reserve(more: number): void {
    const needed = this.#length + more * Field.Size;
    if (needed <= this.#values.length) return;
    const larger = new Float64Array(Math.max(needed, 2 * this.#values.length, 16 * Field.Size));
    larger.set(this.#values);
    this.#values = larger;
  }
}

export function joinRecords(pieces: readonly Records[]): Records {
  if (pieces.length === 1) return { values: pieces[0].values, text: pieces[0].text };
  const values = new Float64Array(pieces.reduce((sum, piece) => sum + piece.values.length, 0));
  const text = new Uint8Array(pieces.reduce((sum, piece) => sum + (piece.text?.length ?? 0), 0));
  let start = 0;
  let textStart = 0;
  for (const piece of pieces) {
    const end = start + piece.values.length;
    values.set(piece.values, start);
    if (piece.text) {
      for (let at = start + Field.Id; at < end; at += Field.Size) if (values[at] < 0) values[at] -= textStart;
      text.set(piece.text, textStart);
      textStart += piece.text.length;
    }
    start = end;
  }
  return { values, text: text.length > 0 ? text : undefined };
}

/** The latitudes, for a reader that takes every `Field.Size`th number, as `values` is for the longitudes. */
export function latitudesOf({ values }: Records): Float64Array {
  return values.subarray(Math.min(Field.Lat, values.length));
}

function widen(span: Float64Array, values: Float64Array, field: Field): void {
  for (let at = field; at < values.length; at += Field.Size) {
    if (values[at] < span[0]) span[0] = values[at];
    if (values[at] > span[1]) span[1] = values[at];
  }
}

/** Each key is 32 bits of how far a field lies above `least`, counted in `unit`. */
function makeKeys(
  values: Float64Array,
  field: Field,
  least: number,
  unit: number,
  order: Uint32Array,
  keys: Uint32Array,
): void {
  for (let at = 0; at < order.length; at++) {
    if (unit === 1) order[at] = at;
    keys[at] = (values[order[at] * Field.Size + field] - least) / unit;
  }
}

/** The places of the records in order of a field that holds whole numbers. Equal ones keep their order. */
export function orderBy(records: Records, field: Field): Uint32Array {
  const order = new Uint32Array(countOf(records));
  const keys = new Uint32Array(order.length);
  const sort = new RadixSort(order.length);
  const span = new Float64Array([Infinity, -Infinity]);
  widen(span, records.values, field);
  const range = Math.max(span[1] - span[0], 1);
  for (let unit = 1; unit <= range; unit *= 2 ** 32) {
    makeKeys(records.values, field, span[0], unit, order, keys);
    sort.sort(keys, order, 32 - Math.clz32(Math.min(range / unit, 2 ** 31)));
  }
  return order;
}

/** The ids of some records, as a column of an answer. */
export function idColumn({ values, text }: Records, places: Uint32Array): Column {
  const ids = new Float64Array(places.length);
  for (let row = 0; row < ids.length; row++) ids[row] = values[places[row] * Field.Size + Field.Id];
  if (!text) return { kind: 'number', values: ids };
  const pool = new TextPool();
  const starts = new Uint32Array(ids.length);
  const ends = new Uint32Array(ids.length);
  for (let row = 0; row < ids.length; row++) {
    starts[row] = pool.length + LENGTH_BYTES;
    if (ids[row] < 0) pool.copy(text, ids[row]);
    else pool.addText(String(ids[row]));
    ends[row] = pool.length;
  }
  return { kind: 'text', bytes: pool.bytes, starts, ends };
}
