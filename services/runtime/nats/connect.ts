// Every NATS connection is made here.
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import {
  connect,
  ErrorCode,
  type JetStreamClient,
  type JetStreamManager,
  type NatsConnection,
  type NatsError,
} from 'nats';
import { messageOf, TrixelError } from '../../../core/errors.ts';
import { type Environment, requiredVariable, wholeVariable } from '../environment.ts';
import { retrying } from '../retry.ts';
import { clientTls, tlsFault } from '../security/certificates.ts';
import { log } from '../telemetry/log.ts';
import { parseNatsUrl } from './url.ts';

export interface NatsSettings {
  /** One URL, or several with commas between. Credentials may be written in it. */
  readonly url: string;
  readonly user?: string;
  readonly password?: string;
  /** A TLS folder. It turns TLS on, as does a `tls://` URL. */
  readonly tlsDir?: string;
  /** With `release`, it keeps apart the installations that share a NATS. */
  readonly namespace: string;
  readonly release: string;
  /** Copies of each stream and bucket. */
  readonly replicas: number;
}

export interface Nats {
  readonly connection: NatsConnection;
  readonly js: JetStreamClient;
  readonly jsm: JetStreamManager;
  readonly settings: NatsSettings;
  /** A name for a stream or bucket that no other installation has. Parts hold no underscore. */
  nameOf(...parts: string[]): string;
  close(): Promise<void>;
}

export interface ConnectOptions {
  /** Keeps trying while NATS is absent, as a pod must. A function is told of each failure. */
  readonly wait?: boolean | ((error: TrixelError) => void);
  readonly signal?: AbortSignal;
}

export const API_ERRORS = {
  accountFull: 10002,
  notAvailable: 10008,
  noConsumer: 10014,
  serverFull: 10023,
  noMessage: 10037,
  storageFull: 10047,
  noStream: 10059,
  wrongLastSequence: 10071,
  storeFailed: 10077,
  wrongLastSequenceOnCluster: 10164,
} as const;

/** Producers must be allowed to read `_INBOX.>` for their acknowledgements, so our replies go elsewhere. */
export const INBOX_PREFIX = '_TRIXEL';

const FULL: unknown[] = [API_ERRORS.accountFull, API_ERRORS.serverFull, API_ERRORS.storageFull, API_ERRORS.storeFailed];
const REQUEST_MILLISECONDS = 10_000;

export function natsSettings(env: Environment = process.env): NatsSettings {
  return {
    url: requiredVariable('TRIXEL_NATS_URL', env),
    user: env.TRIXEL_NATS_USER || undefined,
    password: env.TRIXEL_NATS_PASSWORD || undefined,
    tlsDir: env.TRIXEL_NATS_TLS_DIR || undefined,
    namespace: env.TRIXEL_NAMESPACE || 'default',
    release: env.TRIXEL_RELEASE || 'trixel',
    replicas: wholeVariable('TRIXEL_NATS_REPLICAS', 1, env),
  };
}

/** JetStream's own number for a refusal, if it is one. */
export function apiErrorCode(error: unknown): number | undefined {
  return (error as NatsError | undefined)?.api_error?.err_code;
}

/** A failure of the client as ours. `doing` starts the message. */
export function natsFailure(error: unknown, doing: string): TrixelError {
  if (error instanceof TrixelError) return error;
  const full = FULL.includes(apiErrorCode(error));
  const cause =
    (error as NatsError | undefined)?.code === '503' && !full ? 'no answer from JetStream' : messageOf(error);
  const message = `${doing}: ${full ? 'the NATS store is full' : 'NATS failed'} (${cause})`;
  return new TrixelError(full ? 'limit' : 'unavailable', message, { cause: error });
}

/** The client would check an IP address as `localhost`, and reads its options anew for each connection. */
function tlsOptions(hosts: readonly string[], dir?: string): object {
  const { certificates } = clientTls(dir, undefined, (message) => log.warn(message));
  return {
    get secureContext() {
      return certificates?.current.context;
    },
    checkServerIdentity(_: string, certificate: PeerCertificate) {
      const faults = hosts.map((host) => checkServerIdentity(host, certificate));
      return faults.every(Boolean) ? faults[0] : undefined;
    },
  };
}

function tlsFaultOf(error: NatsError | undefined, tls: boolean): string | undefined {
  if (error?.code === ErrorCode.ServerOptionNotAvailable) return 'it does not use TLS';
  // The client does not notice a server that hangs up just after the handshake.
  if (error?.code === ErrorCode.Timeout && tls) return 'it is silent, or wants a client certificate that it trusts';
  return tlsFault(messageOf(error));
}

function connectFailure(error: unknown, servers: readonly string[], tls: boolean): TrixelError {
  const doing = `cannot connect to ${servers.join(', ')}`;
  const fault = tlsFaultOf(error as NatsError | undefined, tls);
  return fault ? new TrixelError('unavailable', `${doing}: ${fault}`, { cause: error }) : natsFailure(error, doing);
}

export async function connectNats(settings: NatsSettings, { wait, signal }: ConnectOptions = {}): Promise<Nats> {
  const { servers, hosts, credentials, secure } = parseNatsUrl(settings.url);
  const [user, pass] = settings.user ? [settings.user, settings.password] : credentials;
  const tls = secure || settings.tlsDir ? tlsOptions(hosts, settings.tlsDir) : undefined;
  const attempt = () =>
    connect({
      servers,
      ...(pass === undefined ? { token: user } : { user, pass }),
      tls,
      name: 'trixel',
      inboxPrefix: INBOX_PREFIX,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 500,
      reconnectJitterTLS: 100,
      ignoreAuthErrorAbort: true,
      // A node that loses power closes no socket, and the defaults take minutes to notice.
      pingInterval: 2000,
      maxPingOut: 3,
      timeout: 3000,
      // Or it takes two stack traces for every request.
      noAsyncTraces: true,
    }).catch((error) => Promise.reject(connectFailure(error, servers, tls !== undefined)));
  const connection = await retrying(attempt, {
    signal,
    worthRetrying(error, attempts) {
      if (typeof wait === 'function') wait(error as TrixelError);
      const slow = ((error as Error).cause as NatsError | undefined)?.code === ErrorCode.Timeout;
      return Boolean(wait) || (slow && attempts < 2);
    },
  });
  // Kubernetes names have no capital or underscore, so neither can be taken for part of one.
  const scope = ['trixel', settings.namespace, settings.release.replaceAll('.', 'D')];
  return {
    connection,
    js: connection.jetstream({ timeout: REQUEST_MILLISECONDS }),
    jsm: await connection.jetstreamManager({ timeout: REQUEST_MILLISECONDS, checkAPI: false }),
    settings,
    nameOf: (...parts) => [...scope, ...parts].join('_'),
    close: () => connection.close(),
  };
}
