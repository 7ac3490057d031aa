// Turns changes into keys, and keys into passes.
import { messageOf, TrixelError } from '../../core/errors.ts';
import { connectNats, type NatsSettings } from '../../services/runtime/nats/connect.ts';
import type { Watch } from '../../services/runtime/nats/streams.ts';
import { retrying } from '../../services/runtime/retry.ts';
import { log } from '../../services/runtime/telemetry/log.ts';
import { recordReconcile } from '../../services/runtime/telemetry/metrics.ts';
import { hasStatus, type KubeClient } from '../kube/client.ts';
import { Cluster } from '../kube/cluster.ts';
import { type Live, RESOURCE_KINDS, type ResourceKind } from '../kube/kinds.ts';
import { KeyedQueue } from '../kube/queue.ts';
import { pause } from '../kube/wait.ts';
import type { Settings } from '../settings.ts';
import { MANAGED_BY, OWNER_LABELS, selectorText } from '../workloads/names.ts';
import { countResources } from './metrics.ts';
import type { Context } from './pass.ts';
import { reconcile } from './reconcile.ts';
import { regionIndexController } from './region-index.ts';
import { spatialQueryController } from './spatial-query.ts';
import { type Stores, storesOf } from './stores.ts';
import { FULL_SWEEP_MS, Sweeper } from './sweeper.ts';

const PASSES_AT_ONCE = 8;
/** A pass that ran before a healthy NATS had answered would mark its resource NatsUnavailable, and then undo that. */
const NATS_HEAD_START_MS = 10_000;
const SWEEP = 'Sweep';
const POLL = 'Poll';
/** S3 tells nobody of a change. */
const POLL_MS = 30_000;

/** How a spec's JSON starts to name an object of each kind. A near miss costs only a pass that writes nothing. */
const MENTIONS: Partial<Record<Live['kind'], (name: string) => string>> = {
  ConfigMap: (name) => `"configmap://${name}/`,
  PersistentVolumeClaim: (name) => `"pvc://${name}`,
  RegionIndex: (name) => `"regions":"${name}"`,
};

export class Manager {
  readonly #cluster: Cluster;
  readonly #context: Context;
  readonly #sweeper: Sweeper;
  readonly #queue: KeyedQueue;
  readonly #specTexts = new WeakMap<object, string>();
  #stores?: Stores;
  #pushes?: Watch;
  #natsTrouble = 'NATS has not been reached yet';

  constructor(settings: Settings, client: KubeClient) {
    this.#cluster = new Cluster(client, selectorText(MANAGED_BY), (object) => this.#changed(object));
    this.#context = { settings, cluster: this.#cluster, stores: () => this.#reached() };
    this.#sweeper = new Sweeper(this.#context);
    this.#queue = new KeyedQueue({
      width: PASSES_AT_ONCE,
      work: (key) => this.#work(key),
      failed(key, error) {
        // A conflict or a vanished object only means that the pass worked from a copy that was behind.
        log[hasStatus(error, 404, 409) ? 'debug' : 'warn'](
          { key, cause: messageOf(error) },
          'a pass will be tried again',
        );
      },
    });
  }

  #reached(): Stores {
    if (!this.#stores) throw new TrixelError('unavailable', this.#natsTrouble);
    return this.#stores;
  }

  /** Works until `signal` aborts. Without NATS it still runs, so that each resource can say what is wrong. */
  async run(nats: NatsSettings, signal: AbortSignal): Promise<void> {
    const connected = this.#connect(nats, signal).catch((error) => signal.aborted || Promise.reject(error));
    await this.#cluster.start(signal);
    await Promise.race([connected, pause(NATS_HEAD_START_MS, signal)]);
    if (!signal.aborted) this.#queue.start();
    for (const key of [SWEEP, POLL]) this.#queue.add(key);
    await connected;
    if (!signal.aborted) await new Promise((stopped) => signal.addEventListener('abort', stopped));
    await this.#queue.stop();
    // Its timers outlive the connection, and would keep the process from ending.
    this.#pushes?.stop();
    await this.#stores?.nats.close();
  }

  async #connect(settings: NatsSettings, signal: AbortSignal): Promise<void> {
    const wait = (error: unknown) => {
      if (messageOf(error) !== this.#natsTrouble) log.warn({ cause: messageOf(error) }, 'waiting for NATS');
      this.#natsTrouble = messageOf(error);
      return true;
    };
    const stores = storesOf(await connectNats(settings, { wait, signal }));
    const pushed = (name: string) => this.#wake(`"store://${name}"`);
    this.#pushes = await retrying(() => stores.files.watch(pushed), { worthRetrying: wait, signal });
    this.#stores = stores;
    this.#wake('');
    this.#queue.add(SWEEP);
  }

  #changed({ kind, metadata: { name, labels = {} } }: Live): void {
    for (const owner of RESOURCE_KINDS) {
      const ownerName = kind === owner ? name : labels[OWNER_LABELS[owner]];
      if (ownerName) this.#queue.add(`${owner}/${ownerName}`);
    }
    const mention = MENTIONS[kind]?.(name);
    if (mention) this.#wake(mention);
    this.#queue.add(SWEEP);
  }

  #wake(mention: string): void {
    for (const resource of RESOURCE_KINDS.flatMap((kind) => this.#cluster.list(kind))) {
      const text = this.#specTexts.get(resource) ?? JSON.stringify(resource.spec);
      this.#specTexts.set(resource, text);
      if (text.includes(mention)) this.#queue.add(`${resource.kind}/${resource.metadata.name}`);
    }
  }

  async #work(key: string): Promise<number | undefined> {
    if (key === SWEEP) {
      countResources((kind) => this.#cluster.list(kind));
      if (this.#stores) await this.#sweeper.notice();
      return FULL_SWEEP_MS;
    }
    if (key === POLL) {
      this.#wake('"uri":"s3://');
      return POLL_MS;
    }
    const [kind, name] = key.split('/') as [ResourceKind, string];
    const startedAt = performance.now();
    let outcome = 'error';
    try {
      const againMs = await (kind === 'RegionIndex'
        ? reconcile(regionIndexController, this.#context, this.#sweeper, name)
        : reconcile(spatialQueryController, this.#context, this.#sweeper, name));
      outcome = 'ok';
      return againMs;
    } catch (error) {
      if (hasStatus(error, 404, 409)) outcome = 'conflict';
      throw error;
    } finally {
      recordReconcile(kind, outcome, (performance.now() - startedAt) / 1000);
    }
  }
}
