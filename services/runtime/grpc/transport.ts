// What servers and channels share: their options, and messages as plain bytes in bounded memory.

import type { Readable, Writable } from 'node:stream';
import { TrixelError } from '../../../core/errors.ts';
import { LIMITS, MIB } from '../../../core/limits.ts';

/** HTTP/2's own window of 64 KiB would hold a sender to that much for each round trip. */
export const WINDOW_BYTES = 4 * MIB;

export const SHARED_OPTIONS = {
  'grpc.max_receive_message_length': LIMITS.messageBytes,
  'grpc.max_send_message_length': LIMITS.messageBytes,
  'grpc.enable_channelz': 0,
} as const;

/** The length and flag that gRPC puts before a message. */
export const FRAME_BYTES = 5;

export function checkResponseSize(bytes: number): void {
  if (bytes <= LIMITS.messageBytes) return;
  const limit = `the limit of ${LIMITS.messageBytes / MIB} MiB for a message`;
  throw new TrixelError('limit', `the answer is larger than ${limit}; ask for less at a time`);
}

/**
 * A call's incoming messages. Node's own iterator would destroy the outgoing half as well. When `signal` aborts, its
 * reason is thrown. `onWait` is told when the wait for a message starts and ends.
 */
export async function* messagesOf(
  call: Readable,
  signal?: AbortSignal,
  onWait?: (waiting: boolean) => void,
): AsyncGenerator<Buffer> {
  // grpc-js reads 16 messages ahead, whatever their size, and has no option for it.
  (call as unknown as { _readableState: { highWaterMark: number } })._readableState.highWaterMark = 1;
  let wake = () => {};
  const changed = () => wake();
  call.on('readable', changed).on('end', changed);
  signal?.addEventListener('abort', changed);
  try {
    while (!call.readableEnded) {
      signal?.throwIfAborted();
      const message: Buffer | null = call.read();
      if (message) {
        yield message;
        continue;
      }
      onWait?.(true);
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
      onWait?.(false);
    }
  } finally {
    signal?.removeEventListener('abort', changed);
  }
}

/** Settles when the transport has taken the message, or the call is over. This is the backpressure. */
export function send(call: Writable, message: Uint8Array, over: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    over.throwIfAborted();
    const abort = () => reject(over.reason);
    over.addEventListener('abort', abort, { once: true });
    call.write(message, () => {
      over.removeEventListener('abort', abort);
      resolve();
    });
  });
}
