// What one server takes on at a time: open calls, open streams, and the bytes that it holds for them.
//
// Bytes count from the moment they leave the socket, since grpc-js gathers a whole message before any handler sees it.
// Past its capacity the server ends calls: first those whose callers have stalled, then the newest. Old calls
// therefore finish, however many come after them.

import { constants, type ServerHttp2Stream } from 'node:http2';
import {
  type Metadata,
  ServerInterceptingCall,
  type ServerInterceptingCallInterface,
  type ServerInterceptor,
  status,
} from '@grpc/grpc-js';
import { counted } from '../../../core/errors.ts';
import { LIMITS, MIB } from '../../../core/limits.ts';
import { wholeVariable } from '../environment.ts';
import { isFarAhead } from './in-order.ts';
import { StatusError } from './status.ts';
import { FRAME_BYTES } from './transport.ts';

/** To end a call that holds less would free too little. The limit on calls bounds these. */
const SMALL_BYTES = 16 * 1024;
/** A caller has stalled once it has left an answer untaken, or a request unfinished, for this long. */
const STALLED_MILLISECONDS = 2000;
/** For a caller to take its refusal and stop sending. */
const GRACE_MILLISECONDS = 1000;

interface Watcher {
  /** Only of a call that no handler has. */
  refused(method: string): void;
  ended(): void;
}

export interface Handling {
  /** Why the server ended the call, if it did. */
  refusal(): StatusError | undefined;
  /** Says that a stream's answer has left. */
  sent(): void;
  ended(): void;
}

/** One call's share of the capacity. */
class Share {
  readonly isStream: boolean;
  readonly #call: ServerInterceptingCallInterface;
  readonly #stream: ServerHttp2Stream;
  /** Arrived, and not yet handed on as a request. */
  #unread = 0;
  /** The sizes of the requests that a handler may still be working on, and their sum. */
  readonly #requests: number[] = [];
  #requested = 0;
  #unsent = 0;
  /** When the caller was last seen to do its part. */
  #moved = performance.now();
  /** What the server's total has for it. */
  counted = 0;
  isOver = false;
  isInHandler = false;
  refusal?: StatusError;

