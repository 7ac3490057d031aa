// Every gRPC client connection is made here.
import { Client, connectivityState, credentials, Metadata, type ServiceError, status } from '@grpc/grpc-js';
import { formatAddress, parseAddress } from '../address.ts';
import { traceHeaders } from '../telemetry/tracing.ts';
import { StatusError } from './status.ts';
import { asBuffer, messagesOf, SHARED_OPTIONS, send, WINDOW_BYTES } from './transport.ts';

export interface CallOptions {
  readonly signal?: AbortSignal;
  /** Milliseconds since the epoch. */
  readonly deadline?: number;
}

export interface ChannelOptions {
  /** How soon a silent server is given up: after this long with no word it is pinged, and has as long to answer. */
  readonly keepaliveMilliseconds?: number;
}

function metadataForCall(): Metadata {
  const metadata = new Metadata();
  for (const [key, value] of Object.entries(traceHeaders())) metadata.set(key, value);
  return metadata;
}

/** Calls in plain bytes to one address. A `path` is `/trixel.v1.Service/Method`. Failures are StatusErrors. */
export class Channel {
  readonly address: string;
  readonly #client: Client;

  constructor(address: string, { keepaliveMilliseconds = 60_000 }: ChannelOptions = {}) {
    const { host, port } = parseAddress(address);
    this.address = formatAddress({ host: host || '127.0.0.1', port });
    this.#client = new Client(`dns:${this.address}`, credentials.createInsecure(), {
      ...SHARED_OPTIONS,
      'grpc-node.flow_control_window': WINDOW_BYTES,
      'grpc.keepalive_time_ms': keepaliveMilliseconds,
      'grpc.keepalive_timeout_ms': keepaliveMilliseconds,
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.use_local_subchannel_pool': 1,
      'grpc.service_config_disable_resolution': 1,
      'grpc.enable_http_proxy': 0,
    });
  }

  /** Whether a call would be sent at once. Asking makes an idle channel connect. */
  get connected(): boolean {
    return this.#client.getChannel().getConnectivityState(true) === connectivityState.READY;
  }

  unary(path: string, request: Uint8Array, { signal, deadline }: CallOptions = {}): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const cancel = () => call.cancel();
      const done = (error: ServiceError | null, response?: Buffer) => {
        signal?.removeEventListener('abort', cancel);
        if (error) reject(signal?.reason ?? this.#failure(error));
        else resolve(response as Buffer);
      };
      const call = this.#client.makeUnaryRequest(
        path,
        asBuffer,
        asBuffer,
        request,
        metadataForCall(),
        { deadline },
        done,
      );
      signal?.addEventListener('abort', cancel);
    });
  }

  /** For a method that streams in either direction or both. Requests are taken only as fast as they are sent. */
  async *stream(
    path: string,
    requests: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    { signal, deadline }: CallOptions = {},
  ): AsyncGenerator<Buffer> {
    signal?.throwIfAborted();
    const call = this.#client.makeBidiStreamRequest(path, asBuffer, asBuffer, metadataForCall(), { deadline });
    const over = new AbortController();
    const fail = (error: unknown) => {
      over.abort(error);
      call.cancel();
    };
    const cancel = () => fail(signal?.reason);
    const finished = Symbol('finished');
    signal?.addEventListener('abort', cancel);
    call.on('error', (error: ServiceError) => over.abort(this.#failure(error)));
    call.on('status', () => over.abort(finished));
    const sendAll = async () => {
      for await (const request of requests) await send(call, request, over.signal);
      call.end();
    };
    sendAll().catch(fail);
    try {
      yield* messagesOf(call);
      if (over.signal.reason !== finished) throw over.signal.reason;
    } finally {
      signal?.removeEventListener('abort', cancel);
      fail(finished);
    }
  }

  /** Calls under way go on to their end. */
  close(): void {
    this.#client.close();
  }

  #failure(cause: ServiceError): StatusError {
    const unreached = cause.code === status.UNAVAILABLE && /^(No connection|Name resolution)/.test(cause.details);
    const why = /\bE[A-Z]{4,}\b/.exec(cause.details)?.[0] ?? cause.details;
    const message = unreached ? `cannot reach a Trixel server at ${this.address} (${why})` : cause.details;
    return new StatusError(cause.code, message, { cause });
  }
}
