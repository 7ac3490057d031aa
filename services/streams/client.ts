// The caller's side of StreamService: it waits out a full stream and a short outage, and loses or repeats nothing.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { TrixelError } from '../../core/errors.ts';
import { Channel } from '../runtime/grpc/channel.ts';
import { retrying } from '../runtime/retry.ts';
import type { ConnectOptions } from '../runtime/security/options.ts';
import { clientSecurity } from '../runtime/security/settings.ts';
import {
  encodePublish,
  type PublishRequest,
  publishResponse,
  STREAM_SERVICE,
  type SubscribeRequest,
  type SubscribeResponse,
  subscribeRequest,
  subscribeResponse,
} from './rpc.ts';

/** Within JetStream's two minutes, in which it knows a message that is sent again. */
const OUTAGE_MILLISECONDS = 90_000;
/** A server whose node has lost power closes no socket. */
const TRY_MILLISECONDS = 15_000;

const isKind = (error: unknown, kind: string): error is TrixelError =>
  error instanceof TrixelError && error.kind === kind;

export class StreamClient {
  readonly #channel: Channel;
  readonly #warn: (message: string) => void;
  readonly #session = randomUUID();
  #sent = 0;
  /** A server that has never answered is more likely a wrong address than an outage. */
  #answered = false;

  constructor(address: string, warn: (message: string) => void, options: ConnectOptions = {}) {
    this.#channel = new Channel(address, clientSecurity(address, options));
    this.#warn = warn;
  }

  /** Gives the message's sequence. */
  async publish(request: Partial<PublishRequest>): Promise<number> {
    const bytes = encodePublish({ ...request, id: `${this.#session}-${this.#sent++}` });
    const send = () =>
      this.#channel.unary(`/${STREAM_SERVICE}/Publish`, bytes, { deadline: Date.now() + TRY_MILLISECONDS });
    let lastTry = Date.now() + OUTAGE_MILLISECONDS;
    const response = await retrying(send, {
      longestPause: 1000,
      worthRetrying: (error, attempts) => {
        const isFull = isKind(error, 'limit');
        if (isFull) lastTry = Date.now() + OUTAGE_MILLISECONDS;
        const again = isFull || (isKind(error, 'unavailable') && this.#answered && Date.now() < lastTry);
        if (again && attempts === 1) this.#warn(`${(error as TrixelError).message}; waiting`);
        return again;
      },
    });
    this.#answered = true;
    return publishResponse().decode(response).sequence;
  }

  /** After an outage or an overload it goes on from the last response that was taken. */
  async *subscribe(request: SubscribeRequest, signal?: AbortSignal): AsyncGenerator<SubscribeResponse> {
    for (let next = request, warned = false; ; await sleep(500, undefined, { signal })) {
      try {
        const requests = [subscribeRequest().encode(next)];
        for await (const bytes of this.#channel.stream(`/${STREAM_SERVICE}/Subscribe`, requests, { signal })) {
          const response = subscribeResponse().decode(bytes);
          [this.#answered, warned] = [true, false];
          yield response;
          next = { ...request, onlyNew: undefined, cursor: response.cursor };
        }
        return;
      } catch (error) {
        const mayPass = isKind(error, 'limit') || (isKind(error, 'unavailable') && this.#answered);
        if (!mayPass || signal?.aborted) throw error;
        if (!warned) this.#warn(`${(error as TrixelError).message}; trying again`);
        warned = true;
      }
    }
  }

  close(): void {
    this.#channel.close();
  }
}
