// The RegionIndexes of `trixel serve`: built off the serving thread, and built again when their files change.
import type { RegionIndexResource } from '../../core/api/region-index.ts';
import type { ConfigMapResource } from '../../core/api/resources.ts';
import { messageOf, quoted, TrixelError } from '../../core/errors.ts';
import { openRegionIndex } from '../../core/index/build.ts';
import { saveSnapshot } from '../../core/index/snapshot.ts';
import { localStorage } from '../runtime/storage/storage.ts';
import { watchFiles } from '../runtime/storage/watch.ts';
import { Thread } from '../runtime/threads/thread.ts';
import type { BuilderWorker } from './builder.worker.ts';
import type { IndexVersion } from './classifier.ts';
import { sourceStamp } from './source-stamp.ts';

/** What another thread needs in order to open the same uris. */
export interface LocalStore {
  readonly store: string;
  readonly configMaps: readonly ConfigMapResource[];
}

export interface Reporter {
  say(message: string): void;
  warn(message: string): void;
}

export interface LocalVersion extends IndexVersion {
  /** Its snapshot, written anew each time that this is read. */
  readonly bytes: Uint8Array;
}

export class LocalRegions {
  readonly #place: LocalStore;
  readonly #reporter: Reporter;
  readonly #storage = localStorage();
  readonly #versions = new Map<string, LocalVersion>();
  readonly #builders = new Set<Thread<BuilderWorker>>();
  #closed = false;

  constructor({ store, configMaps }: LocalStore, reporter: Reporter) {
    this.#place = { store, configMaps };
    this.#reporter = reporter;
  }

  /** Fails if the regions cannot be loaded now. Later failures leave the last good version in place. */
  async add(resource: RegionIndexResource): Promise<void> {
    const stamp = await this.#stampOf(resource);
    await this.#build(resource);
    if (stamp === undefined) return;
    void watchFiles(stamp, {
      uri: resource.spec.source.uri,
      stamp: () => this.#stampOf(resource),
      changed: () =>
        this.#build(resource).catch((error) => {
          if (!this.#closed)
            this.#reporter.warn(`${resource.metadata.name} keeps its old regions: ${messageOf(error)}`);
        }),
      closed: () => this.#closed,
    });
  }

  current(name: string): LocalVersion {
    const version = this.#versions.get(name);
    if (version) return version;
    const known = [...this.#versions.keys()].join(', ') || 'none';
    throw new TrixelError('not-found', `there is no RegionIndex called ${quoted(name)}; this server has ${known}`);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#builders].map((builder) => builder.close()));
  }

  #stampOf({ spec }: RegionIndexResource): Promise<string | undefined> {
    return sourceStamp(spec.source.uri, this.#place.store, this.#storage);
  }

  async #build({ metadata: { name }, spec }: RegionIndexResource): Promise<void> {
    // A thread for each build, so that all its memory is freed afterwards.
    const builder = new Thread<BuilderWorker>('builder');
    this.#builders.add(builder);
    const { parts, digest, warnings, summary } = await builder.call('build', { spec, ...this.#place }).finally(() => {
      this.#builders.delete(builder);
      return builder.close();
    });
    const index = await openRegionIndex(parts);
    const version = {
      index,
      digest,
      get bytes() {
        return saveSnapshot(index).bytes;
      },
    };
    if (this.#versions.get(name)?.digest !== digest) this.#versions.set(name, version);
    for (const warning of warnings) this.#reporter.warn(warning);
    this.#reporter.say(`${name}: ${summary}; digest ${digest}`);
  }
}
