// A parcel is plain data with typed arrays in it: what crosses between threads and pods, and what is stored.
// Encoded: "TXPC", version, length of the outline, the outline as JSON, then each array on an 8-byte boundary.
import { checkFormatVersion, TrixelError } from './errors.ts';

const ARRAY_TYPES = {
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
};
type ArrayName = keyof typeof ARRAY_TYPES;
export type ArrayType<T> = {
  new (buffer: ArrayBufferLike, offset?: number, length?: number): T;
  BYTES_PER_ELEMENT: number;
};

/** Objects, arrays, strings, numbers (NaN and the infinities too), booleans and typed arrays. No class or Map. */
export type Parcel = object | string | number | boolean | null | undefined;

const MAGIC = 0x43505854;
const VERSION = 1;
const HEADER_BYTES = 12;

const aligned = (offset: number): number => Math.ceil(offset / 8) * 8;
const nameOf = (array: ArrayBufferView): ArrayName => (array as Uint8Array)[Symbol.toStringTag];

/** A zeroed array that threads share rather than copy. */
export function sharedArray<T>(type: ArrayType<T>, length: number): T {
  return new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function arraysIn(parcel: unknown, found: ArrayBufferView[] = []): ArrayBufferView[] {
  if (ArrayBuffer.isView(parcel)) found.push(parcel);
  else if (typeof parcel === 'object' && parcel !== null)
    for (const value of Object.values(parcel)) arraysIn(value, found);
  return found;
}

type Converter = (array: ArrayBufferView & { length: number }, type: ArrayType<ArrayBufferView>) => ArrayBufferView;

/** A parcel like this one, with each typed array replaced. */
export function mapArrays<T>(parcel: T, convert: Converter): T {
  if (ArrayBuffer.isView(parcel)) return convert(parcel as T & Uint8Array, ARRAY_TYPES[nameOf(parcel)]) as T;
  if (typeof parcel !== 'object' || parcel === null) return parcel;
  if (Array.isArray(parcel)) return parcel.map((value) => mapArrays(value, convert)) as T;
  return Object.fromEntries(Object.entries(parcel).map(([key, value]) => [key, mapArrays(value, convert)])) as T;
}

/** Equal parcels give equal bytes. With `shared`, they lie in memory that threads share. */
export function encodeParcel(parcel: Parcel, { shared = false } = {}): Uint8Array {
  const chunks = parcelChunks(parcel);
  const size = chunks.reduce((sum, { length }) => sum + length, 0);
  const bytes = shared ? sharedArray(Uint8Array, size) : new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

/** JSON.stringify would turn a member that is a Buffer into a list of all its bytes before the replacer saw it. */
function withoutBuffers(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || !Object.values(value).some(Buffer.isBuffer)) return value;
  const plain = (member: unknown) => (Buffer.isBuffer(member) ? bytesOf(member) : member);
  if (Array.isArray(value)) return value.map(plain);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, plain(member)]));
}

/** The bytes of `encodeParcel` in pieces. The parcel's arrays are among them, not copied. */
export function parcelChunks(parcel: Parcel): Uint8Array[] {
  const body: Uint8Array[] = [];
  let size = 0;
  const outline = JSON.stringify([parcel], (_key, value: unknown) => {
    if (typeof value === 'number' && !Number.isFinite(value)) return { $number: String(value) };
    if (!ArrayBuffer.isView(value)) return withoutBuffers(value);
    const offset = size;
    size = aligned(size + value.byteLength);
    body.push(bytesOf(value));
    if (size > offset + value.byteLength) body.push(new Uint8Array(size - offset - value.byteLength));
    return { $array: nameOf(value), offset, length: (value as Uint8Array).length };
  });
  const text = Buffer.from(outline);
  const head = new Uint8Array(aligned(HEADER_BYTES + text.length));
  new Uint32Array(head.buffer, 0, 3).set([MAGIC, VERSION, text.length]);
  head.set(text, HEADER_BYTES);
  return [head, ...body];
}

/** The arrays are views of `encoded` when that lies on an 8-byte boundary. `name` says what it is, for errors. */
export function decodeParcel<T extends Parcel>(encoded: Uint8Array, name: string): T {
  const bytes = encoded.byteOffset % 8 === 0 ? encoded : new Uint8Array(encoded);
  const damaged = (cause?: unknown) =>
    new TrixelError('input', `${name}: the stored data is cut or damaged`, { cause });
  if (bytes.length < HEADER_BYTES) throw damaged();
  const [magic, version, textLength] = new Uint32Array(bytes.buffer, bytes.byteOffset, 3);
  if (magic !== MAGIC) throw damaged();
  checkFormatVersion(name, version, VERSION);
  const body = aligned(HEADER_BYTES + textLength);
  if (body > bytes.length) throw damaged();

  const revive = (_key: string, value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if ('$number' in value) return Number(value.$number);
    if (!('$array' in value)) return value;
    const { $array, offset, length } = value as { $array: ArrayName; offset: number; length: number };
    const type: ArrayType<unknown> = ARRAY_TYPES[$array];
    if (!(offset >= 0 && body + offset + length * type.BYTES_PER_ELEMENT <= bytes.length)) throw damaged();
    return new type(bytes.buffer, bytes.byteOffset + body + offset, length);
  };
  try {
    const outline = Buffer.from(bytes.buffer, bytes.byteOffset + HEADER_BYTES, textLength).toString();
    return JSON.parse(outline, revive)[0] ?? undefined;
  } catch (cause) {
    throw damaged(cause);
  }
}
