// An object is read as a series of ranges, several at once, each on the condition that it is still the same object.
import type { Readable } from 'node:stream';
import { GetObjectCommand } from '@aws-sdk/client-s3';
import { TrixelError } from '../../../../core/errors.ts';
import { MIB } from '../../../../core/limits.ts';
import { readerOf, type StoredFile, storedFile } from '../../../../core/storage.ts';
import { retrying } from '../../retry.ts';
import type { Clients } from './clients.ts';
import { CHANGED, failureOf, statusOf } from './errors.ts';
import { type Place, uriOf } from './place.ts';

export interface S3Object extends Place {
  readonly size: number;
  readonly etag?: string;
}

/** A reader starts with one small range, since it may want only the start, and speeds up as it goes. */
const FIRST_RANGE_BYTES = MIB;
const RANGE_BYTES = 8 * MIB;
const RANGES_AT_ONCE = 4;

/** Asks for a byte, because the answer to a HEAD does not say why it failed. */
export function findObject(clients: Clients, place: Place): Promise<S3Object> {
  const command = new GetObjectCommand({ Bucket: place.bucket, Key: place.key, Range: 'bytes=0-0' });
  return clients.send(place, 'GetObject', async (client) => {
    try {
      const { Body, ContentRange, ContentLength, ETag } = await client.send(command);
      await Body?.transformToByteArray();
      return { ...place, size: Number(ContentRange?.split('/')[1] ?? ContentLength), etag: ETag };
    } catch (error) {
      // That is how a range of an empty object is answered.
      if (statusOf(error) === 416) return { ...place, size: 0 };
      throw error;
    }
  });
}

async function fetchRange(
  clients: Clients,
  object: S3Object,
  [start, end]: readonly [number, number],
  signal: AbortSignal,
): Promise<Uint8Array[]> {
  const uri = uriOf(object);
  const changed = () => new TrixelError('input', `${uri}: ${CHANGED}`);
  const pieces: Uint8Array[] = [];
  let at = start;
  const fetchRest = async () => {
    const range = { Bucket: object.bucket, Key: object.key, Range: `bytes=${at}-${end - 1}`, IfMatch: object.etag };
    const { Body, ETag, ContentLength } = await clients
      .send(object, 'GetObject', (client) => client.send(new GetObjectCommand(range), { abortSignal: signal }))
      .catch((error) => Promise.reject(error.kind === 'not-found' ? changed() : error));
    const body = Body as Readable;
    // Not every store heeds If-Match.
    if (ETag !== object.etag || ContentLength !== end - at) {
      body.destroy();
      throw changed();
    }
    for await (const piece of body) {
      pieces.push(piece);
      at += piece.length;
    }
  };
  // The SDK has retried what it turned into a TrixelError. A body that breaks off is left to us.
  const worthRetrying = (error: unknown, attempts: number) =>
    !(error instanceof TrixelError) && attempts < clients.attempts;
  await retrying(fetchRest, { worthRetrying, signal }).catch((error) =>
    Promise.reject(failureOf(error, uri, 'GetObject')),
  );
  return pieces;
}

async function* bytesOf(clients: Clients, object: S3Object, start: number, end: number): AsyncGenerator<Uint8Array> {
  const closed = new AbortController();
  const ahead: Promise<Uint8Array[]>[] = [];
  try {
    for (let at = start, taken = 0; at < end || ahead.length > 0; taken++) {
      while (at < end && ahead.length < Math.min(1 + taken, RANGES_AT_ONCE)) {
        const to = Math.min(at + (taken === 0 ? FIRST_RANGE_BYTES : RANGE_BYTES), end);
        const range = fetchRange(clients, object, [at, to], closed.signal);
        // Its failure is met in its turn, or never.
        range.catch(() => {});
        ahead.push(range);
        at = to;
      }
      yield* await (ahead.shift() as Promise<Uint8Array[]>);
    }
  } finally {
    closed.abort();
  }
}

export function fileOf(clients: Clients, object: S3Object): StoredFile {
  const { size, etag } = object;
  const reader = async (start = 0, end = size) => readerOf(bytesOf(clients, object, start, Math.min(end, size)));
  return { ...storedFile(uriOf(object), size, reader), version: etag };
}
