// Protobuf at the level of fields, for messages whose columns are too long to take a number at a time.
// A packed `repeated double` is already a little-endian Float64Array.

import protobuf from 'protobufjs/minimal.js';
import { counted, TrixelError } from '../../../core/errors.ts';
import { bufferOf } from '../../../core/formats/bytes.ts';
import { bytesOf } from '../../../core/parcel.ts';
import type { Positions } from '../../../core/partition/sample.ts';

export type FieldReader = protobuf.Reader;

const FIXED64 = 1;

export const varintTag = (field: number): number => field << 3;
export const bytesTag = (field: number): number => (field << 3) | 2;

/** `visit` either reads the field that the tag starts, or leaves it to be skipped. */
export function readFields(bytes: Uint8Array, visit: (tag: number, reader: FieldReader) => void): void {
  const reader = protobuf.Reader.create(bufferOf(bytes));
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    const start = reader.pos;
    if (tag >>> 3 === 0) throw new Error('a field has the number 0');
    visit(tag, reader);
    if (reader.pos === start) reader.skipType(tag & 7);
  }
}

/** One text field, found without reading the others. */
export function textField(bytes: Uint8Array, field: number): string {
  let text = '';
  readFields(bytes, (tag, reader) => {
    if (tag === bytesTag(field)) text = reader.string();
  });
  return text;
}

/** A `repeated double`, which a sender may write packed, in several pieces, or a number at a time. */
export class DoubleColumn {
  #bytes: Uint8Array = new Uint8Array(0);
  #length = 0;

  read(tag: number, reader: FieldReader): void {
    const start = reader.pos;
    if ((tag & 7) === FIXED64) this.#add(reader.skip(8).buf.subarray(start, start + 8));
    else if (tag === bytesTag(tag >>> 3)) this.#add(reader.bytes());
  }

  /** A view of the message if that is aligned, and otherwise one copy. */
  values(): Float64Array {
    const held = this.#bytes.subarray(0, this.#length);
    const { buffer, byteOffset } = held.byteOffset % 8 === 0 ? held : copyOf(held, held.length);
    return new Float64Array(buffer, byteOffset, this.#length / 8);
  }

  #add(piece: Uint8Array): void {
    if (piece.length % 8 !== 0) throw new Error('a column of doubles ends in part of a number');
    const length = this.#length + piece.length;
    if (this.#length === 0) this.#bytes = piece;
    else {
      if (length > this.#bytes.length) this.#bytes = copyOf(this.#bytes, 2 * length);
      this.#bytes.set(piece, this.#length);
    }
    this.#length = length;
  }
}

/** Node's allocator aligns to 8 bytes, and does not spend time on zeroes. */
function copyOf(bytes: Uint8Array, capacity: number): Uint8Array {
  const copy = Buffer.allocUnsafe(capacity);
  copy.set(bytes);
  return copy;
}

/** Gathers the `lon` and `lat` of a Points field. If the field is repeated its columns join, as protobuf has it. */
export class PositionsReader {
  readonly #lon = new DoubleColumn();
  readonly #lat = new DoubleColumn();

  read(points: Uint8Array): this {
    readFields(points, (tag, reader) => {
      if (tag >>> 3 === 1) this.#lon.read(tag, reader);
      else if (tag >>> 3 === 2) this.#lat.read(tag, reader);
    });
    return this;
  }

  positions(): Positions {
    return paired(this.#lon.values(), this.#lat.values());
  }
}

export function paired(lon: Float64Array, lat: Float64Array): Positions {
  if (lon.length === lat.length) return { lon, lat };
  const lengths = `${counted(lon.length, 'longitude')} and ${counted(lat.length, 'latitude')}`;
  throw new TrixelError('input', `points: ${lengths}; there must be as many of each`);
}

/** `bytes` needs five free places. Gives the place after the number. */
export function writeVarint(bytes: Uint8Array, start: number, value: number): number {
  let at = start;
  let rest = value;
  for (; rest > 127; rest >>>= 7) bytes[at++] = rest | 128;
  bytes[at] = rest;
  return at + 1;
}

export function varints(...values: number[]): Uint8Array {
  const bytes = Buffer.allocUnsafe(5 * values.length);
  const end = values.reduce((at, value) => writeVarint(bytes, at, value), 0);
  return bytes.subarray(0, end);
}

/** A text, bytes, packed or message field as pieces, so that a whole message is copied together just once. */
export function fieldPieces(field: number, ...content: Uint8Array[]): Uint8Array[] {
  const length = content.reduce((sum, piece) => sum + piece.length, 0);
  return length === 0 ? [] : [varints(bytesTag(field), length), ...content];
}

/** The content of a Points field. */
export function positionPieces({ lon, lat }: Positions): Uint8Array[] {
  return [...fieldPieces(1, bytesOf(lon)), ...fieldPieces(2, bytesOf(lat))];
}
