// The gateway's copy of the route table, and calls by it. Calls go on from the copy while NATS is away.
import { status } from '@grpc/grpc-js';
import { nameSchema } from '../../core/api/common.ts';
import { messageOf, quoted, TrixelError } from '../../core/errors.ts';
import type { Call } from '../runtime/grpc/call.ts';
import { statusOf } from '../runtime/grpc/status.ts';
import { type Route, type RouteKind, type RouteTable, routeKey } from '../runtime/nats/routes.ts';
import type { Watch } from '../runtime/nats/streams.ts';
import { retrying } from '../runtime/retry.ts';
import type { Tls } from '../runtime/security/certificates.ts';
import { log } from '../runtime/telemetry/log.ts';
import { counter } from '../runtime/telemetry/metrics.ts';
import { traced } from '../runtime/telemetry/tracing.ts';
import { Replicas } from './replicas.ts';

/** A watch can fall silent, as when NATS comes back with no data. */
const RELIST_MILLISECONDS = 10_000;
/** For one request to a pod, when the caller set no deadline. */
const DEFAULT_DEADLINE_MILLISECONDS = 60_000;
/** From a request's first failure. */
const RETRY_MILLISECONDS = 10_000;
const LONGEST_PAUSE = 200;

const retries = counter('trixel.gateway.retries', 'Requests that the gateway tried again.');

/** A pod that dies during a call shows as any of these. */
function lostThePod(error: unknown): boolean {
  const code = statusOf(error);
  const reset = code === status.INTERNAL && /RST_STREAM|Write error/.test(messageOf(error));
  return code === status.UNAVAILABLE || code === status.CANCELLED || reset;
}

interface Entry {
  readonly route: Route;
  readonly partitions: readonly Replicas[];
}

export interface Target {
  readonly kind: RouteKind;
  readonly name: string;
  readonly partition?: number;
}

const serves = ({ partitions }: Route): boolean => partitions.some((addresses) => addresses.length > 0);

export class Directory {
  readonly #table: RouteTable;
  readonly #tls?: Tls;
  readonly #entries = new Map<string, Entry>();
  #watch?: Watch;
  #timer?: NodeJS.Timeout;
  #listing = false;
  #stale = false;
  #closed = false;

  private constructor(table: RouteTable, tls?: Tls) {
    this.#table = table;
    this.#tls = tls;
  }

  /** `tls` is for the connections to pods. */
  static async follow(table: RouteTable, tls?: Tls): Promise<Directory> {
    const directory = new Directory(table, tls);
    directory.#keepOnly(await table.list());
    directory.#watch = await table.watch(() => void directory.#refresh());
    directory.#timer = setInterval(() => void directory.#refresh(), RELIST_MILLISECONDS).unref();
    // For a change between the list and the watch.
    void directory.#refresh();
    return directory;
  }

  /** Fails as `not-found` if there is no such resource, and as `unavailable` if it does not serve yet. */
  async route(kind: RouteKind, name: string): Promise<Route> {
    const known = this.#entries.get(routeKey(kind, name))?.route;
    if (known && serves(known)) return known;
    // A caller who has just seen the resource turn ready may be ahead of the watch.
    const route = nameSchema.safeParse(name).success ? await this.#table.get(kind, name) : undefined;
    if (!route) throw new TrixelError('not-found', `there is no ${kind} called ${quoted(name)}`);
    if (!serves(route)) {
      throw new TrixelError(
        'unavailable',
        `the ${kind} ${name} is not ready${route.reason ? `: ${route.reason}` : ''}`,
      );
    }
    this.#keep(route);
    return route;
  }

  /** Sends a request that has no side effect to a pod of the resource, and to another if that one is lost. */
  async unary({ kind, name, partition = 0 }: Target, path: string, request: Uint8Array, call: Call): Promise<Buffer> {
    await this.route(kind, name);
    const { signal } = call;
    const deadline = Math.min(call.deadline, Date.now() + DEFAULT_DEADLINE_MILLISECONDS);
    const attempt = async () => {
      const replicas = this.#entries.get(routeKey(kind, name))?.partitions[partition];
      if (!replicas) throw new TrixelError('unavailable', `the ${kind} ${name} has no pods`);
      return replicas.unary(path, request, { signal, deadline });
    };
    let lastTry: number | undefined;
    const worthRetrying = (error: unknown) => {
      // Stopping short of the deadline lets the caller learn the cause.
      lastTry ??= Math.min(Date.now() + RETRY_MILLISECONDS, deadline - 2 * LONGEST_PAUSE);
      const again = lostThePod(error) && !signal.aborted && Date.now() < lastTry;
      if (again) retries.add(1, { resource: name });
      return again;
    };
    const span = { kind: 'client', attributes: { 'rpc.system': 'grpc', 'trixel.resource': name } } as const;
    try {
      return await traced(path.slice(1), span, () =>
        retrying(attempt, { worthRetrying, longestPause: LONGEST_PAUSE, signal }),
      );
    } catch (cause) {
      throw lostThePod(cause) ? new TrixelError('unavailable', messageOf(cause), { cause }) : cause;
    }
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#timer);
    this.#watch?.stop();
    this.#keepOnly([]);
  }

  /** Changes that come during a listing share the next one. */
  async #refresh(): Promise<void> {
    this.#stale = true;
    if (this.#listing) return;
    this.#listing = true;
    while (this.#stale && !this.#closed) {
      this.#stale = false;
      try {
        this.#keepOnly(await this.#table.list());
      } catch (error) {
        if (!this.#closed) log.warn({ cause: messageOf(error) }, 'routing by the last known table');
      }
    }
    this.#listing = false;
  }

  #keepOnly(routes: Route[]): void {
    const keys = new Set(routes.map(({ kind, name }) => routeKey(kind, name)));
    for (const [key, { partitions }] of this.#entries) {
      if (keys.has(key)) continue;
      for (const replicas of partitions) replicas.setAddresses([]);
      this.#entries.delete(key);
    }
    for (const route of routes) this.#keep(route);
  }

  #keep(route: Route): void {
    if (this.#closed) return;
    const key = routeKey(route.kind, route.name);
    const before = this.#entries.get(key)?.partitions ?? [];
    for (const replicas of before.slice(route.partitions.length)) replicas.setAddresses([]);
    const partitions = route.partitions.map((addresses, place) => {
      const replicas = before[place] ?? new Replicas(`the ${route.kind} ${route.name}`, this.#tls);
      replicas.setAddresses(addresses);
      return replicas;
    });
    this.#entries.set(key, { route, partitions });
  }
}
