// What one process of a query hands to the next: parcels of any size, in order, on a subject with one writer.
//
// A record has a position, which only rises, and covers everything since the record before. It is stored in
// pieces, each by compare-and-set on the one before, so of two writers one fails. A writer that starts again skips
// to the last whole record; a reader drops the pieces of one that was never finished.

import { setTimeout as sleep } from 'node:timers/promises';
import type { MsgHdrs } from 'nats';
import { TrixelError } from '../../core/errors.ts';
import { MIB } from '../../core/limits.ts';
import { decodeParcel, type Parcel, parcelChunks } from '../../core/parcel.ts';
import type { Nats } from '../runtime/nats/connect.ts';
import { firstOn, lastOn, purgeBefore } from '../runtime/nats/streams.ts';
import { traceHeaders } from '../runtime/telemetry/tracing.ts';
import { checkVersion, HEADER, headersOf, traceOf } from './names.ts';
import { type Delivery, LogReader, sizeOf } from './pull.ts';

export const BACKLOG_BYTES = 64 * MIB;
export const PIECE_BYTES = MIB / 2;
const PIECE_OVERHEAD = 256;

/**
 * How much a reader may have to read or to checkpoint before its writer waits. It grows with the reader's state, or
 * a large one would be stored more often than the work on it is worth.
 */
function backlogFor(checkpointPieces: number): number {
  return Math.max(BACKLOG_BYTES, 4 * checkpointPieces * PIECE_BYTES);
}

export interface Channel {
  readonly nats: Nats;
  readonly stream: string;
  readonly subject: string;
  readonly signal: AbortSignal;
}

interface Piece {
  /** The position of the record before. */
  readonly after: number;
  readonly position: number;
  readonly piece: number;
  readonly pieces: number;
  /** The bytes ever written to the subject, up to the end of this piece. */
  readonly offset: number;
}

function pieceOf(headers: MsgHdrs | undefined, subject: string): Piece {
  checkVersion(headers, subject);
  const [after, position, piece, pieces, offset] = (headers?.get(HEADER.record) ?? '').split(' ').map(Number);
  return { after, position, piece, pieces, offset };
}

/** Only a piece that spans chunks is a copy, so storing a large state takes no memory and no long pause. */
function* cutIntoPieces(chunks: Uint8Array[]): Generator<Uint8Array> {
  const held: Uint8Array[] = [];
  const joined = () => (held.length === 1 ? (held.pop() as Uint8Array) : Buffer.concat(held.splice(0)));
  let room = PIECE_BYTES;
  for (const chunk of chunks) {
    for (let start = 0; start < chunk.length; ) {
      const part = chunk.subarray(start, start + room);
      held.push(part);
      start += part.length;
      room -= part.length;
      if (room > 0) continue;
      yield joined();
      room = PIECE_BYTES;
    }
  }
  if (held.length > 0) yield joined();
}

export class RecordWriter {
  /** Of the last whole record. */
  position = -Infinity;
  /** Of the last piece, in the stream. */
  sequence = 0;
  /** Of the last record, whole or not. */
  pieces = 0;
  readonly #channel: Channel;
  readonly #readersSlot?: Channel;
  #backlog = BACKLOG_BYTES;
  #offset = 0;
  #trimmed = 0;

  private constructor(channel: Channel, readersSlot?: Channel) {
    this.#channel = channel;
    this.#readersSlot = readersSlot;
  }

  /** `readersSlot` is where the reader keeps its checkpoint, if that may be large. */
  static async open(channel: Channel, readersSlot?: Channel): Promise<RecordWriter> {
    const writer = new RecordWriter(channel, readersSlot);
    const last = await lastOn(channel.nats, channel.stream, channel.subject);
    if (!last) return writer;
    const { after, position, piece, pieces, offset } = pieceOf(last.header, channel.subject);
    const isWhole = piece === pieces - 1;
    writer.position = isWhole ? position : after;
    writer.sequence = last.seq;
    writer.pieces = pieces;
    writer.#offset = offset;
    // The reader cannot trim an unfinished record until a whole one follows it.
    if (!isWhole) writer.#trimmed = offset;
    return writer;
  }

  /** Waits for the reader if it is far behind. */
  async send(position: number, parcel: Parcel): Promise<void> {
    const { nats, stream, subject, signal } = this.#channel;
    for (let pause = 0; this.#offset - this.#trimmed > this.#backlog; pause = Math.min(2 * pause + 10, 1000)) {
      await sleep(pause, undefined, { signal });
      const first = await firstOn(nats, stream, subject);
      this.#trimmed = first ? pieceOf(first.header, subject).offset : this.#offset;
      const saved = this.#readersSlot && (await lastOn(nats, stream, this.#readersSlot.subject));
      if (saved) this.#backlog = backlogFor(pieceOf(saved.header, saved.subject).pieces);
    }
    await this.append(position, parcel);
  }

