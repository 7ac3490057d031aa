// The pods behind one partition of a route. grpc-js's own balancer reads DNS again only when a connection drops,
// so it would not notice new pods.
import { lookup } from 'node:dns/promises';
import { messageOf, TrixelError } from '../../core/errors.ts';
import { formatAddress, parseAddress } from '../runtime/address.ts';
import { type CallOptions, Channel } from '../runtime/grpc/channel.ts';
import type { Tls } from '../runtime/security/certificates.ts';

const LOOKUP_MILLISECONDS = 1000;
/** A node that has lost power closes no socket. A call on it is also sent elsewhere after this long. */
const SILENCE_MILLISECONDS = { least: 100, most: 1000 };
/** For a ping, after which the connection is dropped. */
const PATIENCE_MILLISECONDS = 5000;

interface Replica {
  readonly channel: Channel;
  pending: number;
  /** When it was last chosen, by the count of calls. */
  turn: number;
  /** When it last answered. */
  heard: number;
  /** Set when it falls silent: by then it has answered, or its connection has been dropped. */
  avoidedUntil: number;
}

const isAvoided = ({ avoidedUntil }: Replica): boolean => avoidedUntil > performance.now();

const compare = (a: Replica, b: Replica): number =>
  Number(isAvoided(a)) - Number(isAvoided(b)) || a.pending - b.pending || a.turn - b.turn;

export type Resolve = (host: string) => Promise<string[]>;

const resolveByDns: Resolve = async (host) => (await lookup(host, { all: true })).map(({ address }) => address);

export class Replicas {
  readonly #label: string;
  readonly #tls?: Tls;
  readonly #resolve: Resolve;
  readonly #replicas = new Map<string, Replica>();
  /** For each address of the route, what it last resolved to. */
  #resolved = new Map<string, string[]>();
  readonly #resolving = new Set<string>();
  #lookedUp = Number.NEGATIVE_INFINITY;
  #turns = 0;

  /** `label` names them in messages. */
  constructor(label: string, tls?: Tls, resolve = resolveByDns) {
    this.#tls = tls;
    this.#label = label;
    this.#resolve = resolve;
  }

  /** With none, every connection is closed. */
  setAddresses(addresses: readonly string[]): void {
    if (addresses.join() === [...this.#resolved.keys()].join()) return;
    this.#resolved = new Map(addresses.map((address) => [address, this.#resolved.get(address) ?? []]));
    this.#matchChannels();
    this.#lookUp();
  }

  /** One try, for a request that has no side effect. If its pod falls silent, another is asked as well. */
  async unary(path: string, request: Uint8Array, options: CallOptions): Promise<Buffer> {
    if (performance.now() - this.#lookedUp > LOOKUP_MILLISECONDS) this.#lookUp();
    const first = this.#best();
    if (!first) return this.#explain(path, request, options);
    const ask = (replica: Replica) => this.#ask(replica, path, request, options);
    // Half of a short deadline is left for the second pod.
    const half = ((options.deadline ?? Infinity) - Date.now()) / 2;
    const silence = Math.max(SILENCE_MILLISECONDS.least, Math.min(SILENCE_MILLISECONDS.most, half));
    let timer: NodeJS.Timeout | undefined;
    return new Promise<Buffer>((resolve, reject) => {
      ask(first).then(resolve, reject);
      timer = setInterval(() => {
        // A pod that answers other calls is only busy, and a copy would add to the load.
        if (performance.now() - first.heard < silence / 2) return;
        first.avoidedUntil = performance.now() + 2 * PATIENCE_MILLISECONDS;
        const second = this.#best();
        if (!second || isAvoided(second)) return;
        clearInterval(timer);
        ask(second).then(resolve, () => {});
      }, silence);
    }).finally(() => clearInterval(timer));
  }

  /** Of those connected: one that is not avoided, then the one with the fewest calls, then the least lately used. */
  #best(): Replica | undefined {
    let best: Replica | undefined;
    for (const each of this.#replicas.values()) {
      if (each.channel.state === 'connected' && (!best || compare(each, best) < 0)) best = each;
    }
    return best;
  }

  async #ask(replica: Replica, path: string, request: Uint8Array, options: CallOptions): Promise<Buffer> {
    replica.turn = ++this.#turns;
    replica.pending++;
    try {
      const response = await replica.channel.unary(path, request, options);
      replica.heard = performance.now();
      replica.avoidedUntil = 0;
      return response;
    } finally {
      replica.pending--;
    }
  }

  /** A call on a failing channel ends at once, and is the only way to learn the cause from grpc-js. */
  async #explain(path: string, request: Uint8Array, options: CallOptions): Promise<Buffer> {
    const message = `no pod of ${this.#label} can be reached`;
    const failing = [...this.#replicas.values()].find(({ channel }) => channel.state === 'failing');
    if (!failing) throw new TrixelError('unavailable', message);
    return failing.channel.unary(path, request, options).catch((cause) => {
      throw new TrixelError('unavailable', `${message}: ${messageOf(cause)}`, { cause });
    });
  }

  #lookUp(): void {
    this.#lookedUp = performance.now();
    for (const address of this.#resolved.keys()) if (!this.#resolving.has(address)) void this.#lookUpOne(address);
  }

  async #lookUpOne(address: string): Promise<void> {
    this.#resolving.add(address);
    try {
      const { host, port } = parseAddress(address);
      const found = (await this.#resolve(host)).map((ip) => formatAddress({ host: ip, port }));
      if (this.#resolved.has(address)) this.#resolved.set(address, found);
      this.#matchChannels();
    } catch {
      // The pods that were last known stay in use while DNS fails.
    } finally {
      this.#resolving.delete(address);
    }
  }

  #matchChannels(): void {
    const wanted = new Set([...this.#resolved.values()].flat());
    for (const [address, { channel }] of this.#replicas) {
      if (wanted.delete(address)) continue;
      channel.close();
      this.#replicas.delete(address);
    }
    for (const address of wanted) {
      const channel = new Channel(address, { tls: this.#tls, patienceMilliseconds: PATIENCE_MILLISECONDS });
      this.#replicas.set(address, { channel, pending: 0, turn: 0, heard: 0, avoidedUntil: 0 });
    }
  }
}
