// An object's bytes, to and from its chunks. Chunks of several writers interleave in the stream, so a record also
// holds marks, the sequences of evenly spaced chunks, and a read starts at the mark before its range.

import { createHash, randomUUID } from 'node:crypto';
import { checkFormatVersion, TrixelError } from '../../../core/errors.ts';
import { MIB } from '../../../core/limits.ts';
import type { FileWriter } from '../../../core/storage.ts';
import { type ObjectRecord, type ObjectStream, paddedBase64url } from './object-stream.ts';

const CHUNK_BYTES = MIB / 2;
const HEADER_ROOM = 1024;
/** Past this, every other mark is dropped, so that a record stays far smaller than a message. */
const MOST_MARKS = 4096;
const MARKS_KEY = 'trixel.marks';
const MARKS_VERSION = 1;

interface Marks {
  readonly version: number;
  /** Bytes from one mark to the next. */
  spacing: number;
  sequences: number[];
}

const digestText = (sum: Buffer): string => `SHA-256=${paddedBase64url(sum)}`;

/** An object that another tool wrote has no marks, and is walked from its start. */
function marksOf(record: ObjectRecord, uri: string): Marks {
  const text = record.metadata?.[MARKS_KEY];
  const marks: Marks = text ? JSON.parse(text) : { version: MARKS_VERSION, spacing: record.size, sequences: [1] };
  checkFormatVersion(uri, marks.version, MARKS_VERSION);
  return marks;
}

/** Bytes [start, end). A read of the whole object is checked against its digest. */
export async function* objectBytes(
  stream: ObjectStream,
  record: ObjectRecord,
  start = 0,
  until = record.size,
): AsyncGenerator<Uint8Array> {
  const end = Math.min(until, record.size);
  if (start >= end) return;
  const uri = stream.uriOf(record.name);
  const { spacing, sequences } = marksOf(record, uri);
  const mark = Math.floor(start / spacing);
  const hash = start === 0 && end === record.size ? createHash('sha256') : undefined;
  let next = stream.chunkFrom(record, sequences[mark]);
  for (let offset = mark * spacing; offset < end; ) {
    const { seq, data } = await next;
    const from = offset;
    offset += data.length;
    hash?.update(data);
    if (offset < end) {
      next = stream.chunkFrom(record, seq + 1);
      // The reader may stop before it asks for this one.
      next.catch(() => {});
    } else if (hash && digestText(hash.digest()) !== record.digest) {
      throw new TrixelError('input', `${uri}: the stored data does not match its checksum`);
    }
    if (offset > start) yield data.subarray(Math.max(start - from, 0), end - from);
  }
}

/** One chunk is sent while the next fills. With only one under way, a repeat cannot change their order. */
export class ObjectWriter implements FileWriter {
  readonly #stream: ObjectStream;
  readonly #name: string;
  readonly #nuid = randomUUID().replaceAll('-', '');
  readonly #hash = createHash('sha256');
  readonly #marks: Marks;
  #filling: Uint8Array;
  #spare: Uint8Array;
  #filled = 0;
  #size = 0;
  #chunks = 0;
  #sending: Promise<void> = Promise.resolve();

  constructor(stream: ObjectStream, name: string) {
    const chunkBytes = Math.min(CHUNK_BYTES, stream.maxPayload - HEADER_ROOM);
    this.#stream = stream;
    this.#name = name;
    this.#marks = { version: MARKS_VERSION, spacing: chunkBytes, sequences: [] };
    this.#filling = Buffer.allocUnsafe(chunkBytes);
    this.#spare = Buffer.allocUnsafe(chunkBytes);
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (let taken = 0; taken < bytes.length; ) {
      const piece = bytes.subarray(taken, taken + this.#filling.length - this.#filled);
      this.#filling.set(piece, this.#filled);
      this.#filled += piece.length;
      taken += piece.length;
      if (this.#filled === this.#filling.length) await this.#flush();
    }
  }

  async commit(): Promise<void> {
    if (this.#filled > 0) await this.#flush();
    await this.#sending;
    await this.#stream.commit({
      name: this.#name,
      bucket: this.#stream.bucket,
      nuid: this.#nuid,
      size: this.#size,
      chunks: this.#chunks,
      digest: digestText(this.#hash.digest()),
      mtime: new Date().toISOString(),
      options: { max_chunk_size: this.#filling.length },
      metadata: { [MARKS_KEY]: JSON.stringify(this.#marks) },
    });
  }

  /** Never fails, since it follows another failure. What it cannot free is left to `sweep`. */
  async abort(): Promise<void> {
    await this.#sending.catch(() => {});
    try {
      // A commit that failed may have been stored all the same.
      const stored = await this.#stream.record(this.#name);
      if (stored?.nuid !== this.#nuid) await this.#stream.dropChunks(this.#name, this.#nuid);
    } catch {}
  }

  async #flush(): Promise<void> {
    const chunk = this.#filling.subarray(0, this.#filled);
    this.#hash.update(chunk);
    await this.#sending;
    this.#sending = this.#send(chunk, this.#size);
    // The next flush or the commit reports it.
    this.#sending.catch(() => {});
    this.#size += chunk.length;
    this.#filled = 0;
    [this.#filling, this.#spare] = [this.#spare, this.#filling];
  }

  async #send(chunk: Uint8Array, offset: number): Promise<void> {
    const seq = await this.#stream.putChunk(this.#name, this.#nuid, this.#chunks++, chunk);
    const marks = this.#marks;
    if (offset % marks.spacing === 0) marks.sequences.push(seq);
    if (marks.sequences.length > MOST_MARKS) {
      marks.sequences = marks.sequences.filter((_, place) => place % 2 === 0);
      marks.spacing *= 2;
    }
  }
}