  /** Gives the sequence of the record's first piece. The parcel's arrays must not change until then. */
  async append(position: number, parcel: Parcel): Promise<number> {
    const { nats, subject } = this.#channel;
    const chunks = parcelChunks(parcel);
    const pieces = Math.ceil(chunks.reduce((bytes, { length }) => bytes + length, 0) / PIECE_BYTES);
    let [piece, first] = [0, 0];
    for (const data of cutIntoPieces(chunks)) {
      this.#offset += data.length + PIECE_OVERHEAD;
      const headers = headersOf({
        [HEADER.record]: [this.position, position, piece++, pieces, this.#offset].join(' '),
        [HEADER.afterOnSubject]: this.sequence,
        ...traceHeaders(),
      });
      this.sequence = (await nats.js.publish(subject, data, { headers })).seq;
      first ||= this.sequence;
    }
    this.position = position;
    this.pieces = pieces;
    return first;
  }
}

/** How far a reader has come. A parcel. */
export interface Cursor {
  readonly sequence: number;
  readonly position: number;
}

export const START: Cursor = { sequence: 0, position: -Infinity };

export interface Received<T> extends Cursor {
  readonly value: T;
  readonly bytes: number;
  readonly trace?: Record<string, string>;
}

class Assembler {
  #pieces: Uint8Array[] = [];

  /** Gives the record that this piece completes, if it does. */
  add<T extends Parcel>({ headers, subject, data, sequence }: Delivery): (Received<T> & Piece) | undefined {
    const piece = pieceOf(headers, subject);
    if (piece.piece === 0) this.#pieces = [];
    if (piece.piece !== this.#pieces.length || this.#pieces.push(data) < piece.pieces) return undefined;
    // A copy, since state may keep the arrays, and a delivery lies in a buffer with many others.
    const bytes = Buffer.concat(this.#pieces.splice(0));
    return { ...piece, sequence, value: decodeParcel<T>(bytes, subject), bytes: bytes.length, trace: traceOf(headers) };
  }
}

/** The cause is nearly always another process in the same role, and starting again from its checkpoint mends it. */
const overtaken = (subject: string): TrixelError =>
  new TrixelError('unavailable', `${subject}: records were trimmed before this process had read them`);

export class RecordReader<T extends Parcel> {
  cursor: Cursor;
  readonly #channel: Channel;
  readonly #reader: LogReader;
  readonly #assembler = new Assembler();
  #deliveries: Delivery[] = [];
  #ahead?: Promise<Delivery[]>;
  #trimmed = 0;

  constructor(channel: Channel, cursor: Cursor) {
    this.#channel = channel;
    this.cursor = cursor;
    this.#reader = new LogReader(channel.nats, channel.stream, cursor.sequence, channel.signal, channel.subject);
  }

  /** Undefined if none is whole after a wait of `wait` milliseconds. With a wait of 0 it asks the server nothing. */
  async next(wait: number): Promise<Received<T> | undefined> {
    if (this.#deliveries.length === 0 && wait > 0) this.#deliveries = (await this.#pull(wait)).reverse();
    for (let delivery = this.#deliveries.pop(); delivery; delivery = this.#deliveries.pop()) {
      const record = this.#assembler.add<T>(delivery);
      if (!record) continue;
      if (record.after !== this.cursor.position) throw overtaken(this.#channel.subject);
      this.cursor = { sequence: record.sequence, position: record.position };
      return record;
    }
    return undefined;
  }

  /** Once a cursor is in a checkpoint. The piece at the cursor stays, as the writer may need it. */
  async trim({ sequence }: Cursor): Promise<void> {
    const { nats, stream, subject } = this.#channel;
    if (sequence > this.#trimmed) await purgeBefore(nats, stream, sequence, subject);
    this.#trimmed = sequence;
  }

  close(): void {
    this.#reader.close();
  }

  /** After a large pull there is likely more, which NATS may as well fetch while this is worked on. */
  async #pull(wait: number): Promise<Delivery[]> {
    const deliveries = await (this.#ahead ?? this.#reader.next(wait));
    this.#ahead = sizeOf(deliveries) >= PIECE_BYTES ? this.#reader.next(wait) : undefined;
    this.#ahead?.catch(() => {});
    return deliveries;
  }
}

/** A subject of which only the last whole record counts. */
export class Slot<T extends Parcel> {
  readonly #channel: Channel;
  readonly #writer: RecordWriter;

  private constructor(channel: Channel, writer: RecordWriter) {
    this.#channel = channel;
    this.#writer = writer;
  }

  static async open<T extends Parcel>(channel: Channel): Promise<{ slot: Slot<T>; saved?: T }> {
    const { nats, stream, subject, signal } = channel;
    const writer = await RecordWriter.open(channel);
    const slot = new Slot<T>(channel, writer);
    if (writer.position === -Infinity) return { slot };
    const reader = new LogReader(nats, stream, 0, signal, subject);
    const assembler = new Assembler();
    try {
      for (let read = 0; read < writer.sequence; ) {
        for (const delivery of await reader.next(1000)) {
          read = delivery.sequence;
          const record = assembler.add<T>(delivery);
          if (record?.position === writer.position) return { slot, saved: record.value };
        }
      }
      throw overtaken(subject);
    } finally {
      reader.close();
    }
  }

  /** What the writers to a process may run ahead of it, if this is its checkpoint. */
  get backlog(): number {
    return backlogFor(this.#writer.pieces);
  }

  /** Fails if another process has saved since this one opened it. */
  async save(value: T): Promise<void> {
    const { nats, stream, subject } = this.#channel;
    const first = await this.#writer.append(Math.max(this.#writer.position, 0) + 1, value);
    await purgeBefore(nats, stream, first, subject);
  }
}