  constructor(call: ServerInterceptingCallInterface, isStream: boolean, arrived: () => void) {
    this.isStream = isStream;
    this.#call = call;
    // grpc-js does not show its HTTP/2 stream, and a paused stream has no event for the bytes that pile up in it.
    const { stream } = call as unknown as { stream: ServerHttp2Stream };
    const push = stream.push.bind(stream);
    stream.push = (chunk: Buffer | null) => {
      if (this.#unsent === 0) this.#moved = performance.now();
      this.#unread += chunk?.length ?? 0;
      arrived();
      return push(chunk);
    };
    this.#stream = stream;
  }

  /** Work that has begun holds its request even if the caller has left. */
  get bytes(): number {
    if (this.isOver) return this.isInHandler && !this.isStream ? this.#requested : 0;
    return this.#unread + this.#requested + this.#unsent;
  }

  get isWorthEnding(): boolean {
    return !this.isOver && this.bytes > SMALL_BYTES && (this.isStream || !this.isInHandler);
  }

  hasStalled(now: number): boolean {
    const waitsForCaller = this.#unsent > 0 || (this.#unread > 0 && !this.#stream.isPaused());
    return waitsForCaller && now - this.#moved > STALLED_MILLISECONDS;
  }

  received(bytes: number): void {
    this.#unread = Math.max(this.#unread - bytes - FRAME_BYTES, 0);
    // A stream is read no further than this ahead of its work, whether or not it answers each request.
    while (isFarAhead(this.#requests.length, this.#requested)) this.#answered();
    this.#requests.push(bytes);
    this.#requested += bytes;
  }

  sending(bytes: number): void {
    this.#moved = performance.now();
    this.#answered();
    // grpc-js copies a message to put its frame before it.
    this.#unsent = 2 * bytes;
  }

  sent(): void {
    this.#moved = performance.now();
    this.#unsent = 0;
  }

  refuse(cause: string): void {
    const details = `the server is at its limit of ${cause}; try again after a pause`;
    this.refusal = new StatusError(status.RESOURCE_EXHAUSTED, details);
    this.isOver = true;
    // gRPC reads this code as RESOURCE_EXHAUSTED too. A status would wait behind the answer that is not being taken.
    const reset = () => this.#stream.close(constants.NGHTTP2_ENHANCE_YOUR_CALM);
    if (this.#stream.writableLength > 0) reset();
    else {
      this.#call.sendStatus({ code: status.RESOURCE_EXHAUSTED, details });
      const grace = setTimeout(reset, GRACE_MILLISECONDS).unref();
      this.#stream.once('close', () => clearTimeout(grace));
    }
  }

  #answered(): void {
    this.#requested -= this.#requests.shift() ?? 0;
  }
}

export class Capacity {
  readonly #mostBytes = wholeVariable('TRIXEL_CAPACITY_MIB', LIMITS.heldBytes / MIB) * MIB;
  readonly #watcher: Watcher;
  /** The oldest first, each with its method. */
  readonly #shares = new Map<Share, string>();
  readonly #byMetadata = new WeakMap<Metadata, Share>();
  #streams = 0;
  #bytes = 0;

  constructor(watcher: Watcher) {
    this.#watcher = watcher;
  }

  /** From the first byte of the request to the last of the answer. */
  get unaryCalls(): number {
    return this.#shares.size - this.#streams;
  }

  /** It must be the server's first interceptor. */
  readonly interceptor: ServerInterceptor = ({ path, responseStream }, call) => {
    const share: Share = new Share(call, responseStream, () => this.#count(share));
    return new ServerInterceptingCall(call, {
      start: (listen) =>
        listen({
          onReceiveMetadata: (metadata, next) => {
            if (!this.#admit(share, path.slice(1))) return;
            this.#byMetadata.set(metadata, share);
            next(metadata);
          },
          onReceiveMessage: (message, next) => {
            share.received(message.length ?? 0);
            this.#count(share);
            if (!share.isOver) next(message);
          },
          onReceiveHalfClose: (next) => share.isOver || next(),
          // grpc-js ends every call with this.
          onCancel: () => {
            share.isOver = true;
            this.#count(share);
          },
        }),
      sendMessage: (message, next) => {
        if (share.isOver) return;
        share.sending(message.length ?? 0);
        this.#count(share);
        if (!share.isOver) next(message);
      },
      sendStatus: (ending, next) => share.isOver || next(ending),
    });
  };

  /** A call keeps its share for as long as its handler runs. */
  handling(metadata: Metadata): Handling {
    const share = this.#byMetadata.get(metadata) as Share;
    share.isInHandler = true;
    return {
      refusal: () => share.refusal,
      sent: () => {
        share.sent();
        this.#count(share);
      },
      ended: () => {
        share.isInHandler = false;
        this.#count(share);
      },
    };
  }

  #admit(share: Share, method: string): boolean {
    const tooManyStreams = share.isStream && this.#streams >= LIMITS.openStreams;
    if (tooManyStreams || this.#shares.size >= LIMITS.openCalls) {
      share.refuse(
        tooManyStreams ? counted(LIMITS.openStreams, 'open stream') : counted(LIMITS.openCalls, 'open call'),
      );
      this.#watcher.refused(method);
      return false;
    }
    this.#shares.set(share, method);
    if (share.isStream) this.#streams++;
    return true;
  }

  #count(share: Share): void {
    const added = share.bytes - share.counted;
    share.counted += added;
    this.#bytes += added;
    if (share.isOver && !share.isInHandler && this.#shares.delete(share)) {
      if (share.isStream) this.#streams--;
      this.#watcher.ended();
    }
    if (added > 0 && share.counted > SMALL_BYTES && this.#bytes > this.#mostBytes) this.#shed();
  }

  #shed(): void {
    const now = performance.now();
    const holders = [...this.#shares.keys()].filter(({ counted }) => counted > SMALL_BYTES);
    const stalled = holders.filter((share) => share.hasStalled(now));
    // The oldest is let finish, so that a message as large as the whole capacity can still pass.
    for (const share of [...stalled, ...holders.slice(1).reverse()]) {
      if (this.#bytes <= this.#mostBytes || holders.length === 1) return;
      if (!share.isWorthEnding) continue;
      share.refuse(`${this.#mostBytes / MIB} MiB for the messages of open calls`);
      if (!share.isInHandler) this.#watcher.refused(this.#shares.get(share) as string);
      this.#count(share);
    }
  }
}
