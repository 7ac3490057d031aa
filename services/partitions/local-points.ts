// The points of a query under `trixel serve`, loaded again when their files change.
import { inputsOf, type SpatialQueryResource } from '../../core/api/spatial-query.ts';
import { messageOf } from '../../core/errors.ts';
import { schemeOf } from '../runtime/storage/storage.ts';
import { stampOf, watchFiles } from '../runtime/storage/watch.ts';
import type { LocalHost } from '../service.ts';
import { pointPartitions } from './builds.ts';
import { buildManifest, type Manifest } from './stored.ts';

export interface LoadedPoints {
  readonly manifest: Manifest;
  readonly partitions: readonly Uint8Array[];
}

export class LocalPoints {
  current!: LoadedPoints;
  readonly #query: SpatialQueryResource;
  readonly #host: LocalHost;
  #closed = false;

  private constructor(query: SpatialQueryResource, host: LocalHost) {
    this.#query = query;
    this.#host = host;
  }

  /** Fails if the points cannot be loaded now. Later failures leave the last good version in place. */
  static async load(query: SpatialQueryResource, host: LocalHost): Promise<LocalPoints> {
    const points = new LocalPoints(query, host);
    const stamp = await points.#stamp();
    await points.#load();
    if (stamp === undefined) return points;
    void watchFiles(stamp, {
      uri: inputsOf(query.spec)[0].uri,
      stamp: () => points.#stamp(),
      changed: () =>
        points.#load().catch((error) => host.warn(`${query.metadata.name} keeps its old points: ${messageOf(error)}`)),
      closed: () => points.#closed,
    });
    return points;
  }

  close(): void {
    this.#closed = true;
  }

  /** Text that changes when the files do, or undefined if they are neither on this machine's disk nor in S3. */
  async #stamp(): Promise<string | undefined> {
    const uri = inputsOf(this.#query.spec)[0].uri as string;
    if (uri === '-' || !['path', 'store', 'pvc', 's3'].includes(schemeOf(uri))) return undefined;
    return stampOf(this.#host.storage, uri).catch(() => '');
  }

  async #load(): Promise<void> {
    const { storage, threads, say, warn } = this.#host;
    const partitions: Uint8Array[] = [];
    const build = pointPartitions(this.#query.spec, storage, threads);
    const manifest = await buildManifest(build, (bytes) => void partitions.push(bytes));
    this.current = { manifest, partitions };
    for (const warning of manifest.warnings) warn(warning);
    say(`${this.#query.metadata.name}: ${manifest.summary}; digest ${manifest.version}`);
  }
}
