// Every gRPC client connection is made here.
import { Client, connectivityState, credentials, Metadata, type ServiceError, status } from '@grpc/grpc-js';
import { bufferOf } from '../../../core/formats/bytes.ts';
import { formatAddress, parseAddress } from '../address.ts';
import { tlsFault } from '../security/certificates.ts';
import type { ClientSecurity } from '../security/settings.ts';
import { traceHeaders } from '../telemetry/tracing.ts';
import { StatusError } from './status.ts';
import { TlsCredentials } from './tls.ts';
import { messagesOf, SHARED_OPTIONS, send, WINDOW_BYTES } from './transport.ts';

export interface CallOptions {
  readonly signal?: AbortSignal;
  /** Milliseconds since the epoch. */
  readonly deadline?: number;
}

export interface ChannelOptions extends ClientSecurity {
  /** How long a server has to answer a ping, which it gets after half as long with no word, before it is given up. */
  readonly patienceMilliseconds?: number;
}

/** A connection is given up after this many seconds. They are counted one by one, since a busy process skips some. */
const CONNECT_SECONDS = 5;

/** Calls in plain bytes to one address. A `path` is `/trixel.v1.Service/Method`. Failures are StatusErrors. */
export class Channel {
  readonly address: string;
  readonly #security: ClientSecurity;
  readonly #open: () => Client;
  #client: Client;
  #connecting?: NodeJS.Timeout;

  constructor(address: string, { patienceMilliseconds = 10_000, ...security }: ChannelOptions = {}) {
    const parsed = parseAddress(address);
    const host = parsed.host || '127.0.0.1';
    const transport = security.tls ? new TlsCredentials(security.tls, host) : credentials.createInsecure();
    this.address = formatAddress({ ...parsed, host });
    this.#security = security;
    this.#open = () =>
      new Client(`dns:${this.address}`, transport, {
        ...SHARED_OPTIONS,
        'grpc-node.flow_control_window': WINDOW_BYTES,
        'grpc.keepalive_time_ms': patienceMilliseconds / 2,
        'grpc.keepalive_timeout_ms': patienceMilliseconds,
        'grpc.initial_reconnect_backoff_ms': 100,
        'grpc.max_reconnect_backoff_ms': 1000,
        'grpc.use_local_subchannel_pool': 1,
        'grpc.service_config_disable_resolution': 1,
        'grpc.enable_http_proxy': 0,
      });
    this.#client = this.#open();
  }

  /** Whether a call would be sent at once, would wait, or would fail at once. Asking makes an idle channel connect. */
  get state(): 'connected' | 'connecting' | 'failing' {
    const state = this.#client.getChannel().getConnectivityState(true);
    if (state === connectivityState.READY) return 'connected';
    if (state !== connectivityState.SHUTDOWN) this.#limitConnecting();
    return state === connectivityState.TRANSIENT_FAILURE ? 'failing' : 'connecting';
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
        bufferOf,
        bufferOf,
        request,
        this.#startCall(),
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
    const call = this.#client.makeBidiStreamRequest(path, bufferOf, bufferOf, this.#startCall(), { deadline });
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
    clearInterval(this.#connecting);
    this.#client.close();
  }

  #startCall(): Metadata {
    this.#limitConnecting();
    const metadata = new Metadata();
    for (const [key, value] of Object.entries(traceHeaders())) metadata.set(key, value);
    if (this.#security.token) metadata.set('authorization', `Bearer ${this.#security.token.current}`);
    return metadata;
  }

  /** grpc-js would wait on a silent address for as long as the kernel does, which is minutes. */
  #limitConnecting(): void {
    let seconds = 0;
    this.#connecting ??= setInterval(() => {
      const state = this.#client.getChannel().getConnectivityState(false);
      const stuck = state === connectivityState.CONNECTING || state === connectivityState.TRANSIENT_FAILURE;
      if (stuck && ++seconds < CONNECT_SECONDS) return;
      clearInterval(this.#connecting);
      this.#connecting = undefined;
      if (!stuck) return;
      this.#client.close();
      this.#client = this.#open();
    }, 1000).unref();
  }

  #failure(cause: ServiceError): StatusError {
    const why = cause.code === status.UNAVAILABLE && whyUnreached(cause.details, this.#security.tls !== undefined);
    const message = why ? `cannot reach a Trixel server at ${this.address} (${why})` : cause.details;
    return new StatusError(cause.code, message, { cause });
  }
}

/** From the words of grpc-js, if they are of a connection that was never made. */
function whyUnreached(details: string, tls: boolean): string | undefined {
  if (details.startsWith('Channel closed')) return 'no answer';
  if (!/^(No connection|Name resolution)/.test(details)) return undefined;
  const fault = tlsFault(details);
  if (fault) return fault;
  if (/before secure TLS connection/.test(details)) return 'it hung up, so it may not use TLS';
  if (/Failed to connect|Connection closed|Protocol error|ECONNRESET|EPIPE/.test(details)) {
    return `it hung up, so it may want ${tls ? 'a client certificate that it trusts' : 'TLS'}`;
  }
  return /\bE[A-Z]{4,}\b/.exec(details)?.[0] ?? details;
}
