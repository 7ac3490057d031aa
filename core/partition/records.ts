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

/** The number that a text is, if it is a plain whole one; else NaN. */
function plainNumber(bytes: Uint8Array, start: number, end: number): number {
  if (end === start || end - start > MOST_DIGITS || (bytes[start] === ZERO && end - start > 1)) return Number.NaN;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return value;
}

export class TextPool {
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

  /** Fills `numbers` with the number of each id. */
  addIds(ids: Column, numbers: Float64Array): void {
    if (ids.kind === 'text') {
      const { bytes, starts, ends } = ids;
      for (let row = 0; row < numbers.length; row++) {
        const value = plainNumber(bytes, starts[row], ends[row]);
        numbers[row] = value >= 0 ? value : this.add(bytes, starts[row], ends[row]);
      }
      return;
    }
    const values = ids.kind === 'number' && !ids.decimals ? ids.values : undefined;
    for (let row = 0; row < numbers.length; row++) {
      const value = values ? values[row] : -1;
      numbers[row] = value >= 0 && Number.isSafeInteger(value) ? value : this.addText(cellText(ids, row));
    }
  }

  finish(): Uint8Array | undefined {
    return this.length > 0 ? this.bytes.slice(0, this.length) : undefined;
  }
}

/** Records being gathered. */
export class RecordList {
  #values = new Float64Array(16 * Field.Size);
  #length = 0;
  readonly #pool = new TextPool();

  get count(): number {
    return this.#length / Field.Size;
  }

  /** `text` is the pool that `id` may point into. */
  add(first: number, second: number, row: number, id: number, text?: Uint8Array): void {
    const at = this.#length;
    if (at === this.#values.length) {
      const larger = new Float64Array(2 * at);
      larger.set(this.#values);
      this.#values = larger;
    }
    const values = this.#values;
    values[at] = first;
    values[at + 1] = second;
    values[at + Field.Row] = row;
    values[at + Field.Id] = id < 0 ? this.#pool.copy(text as Uint8Array, id) : id;
    this.#length = at + Field.Size;
  }

  finish(): Records {
    return { values: this.#values.slice(0, this.#length), text: this.#pool.finish() };
  }
}

/**
 * Records whose ids point into a pool that others share, with a pool of just their own. Changes `values`. Here and
 * below, a record has `size` numbers, and its id is the last.
 */
export function withOwnText(values: Float64Array, text: Uint8Array | undefined, size: number): Records {
  if (!text) return { values };
  const pool = new TextPool();
  for (let at = size - 1; at < values.length; at += size) if (values[at] < 0) values[at] = pool.copy(text, values[at]);
  return { values, text: pool.finish() };
}

/** The pools of some pieces, end to end. */
export function joinText(pieces: readonly Pick<Records, 'text'>[]): Uint8Array | undefined {
  const pools = pieces.flatMap(({ text }) => (text ? [text] : []));
  return pools.length > 1 ? Buffer.concat(pools) : pools[0];
}

/** Mends the ids, for a pool that now starts at `textStart`. */
export function moveIds(values: Float64Array, size: number, textStart: number): void {
  for (let at = size - 1; at < values.length; at += size) if (values[at] < 0) values[at] -= textStart;
}

/** `values` is where to put them. */
export function joinRecords(
  pieces: readonly Records[],
  values: Float64Array = new Float64Array(pieces.reduce((sum, piece) => sum + piece.values.length, 0)),
  size: number = Field.Size,
): Records {
  let start = 0;
  let textStart = 0;
  for (const piece of pieces) {
    const end = start + piece.values.length;
    values.set(piece.values, start);
    if (piece.text) moveIds(values.subarray(start, end), size, textStart);
    start = end;
    textStart += piece.text?.length ?? 0;
  }
  return { values, text: joinText(pieces) };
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

/** Ids as a column of an answer. */
export function idColumn(ids: Float64Array, text: Uint8Array | undefined): Column {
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
