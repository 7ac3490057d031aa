import { messageOf } from '../../core/errors.ts';
import { log } from '../../services/runtime/telemetry/log.ts';
import { hasStatus, type KubeClient } from './client.ts';
import { KINDS, type Kind, type Live } from './kinds.ts';
import { backoffMs, pause } from './wait.ts';

export interface InformerOptions<K extends Kind> {
  readonly labelSelector?: string;
  /** The server ends each watch after this long, so a longer silence means a stall. */
  readonly watchSeconds?: number;
  /** Hears of an object as it was and as it is, and of every object again at each fresh listing. */
  changed(object: Live<K>): void;
}

const RELIST_MS = 600_000;
const ABSENT_MS = 30_000;
const MOST_BACKOFF_MS = 10_000;

const versionOf = (object: Live): bigint => BigInt(object.metadata.resourceVersion);

/** A copy of the objects of one kind, kept fresh through errors and stalls. */
export class Informer<K extends Kind> {
  readonly #client: KubeClient;
  readonly #kind: K;
  readonly #options: InformerOptions<K>;
  readonly #objects = new Map<string, Live<K>>();
  /** Every change up to this version is in the copy. */
  #version = 0n;

  constructor(client: KubeClient, kind: K, options: InformerOptions<K>) {
    this.#client = client;
    this.#kind = kind;
    this.#options = options;
  }

  get(name: string): Live<K> | undefined {
    return this.#objects.get(name);
  }

  list(): Live<K>[] {
    return [...this.#objects.values()];
  }

  /** Takes in the answer to a write of ours, so that the next read does not wait for the watch. */
  wrote(object: Live<K>): Live<K> {
    if (versionOf(object) > this.#version && !this.#holdsLater(object)) this.#objects.set(object.metadata.name, object);
    return object;
  }

  /** Settles once the copy is first whole, and keeps it so until `signal` aborts. */
  start(signal: AbortSignal): Promise<void> {
    return new Promise((listed) => void this.#follow(signal, listed).then(listed));
  }

  async #follow(signal: AbortSignal, listed: () => void): Promise<void> {
    for (let failures = 0; !signal.aborted; ) {
      try {
        await this.#relist(signal);
        listed();
        for (const end = performance.now() + RELIST_MS; performance.now() < end && !signal.aborted; failures = 0) {
          await this.#watch(signal);
          await pause(backoffMs(0, MOST_BACKOFF_MS), signal);
        }
      } catch (error) {
        if (KINDS[this.#kind].optional && hasStatus(error, 404)) {
          for (const known of this.list()) this.#take(known, true);
          listed();
          await pause(ABSENT_MS, signal);
          continue;
        }
        // 410 only says that our version is too old to watch from.
        if (!signal.aborted && !hasStatus(error, 410))
          log.warn({ kind: this.#kind, cause: messageOf(error) }, 'a watch failed and will start again');
        await pause(backoffMs(failures++, MOST_BACKOFF_MS), signal);
      }
    }
  }

  async #relist(signal: AbortSignal): Promise<void> {
    const { labelSelector = '' } = this.#options;
    const [objects, version] = await this.#client.list(this.#kind, { labelSelector }, signal);
    this.#version = BigInt(version);
    const names = new Set(objects.map(({ metadata }) => metadata.name));
    for (const known of this.list())
      if (!names.has(known.metadata.name) && versionOf(known) <= this.#version) this.#take(known, true);
    for (const object of objects) this.#take(object, false);
  }

  async #watch(signal: AbortSignal): Promise<void> {
    const { labelSelector = '', watchSeconds = 40 } = this.#options;
    const query = {
      labelSelector,
      resourceVersion: String(this.#version),
      timeoutSeconds: String(watchSeconds),
      allowWatchBookmarks: 'true',
    };
    const events = this.#client.watch(this.#kind, { query, signal, silenceMs: 1500 * watchSeconds });
    for await (const { type, object } of events) {
      this.#version = versionOf(object);
      if (type !== 'BOOKMARK') this.#take(object, type === 'DELETED');
    }
  }

  #holdsLater(object: Live<K>): boolean {
    const known = this.get(object.metadata.name);
    return known !== undefined && versionOf(known) > versionOf(object);
  }

  #take(object: Live<K>, gone: boolean): void {
    if (this.#holdsLater(object)) return;
    const known = this.get(object.metadata.name);
    if (gone) this.#objects.delete(object.metadata.name);
    else this.#objects.set(object.metadata.name, object);
    if (known) this.#options.changed(known);
    this.#options.changed(object);
  }
}
