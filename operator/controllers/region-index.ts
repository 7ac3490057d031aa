// A RegionIndex is built by a Job into a snapshot, which classifier pods then serve. The two halves meet only in
// status.digest, so whatever befalls a new build, the last good one goes on being served.
import { type RegionIndexSpec, regionIndexSpecSchema } from '../../core/api/region-index.ts';
import { readOutcome } from '../../services/runtime/jobs/protocol.ts';
import { openScratch } from '../../services/runtime/jobs/scratch.ts';
import type { Live } from '../kube/kinds.ts';
import type { Run } from '../workloads/job.ts';
import { COMPONENT_LABEL, fingerprint, REVISION_ANNOTATION, selectorOf } from '../workloads/names.ts';
import { classifierServer } from '../workloads/server.ts';
import { autoscale } from './autoscaling.ts';
import { runBuild } from './builds.ts';
import { buildPartitions, PARTITIONING, servePartitions } from './partitions.ts';
import type { Context, Controller, Pass } from './pass.ts';
import { isServing } from './pods.ts';
import { serve } from './servers.ts';
import { resolveMounts, versionOf } from './sources.ts';
import { conditionOf, Halt, ifAny, type State, stateIfHalted } from './state.ts';

const BUILDING: State = { phase: 'working', reason: 'Building', message: 'building the index' };

/** Names all that decides the snapshot. */
async function buildOf(context: Context, { metadata }: Live<'RegionIndex'>, spec: RegionIndexSpec): Promise<string> {
  const { replicas: _replicas, placement: _placement, partitioning: _partitioning, ...content } = spec;
  return fingerprint(content, await versionOf(context, spec.source.uri), metadata.annotations?.[REVISION_ANNOTATION]);
}

/** Halts until status.digest is that of the present source. */
async function build(pass: Pass<'RegionIndex'>, spec: RegionIndexSpec): Promise<undefined> {
  const { resource, status } = pass;
  const { nats, snapshots } = pass.stores();
  const wanted = await buildOf(pass, resource, spec);
  if (status.build === wanted && status.digest && (await snapshots.has(status.digest))) {
    // Not left to the end of the pass, which may halt: no snapshot is swept while a finished build stands.
    await pass.children.prune({ [COMPONENT_LABEL]: 'build' });
    return undefined;
  }

  const { replicas: _replicas, partitioning: _partitioning, ...needed } = spec;
  const run: Run = {
    id: fingerprint(resource.metadata.uid, wanted, spec.placement),
    service: 'classifier',
    spec: needed,
  };
  const { digest, regions, report, warnings } = await runBuild(pass, {
    run,
    step: 'build',
    mounts: resolveMounts(pass, [spec.source.uri]),
    state: BUILDING,
    async outcome() {
      const outcome = await readOutcome(openScratch(nats, run.id), 'index');
      return outcome && (await snapshots.has(outcome.digest)) ? outcome : undefined;
    },
  });
  Object.assign(status, { build: wanted, digest, regions, report, warnings: ifAny(warnings) });
}

async function serveWhole(pass: Pass<'RegionIndex'>, digest: string, replicas: number): Promise<State> {
  const { state, addresses } = await serve(pass, classifierServer(pass.owner, digest, replicas));
  if (addresses.length > 0) pass.route = { service: 'classifier', partitions: [addresses], digest };
  return state;
}

/** When `partitioning` is set or taken away, the pods of the other kind answer until the new ones do. */
async function serveDigest(pass: Pass<'RegionIndex'>, digest: string, spec: RegionIndexSpec): Promise<State> {
  const { partitioning, replicas } = spec;
  const { status, children, owner } = pass;
  const answers = () => (pass.route?.partitions.length ?? 0) > 0;
  if (!partitioning) {
    const state = await serveWhole(pass, digest, replicas);
    const serving = answers() ? undefined : status.partitions?.serving;
    status.partitions = serving && { built: serving, serving };
    await servePartitions(pass, 'classifier', replicas);
    return state;
  }
  const cutting = {
    build: fingerprint(digest, partitioning),
    service: 'classifier',
    spec: partitioning,
    digest,
  } as const;
  const uncut = await buildPartitions(pass, cutting).then(() => undefined, stateIfHalted);
  const state = await servePartitions(pass, 'classifier', replicas);
  if (!answers() && children.pods(selectorOf(owner, 'classifier')).some(isServing))
    await serveWhole(pass, digest, replicas);
  return uncut ?? state ?? PARTITIONING;
}

export const regionIndexController: Controller<'RegionIndex', RegionIndexSpec> = {
  kind: 'RegionIndex',
  schema: regionIndexSpecSchema,
  async reconcile(pass, spec) {
    const unbuilt = await build(pass, spec).catch(stateIfHalted);
    const { digest } = pass.status;
    pass.route = { service: 'classifier', partitions: [], digest };
    if (!digest) return unbuilt ?? BUILDING;

    const state = await autoscale(pass, await serveDigest(pass, digest, spec));
    if (pass.route.partitions.length === 0) return unbuilt ?? state;
    return unbuilt ? { ...unbuilt, message: `${unbuilt.message} (the earlier regions still answer)` } : state;
  },
};

/** The digest of an index as its source is now, so that a query applied with an edit never sees the old regions. */
export async function builtDigest(context: Context, name: string): Promise<string> {
  const waiting = (phase: State['phase'], reason: State['reason'], why: string) =>
    new Halt({ phase, reason, message: `waiting for the RegionIndex ${name}, which ${why}` });
  const index = context.cluster.get('RegionIndex', name);
  if (!index || index.metadata.deletionTimestamp) throw waiting('blocked', 'IndexMissing', 'does not exist');
  const spec = regionIndexSpecSchema.safeParse(index.spec).data;
  const { build, digest } = index.status ?? {};
  const current = spec && build === (await buildOf(context, index, spec).catch(stateIfHalted));
  if (current && digest && (await context.stores().snapshots.has(digest))) return digest;
  const { reason = BUILDING.reason, message } = conditionOf(index, 'Ready') ?? {};
  if ([BUILDING.reason, 'RollingOut', 'Serving', 'Scaling', 'ScaledToZero'].includes(reason))
    throw waiting('working', 'WaitingForIndex', 'is being built');
  throw waiting('blocked', 'WaitingForIndex', `says: ${message}`);
}
