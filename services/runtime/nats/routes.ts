// Where each resource is served. The operator writes this KV bucket and the gateway reads it, so the gateway needs
// no access to Kubernetes.

import { isDeepStrictEqual } from 'node:util';
import { DiscardPolicy, type KV } from 'nats';
import { checkFormatVersion } from '../../../core/errors.ts';
import type { Nats } from './connect.ts';
import {
  ensureStream,
  forEachOf,
  ifPresent,
  lastOn,
  patiently,
  subjectsOf,
  type Watch,
  watchSubjects,
} from './streams.ts';

export type RouteKind = 'RegionIndex' | 'SpatialQuery';

export interface Route {
  readonly kind: RouteKind;
  readonly name: string;
  readonly service: string;
  /** For each partition, the `host:port` of its replicas. A host may be a DNS name of many. None until it serves. */
  readonly partitions: readonly (readonly string[])[];
  /** Why it does not serve, for callers to read. */
  readonly reason?: string;
  readonly digest?: string;
  /** What else its service needs in order to route a call, as JSON. */
  readonly details?: unknown;
}

const VERSION = 1;
const DOING = 'the route table';

export const routeKey = (kind: RouteKind, name: string): string => `${kind}.${name}`;

export class RouteTable {
  readonly #nats: Nats;
  readonly #bucket: string;
  readonly #stream: string;
  readonly #prefix: string;

  constructor(nats: Nats) {
    this.#nats = nats;
    this.#bucket = nats.nameOf('routes');
    this.#stream = `KV_${this.#bucket}`;
    this.#prefix = `$KV.${this.#bucket}.`;
  }

  get(kind: RouteKind, name: string): Promise<Route | undefined> {
    return this.#read(routeKey(kind, name));
  }

  async list(): Promise<Route[]> {
    const subjects = await this.#patiently(() => subjectsOf(this.#nats, this.#stream, `${this.#prefix}>`));
    return forEachOf(subjects, (subject) => this.#read(subject.slice(this.#prefix.length)));
  }

  /** Writes nothing when the route is already so. */
  async put(route: Route): Promise<void> {
    if (isDeepStrictEqual(await this.get(route.kind, route.name), JSON.parse(JSON.stringify(route)))) return;
    await this.#patiently(async () => {
      await this.#ensure();
      await (await this.#kv()).put(routeKey(route.kind, route.name), JSON.stringify({ version: VERSION, route }));
    });
  }

  async remove(kind: RouteKind, name: string): Promise<void> {
    if (await this.get(kind, name)) await this.#patiently(async () => (await this.#kv()).delete(routeKey(kind, name)));
  }

  /** Calls `changed` after each write from now on. */
  watch(changed: () => void): Promise<Watch> {
    return this.#patiently(async () => {
      await this.#ensure();
      return watchSubjects(this.#nats, this.#stream, `${this.#prefix}>`, changed);
    });
  }

  async destroy(): Promise<void> {
    await this.#patiently(() => ifPresent(this.#nats.jsm.streams.delete(this.#stream)));
  }

  async #read(key: string): Promise<Route | undefined> {
    // The stream's leader answers this, where a KV read may come from a replica that lags.
    const message = await this.#patiently(() => lastOn(this.#nats, this.#stream, this.#prefix + key));
    if (!message?.data.length) return undefined;
    const { version, route } = message.json<{ version: number; route: Route }>();
    checkFormatVersion(DOING, version, VERSION);
    return route;
  }

  #ensure(): Promise<void> {
    return ensureStream(this.#nats, {
      name: this.#stream,
      subjects: [`${this.#prefix}>`],
      max_msgs_per_subject: 1,
      discard: DiscardPolicy.New,
      allow_rollup_hdrs: true,
      allow_direct: true,
      deny_delete: true,
    });
  }

  #kv(): Promise<KV> {
    return this.#nats.js.views.kv(this.#bucket, { bindOnly: true });
  }

  #patiently<T>(request: () => Promise<T>): Promise<T> {
    return patiently(this.#nats, DOING, request);
  }
}
