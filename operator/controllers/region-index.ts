// A RegionIndex is built by a Job into a snapshot, which classifier pods then serve. The two halves meet only in
// status.digest, so whatever befalls a new build, the last good one goes on being served.
import { type RegionIndexSpec, regionIndexSpecSchema } from '../../core/api/region-index.ts';
import { readOutcome } from '../../services/runtime/jobs/protocol.ts';
import { openScratch } from '../../services/runtime/jobs/scratch.ts';
import type { Live } from '../kube/kinds.ts';
import type { Run } from '../workloads/job.ts';
import { COMPONENT_LABEL, fingerprint, REVISION_ANNOTATION } from '../workloads/names.ts';
import { classifierServer } from '../workloads/server.ts';
import { runStep } from './jobs.ts';
import type { Context, Controller, Pass } from './pass.ts';
import { serve } from './servers.ts';
import { resolveMounts, versionOf } from './sources.ts';
import { conditionOf, Halt, ifAny, type State, stateIfHalted } from './state.ts';

/** A failed build is tried again, since a web server or a claim tells nobody when its file is mended. */
const RETRY_MS = 600_000;

const BUILDING: State = { phase: 'working', reason: 'Building', message: 'building the index' };

/** Names all that decides the snapshot. */
async function buildOf(context: Context, { metadata }: Live<'RegionIndex'>, spec: RegionIndexSpec): Promise<string> {
  const { replicas: _replicas, placement: _placement, ...content } = spec;
  return fingerprint(content, await versionOf(context, spec.source.uri), metadata.annotations?.[REVISION_ANNOTATION]);
}

/** Undefined once status.digest is that of the present source. */
async function build(pass: Pass<'RegionIndex'>, spec: RegionIndexSpec): Promise<State | undefined> {
  const { resource, status, cluster } = pass;
  const { nats, snapshots } = pass.stores();
  const wanted = await buildOf(pass, resource, spec);
  if (status.build === wanted && status.digest && (await snapshots.has(status.digest))) {
    // Not left to the end of the pass, which may halt: no snapshot is swept while a finished build stands.
    await pass.children.prune({ [COMPONENT_LABEL]: 'build' });
    return undefined;
  }

  const { replicas: _replicas, ...needed } = spec;
  const run: Run = {
    id: fingerprint(resource.metadata.uid, wanted, spec.placement),
    service: 'classifier',
    spec: needed,
  };
  const mounts = resolveMounts(pass, [spec.source.uri]);
  const { job, complete, failure, blockage } = await runStep(pass, run, { name: 'build', pods: 1 }, mounts);
  if (failure) {
    const leftMs = failure.at + RETRY_MS - Date.now();
    if (leftMs > 0) pass.againMs = leftMs;
    else await cluster.client.remove(job);
    return { phase: 'stalled', reason: 'BuildFailed', message: failure.cause };
  }
  if (!complete) return blockage ?? BUILDING;

  const outcome = await readOutcome(openScratch(nats, run.id), 'index');
  if (!outcome || !(await snapshots.has(outcome.digest))) {
    await cluster.client.remove(job);
    return BUILDING;
  }
  const { digest, regions, report, warnings } = outcome;
  Object.assign(status, { build: wanted, digest, regions, report, warnings: ifAny(warnings) });
  // The next pass finds the index built, and prunes the Job.
  pass.againMs = 0;
  return undefined;
}

export const regionIndexController: Controller<'RegionIndex', RegionIndexSpec> = {
  kind: 'RegionIndex',
  schema: regionIndexSpecSchema,
  async reconcile(pass, spec) {
    const unbuilt = await build(pass, spec).catch(stateIfHalted);
    const { digest } = pass.status;
    pass.route = { service: 'classifier', partitions: [], digest };
    if (!digest) return unbuilt ?? BUILDING;

    const { state, addresses } = await serve(pass, classifierServer(pass.owner, digest, spec.replicas));
    if (addresses.length === 0) return unbuilt ?? state;
    pass.route = { ...pass.route, partitions: [addresses] };
    return unbuilt ? { ...unbuilt, message: `${unbuilt.message} (the earlier regions still answer)` } : state;
  },
};

/** The digest of an index as its source is now, so that a query applied with an edit never sees the old regions. */
export async function builtDigest(context: Context, name: string): Promise<string> {
  const waiting = (phase: State['phase'], reason: string, why: string) =>
    new Halt({ phase, reason, message: `waiting for the RegionIndex ${name}, which ${why}` });
  const index = context.cluster.get('RegionIndex', name);
  if (!index || index.metadata.deletionTimestamp) throw waiting('blocked', 'IndexMissing', 'does not exist');
  const spec = regionIndexSpecSchema.safeParse(index.spec).data;
  const { build, digest } = index.status ?? {};
  const current = spec && build === (await buildOf(context, index, spec).catch(stateIfHalted));
  if (current && digest && (await context.stores().snapshots.has(digest))) return digest;
  const { reason = BUILDING.reason, message } = conditionOf(index, 'Ready') ?? {};
  if ([BUILDING.reason, 'RollingOut', 'Serving', 'ScaledToZero'].includes(reason))
    throw waiting('working', 'WaitingForIndex', 'is being built');
  throw waiting('blocked', 'WaitingForIndex', `says: ${message}`);
}
