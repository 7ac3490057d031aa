// The requests and responses of StreamService.
import { quoted, TrixelError } from '../../core/errors.ts';
import { type MessageType, malformed, messageType } from '../runtime/grpc/messages.ts';
import { bytesTag, fieldPieces, readFields, varints, varintTag } from '../runtime/grpc/wire.ts';

export const STREAM_SERVICE = 'trixel.v1.StreamService';

/** With its headers, it fits NATS's default limit of 1 MiB. */
export const MOST_PUBLISH_BYTES = 1_000_000;

const PUBLISH = { stream: 1, batch: 2, data: 3, flush: 4, id: 5, client: 6 } as const;

export interface PublishRequest {
  stream: string;
  /** An encoded Batch. It goes to the log as it is. */
  batch?: Uint8Array;
  data?: Uint8Array;
  flush: boolean;
  id: string;
  client: string;
}

export interface SubscribeRequest {
  readonly query: string;
  readonly cursor?: string;
  readonly onlyNew?: boolean;
  readonly rejected?: boolean;
  readonly client?: string;
  readonly stopAtEnd?: boolean;
}

export interface Result {
  readonly id: string;
  readonly cursor: string;
  readonly last: boolean;
  readonly contentType: string;
  readonly data: Uint8Array;
  readonly key: string;
  readonly digest: string;
  readonly firstPoint: number;
}

export interface SubscribeResponse {
  readonly results: Result[];
  readonly cursor: string;
}

export const publishResponse = (): MessageType<{ sequence: number }> => messageType('trixel.v1.PublishResponse');
export const subscribeRequest = (): MessageType<SubscribeRequest> => messageType('trixel.v1.SubscribeRequest');
export const subscribeResponse = (): MessageType<SubscribeResponse> => messageType('trixel.v1.SubscribeResponse');

/** A cursor is the sequence of a stored result. */
export function parseCursor(cursor: string): number {
  if (/^\d{1,15}$/.test(cursor)) return Number(cursor);
  throw new TrixelError('usage', `${quoted(cursor)} is not a cursor`);
}

export function encodePublish(request: Partial<PublishRequest>): Buffer {
  const fields = (['stream', 'batch', 'data', 'id', 'client'] as const).flatMap((name) => {
    const value = request[name] ?? '';
    return fieldPieces(PUBLISH[name], typeof value === 'string' ? Buffer.from(value) : value);
  });
  return Buffer.concat([...fields, ...(request.flush ? [varints(varintTag(PUBLISH.flush), 1)] : [])]);
}

export function decodePublish(bytes: Uint8Array): PublishRequest {
  const request: PublishRequest = { stream: '', flush: false, id: '', client: '' };
  try {
    readFields(bytes, (tag, reader) => {
      if (tag === varintTag(PUBLISH.flush)) request.flush = reader.bool();
      for (const name of ['stream', 'id', 'client'] as const)
        if (tag === bytesTag(PUBLISH[name])) request[name] = reader.string();
      for (const name of ['batch', 'data'] as const)
        if (tag === bytesTag(PUBLISH[name])) request[name] = reader.bytes();
    });
  } catch (cause) {
    throw malformed('PublishRequest', cause);
  }
  return request;
}
