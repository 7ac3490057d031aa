// Routes, runs and snapshots in NATS and S3 belong to whatever in Kubernetes still names them, and are removed when
// nothing does. So an edit, a failure and a deletion that the operator slept through all end alike.
import { messageOf } from '../../core/errors.ts';
import { s3ScratchFolder } from '../../services/runtime/jobs/scratch.ts';
import { routeKey } from '../../services/runtime/nats/routes.ts';
import { log } from '../../services/runtime/telemetry/log.ts';
import { pinnedSnapshots } from '../../services/streams/status.ts';
import { type Live, RESOURCE_KINDS } from '../kube/kinds.ts';
import { COMPONENT_LABEL, DIGEST_ANNOTATION, RUN_LABEL } from '../workloads/names.ts';
import type { Context } from './pass.ts';
import { isAlive } from './pods.ts';

export const FULL_SWEEP_MS = 3_600_000;

/** Held while a build may have stored a snapshot that no status names yet. */
const EVERY_SNAPSHOT = 'snapshot *';

const isKept = ({ metadata }: Live): boolean => !metadata.deletionTimestamp;

/** Each is the sort of thing, a space, and its name. */
function holdings({ cluster }: Context): Set<string> {
  const held = new Set<string>();
  const hold = (sort: string, name: string | undefined) => name && held.add(`${sort} ${name}`);
  for (const kind of RESOURCE_KINDS)
    for (const { metadata } of cluster.list(kind).filter(isKept)) hold('route', routeKey(kind, metadata.name));
  for (const { status } of cluster.list('RegionIndex').filter(isKept)) hold('snapshot', status?.digest);
  for (const { status } of cluster.list('SpatialQuery').filter(isKept)) {
    if (status?.completionTime) continue;
    hold('snapshot', status?.digest);
    hold('run', status?.run);
  }
  for (const { status } of RESOURCE_KINDS.flatMap((kind) => cluster.list(kind).filter(isKept))) {
    const { building, built, serving } = status?.partitions ?? {};
    for (const run of [building, built?.run, serving?.run]) hold('run', run);
  }
  for (const pod of cluster.list('Pod')) {
    const { labels = {}, annotations = {} } = pod.metadata;
    const built = labels[COMPONENT_LABEL] === 'build' && pod.status?.phase === 'Succeeded' && isKept(pod);
    if (!built && !isAlive(pod)) continue;
    hold('snapshot', annotations[DIGEST_ANNOTATION]);
    hold('run', labels[RUN_LABEL]);
    if (labels[COMPONENT_LABEL] === 'build' && pod.spec?.nodeName) held.add(EVERY_SNAPSHOT);
  }
  return held;
}

export class Sweeper {
  readonly #context: Context;
  /** All that has been held since the last sweep. */
  #held = new Set<string>();
  #dueAt = 0;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(context: Context) {
    this.#context = context;
  }

  /** Call it after any change. It goes to NATS only if something has been let go, or a full sweep is due. */
  async notice(): Promise<void> {
    const held = holdings(this.#context);
    const released = [...this.#held].some((thing) => !held.has(thing));
    for (const thing of held) this.#held.add(thing);
    const due = performance.now() >= this.#dueAt;
    if (released || due) await this.sweep();
    if (!due) return;
    const { files, scratch, snapshots } = this.#context.stores();
    for (const bucket of [files, scratch, snapshots.bucket]) await bucket.sweep();
    this.#dueAt = performance.now() + FULL_SWEEP_MS;
  }

  sweep(): Promise<void> {
    const sweep = this.#turn.then(() => this.#sweep());
    this.#turn = sweep.catch(() => {});
    return sweep;
  }

  async #sweep(): Promise<void> {
    const { nats, routes, scratch, snapshots } = this.#context.stores();
    const before = holdings(this.#context);
    // Listed before the holders are asked, so that nothing made in between is taken for unused.
    const [routed, stored, built] = await Promise.all([routes.list(), scratch.entries(), snapshots.list()]);
    const isLoose = (...names: string[]) => {
      const held = holdings(this.#context);
      for (const thing of held) before.add(thing);
      return !names.some((name) => held.has(name));
    };
    for (const { kind, name } of routed) if (isLoose(`route ${routeKey(kind, name)}`)) await routes.remove(kind, name);
    for (const run of new Set(stored.map(({ name }) => name.split('/')[0])))
      if (isLoose(`run ${run}`)) await scratch.removeAll(`${run}/`);
    // A stream query replays with the regions that it first used.
    const pinned = await pinnedSnapshots(nats);
    for (const { digest } of built)
      if (!pinned.has(digest) && isLoose(`snapshot ${digest}`, EVERY_SNAPSHOT)) await snapshots.remove(digest);
    // Trouble with S3 must hold up no deletion, and the next sweep tries again.
    await this.#sweepS3((run) => isLoose(`run ${run}`)).catch((error) =>
      log.warn({ cause: messageOf(error) }, 'the scratch in S3 was not swept'),
    );
    this.#held = before;
  }

  async #sweepS3(isLoose: (run: string) => boolean): Promise<void> {
    const { nats, s3 } = this.#context.stores();
    const folder = s3ScratchFolder(nats);
    if (!folder) return;
    const storage = await s3();
    for (const run of await storage.folders(folder)) if (isLoose(run)) await storage.removeAll(`${folder}${run}/`);
  }
}
