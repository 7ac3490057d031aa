// A typed client of `trixel serve` or the gateway. gRPC is loaded by `connect`, not by importing this.

import { TrixelError } from '../core/errors.ts';
import { asDoubles } from '../core/geometry/position.ts';
import { MIB } from '../core/limits.ts';
import type { NeighbourCalls } from './knn/client-types.ts';
import type { ConnectOptions } from './runtime/security/options.ts';

/** Degrees. A Float64Array is sent with no conversion. */
export interface Positions {
  readonly lon: ArrayLike<number>;
  readonly lat: ArrayLike<number>;
  /** Any text. The answer repeats it. */
  readonly key?: string;
}

export interface ClassifyOptions {
  /** Where regions overlap: the winner (the default), or all of them. */
  readonly matches?: 'first' | 'all';
  /** Milliseconds for the whole call. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

export interface Classified {
  readonly key: string;
  /** The version of the regions that answered. */
  readonly digest: string;
  /** The ids that this answer uses. */
  readonly regionIds: readonly string[];
  /** For each point a place in `regionIds`, -1 for no region or -2 for a bad point. With all matches, a run of them. */
  readonly regions: Int32Array;
  /** With all matches, point i's run is `regions.subarray(offsets[i], offsets[i + 1])`. Otherwise empty. */
  readonly offsets: Uint32Array;
}

type Many<T> = AsyncIterable<T> | Iterable<T>;

/** A refusal is a TrixelError that also has the gRPC status as `code`. */
export interface Client extends NeighbourCalls {
  classify(index: string, points: Positions, options?: ClassifyOptions): Promise<Classified>;
  /** An answer for each batch, in order. Batches are taken only as fast as answers are. */
  classifyStream(index: string, batches: Many<Positions>, options?: ClassifyOptions): AsyncIterable<Classified>;
  /** Stores a file as `store://name`, whole or not at all. */
  push(name: string, content: Uint8Array | Many<Uint8Array>): Promise<{ uri: string; size: number }>;
  /** The bytes of `store://name`, in pieces. */
  pull(name: string): AsyncIterable<Uint8Array>;
  close(): void;
}

const callOptions = ({ signal, timeout }: ClassifyOptions) => ({
  signal,
  deadline: timeout === undefined ? undefined : Date.now() + timeout,
});

/** `address` is HOST:PORT. The connection is made by the first call, and made again if it drops. */
export async function connect(address: string, options: ConnectOptions = {}): Promise<Client> {
  const [
    { Channel },
    { clientSecurity },
    { CLASSIFIER_SERVICE, encodeRequest, decodeResponse },
    { neighbourCalls },
    store,
  ] = await Promise.all([
    import('./runtime/grpc/channel.ts'),
    import('./runtime/security/settings.ts'),
    import('./classifier/messages.ts'),
    import('./knn/client.ts'),
    import('./store/messages.ts'),
  ]);
  const channel = new Channel(address, clientSecurity(address, options));
  const requestFor = (index: string, { lon, lat, key = '' }: Positions, { matches = 'first' }: ClassifyOptions) =>
    encodeRequest({ index, key, matches, lon: asDoubles(lon), lat: asDoubles(lat) });

  return {
    ...neighbourCalls(channel, callOptions),

    async classify(index, points, options = {}) {
      const request = requestFor(index, points, options);
      return decodeResponse(await channel.unary(`/${CLASSIFIER_SERVICE}/Classify`, request, callOptions(options)));
    },

    async *classifyStream(index, batches, options = {}) {
      async function* requests() {
        for await (const points of batches) yield requestFor(index, points, options);
      }
      const responses = channel.stream(`/${CLASSIFIER_SERVICE}/ClassifyStream`, requests(), callOptions(options));
      for await (const response of responses) yield decodeResponse(response);
    },

    async push(name, content) {
      async function* requests() {
        yield store.pushRequest.encode({ name });
        for await (const piece of content instanceof Uint8Array ? [content] : content) {
          for (let at = 0; at < piece.length; at += MIB)
            yield store.pushRequest.encode({ data: piece.subarray(at, at + MIB) });
        }
        yield store.pushRequest.encode({ last: true });
      }
      let stored: { uri: string; size: number } | undefined;
      for await (const response of channel.stream(`/${store.STORE_SERVICE}/Push`, requests())) {
        stored = store.pushResponse.decode(response);
      }
      if (!stored) throw new TrixelError('unavailable', `${address} did not confirm the push`);
      return stored;
    },

    async *pull(name) {
      for await (const response of channel.stream(`/${store.STORE_SERVICE}/Pull`, [
        store.pullRequest.encode({ name }),
      ])) {
        yield store.pullResponse.decode(response).data;
      }
    },

    close: () => channel.close(),
  };
}
