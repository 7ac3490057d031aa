// A Job cuts points or regions into partitions, and a StatefulSet serves them. Partitions of two versions must never
// make one answer, so a new version starts beside the old, and the route moves only once all of it answers.
import type { PartitionsStatus } from '../../core/api/status.ts';
import {
  findManifest,
  hasManifest,
  type Manifest,
  PARTITION_STEP,
  type PartitionSet,
} from '../../services/partitions/stored.ts';
import { openScratch } from '../../services/runtime/jobs/scratch.ts';
import type { Live } from '../kube/kinds.ts';
import type { ServiceName } from '../settings.ts';
import type { Run } from '../workloads/job.ts';
import { fingerprint, selectorText } from '../workloads/names.ts';
import { partitionServer, partitionSetOf, setSelectorOf } from '../workloads/partitions.ts';
import { addressesOf, budgetOf, serviceOf } from '../workloads/server.ts';
import { runBuild } from './builds.ts';
import type { Pass } from './pass.ts';
import { isServing } from './pods.ts';
import { stateOfRollout } from './rollout.ts';
import { resolveMounts } from './sources.ts';
import type { State } from './state.ts';

export const PARTITIONING: State = { phase: 'working', reason: 'Building', message: 'making the partitions' };

export interface Cutting extends Omit<Run, 'id'> {
  /** Names all that decides the partitions. */
  readonly build: string;
  readonly uri?: string;
}

/** Halts until `status.partitions.built` is what is wanted. Gives the manifest on the pass that first finds it. */
export async function buildPartitions(pass: Pass, { build, uri, ...work }: Cutting): Promise<Manifest | undefined> {
  const { status, resource, owner } = pass;
  const scratchOf = (run: string) => openScratch(pass.stores().nats, run);
  const { built, serving } = status.partitions ?? {};
  status.partitions = { built, serving };
  if (built?.build === build && (await hasManifest(scratchOf(built.run)))) return undefined;

  const id = fingerprint(resource.metadata.uid, build, owner.placement);
  const mounts = resolveMounts(pass, [uri]);
  status.partitions.building = id;
  const manifest = await runBuild(pass, {
    run: { id, ...work },
    step: PARTITION_STEP,
    mounts,
    state: PARTITIONING,
    outcome: () => findManifest(scratchOf(id)),
  });
  status.partitions = { built: { build, run: id, version: manifest.version, count: manifest.sizes.length }, serving };
  return manifest;
}

interface Running {
  readonly workload: Live<'StatefulSet'>;
  readonly pods: Live<'Pod'>[];
  /** For each partition: how many of its pods answer, and where they all are. */
  readonly ready: number[];
  readonly addresses: string[][];
}

async function runSet(pass: Pass, service: ServiceName, set: PartitionsStatus, replicas: number): Promise<Running> {
  const { children, owner, settings } = pass;
  const server = partitionServer(service, set, replicas);
  const domain = `${(await children.apply(serviceOf(owner, server))).metadata.name}.${settings.namespace}.svc`;
  await children.apply(budgetOf(owner, server));
  const workload = await children.apply(partitionSetOf(owner, server, set));
  const pods = children.pods(setSelectorOf(owner, set));
  const serving = new Map(pods.filter(isServing).map(({ metadata, status }) => [metadata.name, status?.podIP]));

  const ready = new Array<number>(set.count).fill(0);
  const addresses = ready.map((): string[] => []);
  for (let ordinal = 0; ordinal < set.count * replicas; ordinal++) {
    const name = `${workload.metadata.name}-${ordinal}`;
    const ip = serving.get(name);
    if (ip) ready[ordinal % set.count]++;
    addresses[ordinal % set.count].push(...addressesOf([ip], `${name}.${domain}`));
  }
  return { workload, pods, ready, addresses };
}

/**
 * Runs the partitions that were last built, and those that answer until then. Sets the route if any do, and says
 * where the newest stand; undefined if none were built.
 */
export async function servePartitions(pass: Pass, service: ServiceName, replicas: number): Promise<State | undefined> {
  const { status, owner } = pass;
  const sets = status.partitions;
  if (!sets?.built) return undefined;
  const newest = await runSet(pass, service, sets.built, replicas);
  if (replicas === 0) sets.serving = undefined;
  else if (!newest.ready.includes(0)) sets.serving = sets.built;
  status.selector = selectorText(setSelectorOf(owner, sets.built));
  status.replicas = Math.floor((newest.workload.status?.replicas ?? 0) / sets.built.count);
  status.readyReplicas = Math.min(...newest.ready);

  const { serving } = sets;
  if (serving) {
    const same = serving.run === sets.built.run && serving.version === sets.built.version;
    const { addresses } = same ? newest : await runSet(pass, service, serving, replicas);
    const partitions: PartitionSet = { run: serving.run, version: serving.version };
    pass.route = { ...pass.route, service, partitions: addresses, details: { partitions } };
  }
  const { workload, pods, ready } = newest;
  return stateOfRollout(pass, { workloads: [workload], pods, reason: 'Serving', suffice: !ready.includes(0) });
}
