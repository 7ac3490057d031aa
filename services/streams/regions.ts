// Where a stream query's regions come from. A replay needs the very version that it first used, so under
// `trixel serve` too each version is kept as a snapshot for as long as a checkpoint or a log names it.
import { TrixelError } from '../../core/errors.ts';
import type { RegionIndex } from '../../core/index/region-index.ts';
import { openSnapshot } from '../../core/index/snapshot.ts';
import type { LocalRegions } from '../classifier/local-regions.ts';
import type { Nats } from '../runtime/nats/connect.ts';
import { RouteTable } from '../runtime/nats/routes.ts';
import { Snapshots } from '../runtime/nats/snapshots.ts';
import type { RegionFeed } from './query.ts';
import { pinnedSnapshots } from './status.ts';

async function loadSnapshot(nats: Nats, digest: string): Promise<RegionIndex> {
  return (await openSnapshot(await new Snapshots(nats).get(digest), `snapshot ${digest}`)).index;
}

/** Follows the version that the operator has last built. */
export function clusterFeed(nats: Nats, name: string): RegionFeed {
  const routes = new RouteTable(nats);
  return {
    async current() {
      const digest = (await routes.get('RegionIndex', name))?.digest;
      if (digest) return digest;
      throw new TrixelError('unavailable', `the RegionIndex ${name} is not built yet`);
    },
    load: (digest) => loadSnapshot(nats, digest),
  };
}

/** The feeds of one `trixel serve`. */
export class LocalFeeds {
  readonly #nats: Nats;
  readonly #regions: LocalRegions;
  /** By the name of the RegionIndex. */
  readonly #stored = new Map<string, string>();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(nats: Nats, regions: LocalRegions) {
    this.#nats = nats;
    this.#regions = regions;
  }

  /** With `replayed`, each version is stored before it is named. */
  feed(name: string, replayed: boolean): RegionFeed {
    const regions = this.#regions;
    regions.current(name);
    return {
      current: async () => (replayed ? this.#inTurn(() => this.#store(name)) : regions.current(name).digest),
      load: async (digest) =>
        digest === regions.current(name).digest ? regions.current(name).index : loadSnapshot(this.#nats, digest),
    };
  }

  #inTurn(work: () => Promise<string>): Promise<string> {
    const done = this.#turn.then(work);
    this.#turn = done.catch(() => {});
    return done;
  }

  async #store(name: string): Promise<string> {
    const version = this.#regions.current(name);
    if (this.#stored.get(name) === version.digest) return version.digest;
    const snapshots = new Snapshots(this.#nats);
    await snapshots.put(version);
    const kept = new Set([...this.#stored.values(), version.digest, ...(await pinnedSnapshots(this.#nats))]);
    // Where there are routes there is an operator, and the snapshots are its to remove.
    if ((await new RouteTable(this.#nats).list()).length === 0) {
      for (const { digest } of await snapshots.list()) if (!kept.has(digest)) await snapshots.remove(digest);
    }
    this.#stored.set(name, version.digest);
    return version.digest;
  }
}
