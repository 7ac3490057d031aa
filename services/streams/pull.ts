// Reading JetStream in bulk. The client's own fetch waits until its batch is full or its time is up, and its
// ordered consumer gives one message at a time; one pull with `no_wait` gives all that is there, at once.
import { AckPolicy, createInbox, DeliverPolicy, type Msg, type MsgHdrs, nanos } from 'nats';
import { TrixelError } from '../../core/errors.ts';
import { MIB } from '../../core/limits.ts';
import { INBOX_PREFIX, type Nats } from '../runtime/nats/connect.ts';

export interface Delivery {
  readonly subject: string;
  readonly data: Uint8Array;
  readonly headers?: MsgHdrs;
  readonly sequence: number;
  /** When the broker stored it, in milliseconds. */
  readonly arrived: number;
  /** How many messages the consumer has now delivered. */
  readonly count: number;
  readonly reply: string;
}

export interface Pulled {
  readonly deliveries: Delivery[];
  /** The server did not end the pull, or has no such consumer. */
  readonly broken: boolean;
}

const MOST_MESSAGES = 2000;
/** How long past its end a pull may stay silent before it is taken for lost. */
const GRACE_MILLISECONDS = 3000;
const NO_MESSAGES = [404, 408];
const CONFLICT = 409;

export function sizeOf(deliveries: readonly Delivery[]): number {
  return deliveries.reduce((bytes, { data }) => bytes + data.length, 0);
}

function deliveryOf({ subject, data, headers, reply = '' }: Msg): Delivery {
  // $JS.ACK.[domain.account.]stream.consumer.deliveries.sequence.count.nanoseconds.pending
  const tokens = reply.split('.');
  const at = tokens.length === 9 ? 5 : 7;
  const arrived = Number(tokens[at + 2].slice(0, -6));
  return { subject, data, headers, sequence: Number(tokens[at]), count: Number(tokens[at + 1]), arrived, reply };
}

/** Waits up to `wait` milliseconds for a first message, and not at all for more. */
export function pull(nats: Nats, stream: string, consumer: string, wait: number, signal: AbortSignal): Promise<Pulled> {
  const { connection } = nats;
  const deliveries: Delivery[] = [];
  return new Promise((resolve) => {
    if (signal.aborted) return resolve({ deliveries, broken: true });
    const end = (broken: boolean) => {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
      subscription.unsubscribe();
      resolve({ deliveries, broken });
    };
    const giveUp = () => end(true);
    const subscription = connection.subscribe(createInbox(INBOX_PREFIX), {
      callback(error, message) {
        if (error) return giveUp();
        if (!message.reply) {
          const { code = 0, description = '' } = message.headers ?? {};
          const isFull = code === CONFLICT && /MaxBytes|Batch Completed/i.test(description);
          return end(!isFull && !NO_MESSAGES.includes(code));
        }
        if (deliveries.push(deliveryOf(message)) === MOST_MESSAGES) end(false);
      },
    });
    const timer = setTimeout(giveUp, wait + GRACE_MILLISECONDS);
    signal.addEventListener('abort', giveUp);
    const bytes = Math.max(4 * MIB, 2 * (connection.info?.max_payload ?? 0));
    const request = { batch: MOST_MESSAGES, max_bytes: bytes, no_wait: true, expires: nanos(Math.ceil(wait)) };
    connection.publish(`$JS.API.CONSUMER.MSG.NEXT.${stream}.${consumer}`, JSON.stringify(request), {
      reply: subscription.getSubject(),
    });
  });
}

/** An ordered consumer: it needs no acknowledgements, and is made anew at the next sequence after any doubt. */
export class LogReader {
  /** When it last had to make a consumer, which it does after any outage. */
  openedAt = performance.now();
  readonly #nats: Nats;
  readonly #stream: string;
  readonly #filter?: string;
  readonly #signal: AbortSignal;
  #after: number;
  #consumer?: string;
  #count = 0;

  constructor(nats: Nats, stream: string, after: number, signal: AbortSignal, filter?: string) {
    this.#nats = nats;
    this.#stream = stream;
    this.#after = after;
    this.#signal = signal;
    this.#filter = filter;
  }

  /** The next messages, in order; none if `wait` milliseconds pass first. */
  async next(wait: number): Promise<Delivery[]> {
    if (this.#signal.aborted) throw new TrixelError('unavailable', 'stopping');
    this.#consumer ??= await this.#open();
    const { deliveries, broken } = await pull(this.#nats, this.#stream, this.#consumer, wait, this.#signal);
    const gap = deliveries.findIndex(({ count }, at) => count !== this.#count + at + 1);
    if (gap >= 0) deliveries.length = gap;
    this.#count += deliveries.length;
    this.#after = deliveries.at(-1)?.sequence ?? this.#after;
    if (broken || gap >= 0) this.close();
    return deliveries;
  }

  close(): void {
    // One that cannot be deleted now expires by itself.
    if (this.#consumer) this.#nats.jsm.consumers.delete(this.#stream, this.#consumer).catch(() => {});
    this.#consumer = undefined;
    this.openedAt = performance.now();
  }

  async #open(): Promise<string> {
    const { name } = await this.#nats.jsm.consumers.add(this.#stream, {
      ack_policy: AckPolicy.None,
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: this.#after + 1,
      filter_subject: this.#filter,
      inactive_threshold: nanos(30_000),
      mem_storage: true,
      num_replicas: 1,
    });
    this.#count = 0;
    this.openedAt = performance.now();
    return name;
  }
}
