// The pods behind one partition of a route. grpc-js's own balancer reads DNS again only when a connection drops,
// so it would not notice new pods.
import { lookup } from 'node:dns/promises';
import { TrixelError } from '../../core/errors.ts';
import { formatAddress, parseAddress } from '../runtime/address.ts';
import { type CallOptions, Channel } from '../runtime/grpc/channel.ts';

const LOOKUP_MILLISECONDS = 1000;
/** A call on a node that has lost power is sent elsewhere after at most twice this. */
const KEEPALIVE_MILLISECONDS = 5000;

interface Replica {
  readonly channel: Channel;
  pending: number;
  /** When it was last chosen, by the count of calls. */
  turn: number;
}

export type Resolve = (host: string) => Promise<string[]>;

const resolveByDns: Resolve = async (host) => (await lookup(host, { all: true })).map(({ address }) => address);

export class Replicas {
  readonly #label: string;
  readonly #resolve: Resolve;
  readonly #replicas = new Map<string, Replica>();
  /** For each address of the route, what it last resolved to. */
  #resolved = new Map<string, string[]>();
  readonly #resolving = new Set<string>();
  #lookedUp = Number.NEGATIVE_INFINITY;
  #turns = 0;

  /** `label` names them in messages. */
  constructor(label: string, resolve = resolveByDns) {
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

  /** One try, on the connected replica with the fewest calls under way, and among those the one least lately used. */
  async unary(path: string, request: Uint8Array, options: CallOptions): Promise<Buffer> {
    if (performance.now() - this.#lookedUp > LOOKUP_MILLISECONDS) this.#lookUp();
    let best: Replica | undefined;
    for (const replica of this.#replicas.values()) {
      if (!replica.channel.connected) continue;
      if (!best || (replica.pending - best.pending || replica.turn - best.turn) < 0) best = replica;
    }
    if (!best) throw new TrixelError('unavailable', `no pod of ${this.#label} can be reached`);
    best.turn = ++this.#turns;
    best.pending++;
    try {
      return await best.channel.unary(path, request, options);
    } finally {
      best.pending--;
    }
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
      const channel = new Channel(address, { keepaliveMilliseconds: KEEPALIVE_MILLISECONDS });
      this.#replicas.set(address, { channel, pending: 0, turn: 0 });
    }
  }
}
