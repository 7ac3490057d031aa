// Every gRPC server is made here, with health and reflection.
import { readFileSync } from 'node:fs';
import type { Http2SecureServer } from 'node:http2';
import { logVerbosity, Server, type ServerCredentials, setLogVerbosity } from '@grpc/grpc-js';
import { ReflectionService } from '@grpc/reflection';
import { HealthImplementation } from 'grpc-health-check';
import { TrixelError } from '../../../core/errors.ts';
import { bufferOf } from '../../../core/formats/bytes.ts';
import { type Address, formatAddress } from '../address.ts';
import { spaceOutCollections } from '../heap.ts';
import { packageFile } from '../package.ts';
import type { Tls } from '../security/certificates.ts';
import type { ServerSecurity } from '../security/settings.ts';
import { tokenCheck } from './access.ts';
import type { Implementation } from './call.ts';
import { OpenCalls } from './open-calls.ts';
import { keepSecure, serverCredentials } from './tls.ts';
import { SHARED_OPTIONS, WINDOW_BYTES } from './transport.ts';
import { readFields } from './wire.ts';

/** A pod has 30 seconds to stop, and spends the first few going unready. */
const DRAIN_MILLISECONDS = 20_000;
/** For the last answers to leave. Health watches and reflection streams would otherwise hold a shutdown for ever. */
const FLUSH_MILLISECONDS = 2000;
const KEEPALIVE_MILLISECONDS = 60_000;

/** Reflection is given buf's descriptors because those that protobufjs derives name map entries wrongly. */
function reflectionOf(services: string[]): ReflectionService {
  const fileDescriptorProtos: Uint8Array[] = [];
  readFields(readFileSync(packageFile('proto/generated/descriptors.binpb')), (_, reader) => {
    fileDescriptorProtos.push(reader.bytes());
  });
  return new ReflectionService({ all: { fileDescriptorProtos } } as never, { services });
}

/** grpc-js has no option for a server's window or for rotation, so they are set on the HTTP/2 server beneath it. */
function adjustHttp2(server: Server, tls?: Tls): void {
  const inside = server as unknown as { createHttp2Server(credentials: ServerCredentials): Http2SecureServer };
  const create = inside.createHttp2Server.bind(server);
  inside.createHttp2Server = (credentials) => {
    const http2 = create(credentials);
    if (tls) keepSecure(http2, tls);
    http2.updateSettings({ initialWindowSize: WINDOW_BYTES });
    return http2.prependListener('session', (session) => session.setLocalWindowSize(WINDOW_BYTES));
  };
}

export class GrpcServer {
  readonly #server: Server;
  readonly #tls?: Tls;
  readonly #health = new HealthImplementation({ liveness: 'SERVING' });
  readonly #calls = new OpenCalls();
  readonly #names: string[];

  /** Its health is NOT_SERVING until `setReady`, but for the service `liveness`. */
  constructor(implementations: readonly Implementation[], { tls, tokens }: ServerSecurity = {}) {
    // Left alone, grpc-js prints the failures that it also reports to us.
    if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE);
    this.#server = new Server({
      ...SHARED_OPTIONS,
      'grpc.keepalive_time_ms': KEEPALIVE_MILLISECONDS,
      interceptors: [this.#calls.admission, ...(tokens ? [tokenCheck(tokens)] : [])],
    });
    this.#tls = tls;
    adjustHttp2(this.#server, tls);
    spaceOutCollections();
    this.#names = implementations.filter(({ unary, streaming }) => unary ?? streaming).map(({ name }) => name);
    for (const implementation of implementations) this.#add(implementation);
    this.#health.addToServer(this.#server);
    reflectionOf([...this.#names, 'grpc.health.v1.Health']).addToServer(this.#server);
    this.setReady(false);
  }

  /** Gives the address with the port that was taken, which matters for port 0. */
  async listen(address: Address): Promise<Address> {
    const bind = (host: string) =>
      new Promise<Address>((resolve, reject) => {
        this.#server.bindAsync(formatAddress({ ...address, host }), serverCredentials(this.#tls), (cause, port) => {
          if (!cause) return resolve({ host, port });
          const why = cause.message.includes('EADDRINUSE') ? 'the address is in use' : cause.message;
          reject(new TrixelError('unavailable', `cannot listen on ${formatAddress(address)}: ${why}`, { cause }));
        });
      });
    // `::` takes IPv4 as well, but not every machine has IPv6.
    return address.host ? bind(address.host) : bind('::').catch(() => bind('0.0.0.0'));
  }

  setReady(ready: boolean): void {
    for (const name of ['', ...this.#names]) this.#health.setStatus(name, ready ? 'SERVING' : 'NOT_SERVING');
  }

  /** Takes no new call, and lets those under way finish. */
  async close(): Promise<void> {
    this.setReady(false);
    const closed = new Promise((resolve) => this.#server.tryShutdown(resolve));
    await this.#calls.drain(DRAIN_MILLISECONDS);
    await new Promise((resolve) => {
      const limit = setTimeout(resolve, FLUSH_MILLISECONDS);
      void closed.then(() => resolve(clearTimeout(limit)));
    });
    this.#server.forceShutdown();
  }

  #add({ name, unary = {}, streaming = {} }: Implementation): void {
    for (const [method, handler] of Object.entries(unary)) {
      const path = `${name}/${method}`;
      this.#server.register(`/${path}`, this.#calls.unary(path, handler), bufferOf, bufferOf, 'unary');
    }
    for (const [method, handler] of Object.entries(streaming)) {
      const path = `${name}/${method}`;
      this.#server.register(`/${path}`, this.#calls.streaming(path, handler), bufferOf, bufferOf, 'bidi');
    }
  }
}
