// A query on a stream: its logs in NATS, and either pods that classify or a router, workers and a merger.
// All its state is in NATS, so suspending it only takes the pods away.
import { inputsOf, regionsOf, type SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import { isStreamQuery } from '../../core/api/streaming.ts';
import { counted } from '../../core/errors.ts';
import { formatTime } from '../../core/formats/columns.ts';
import { natsFailure } from '../../services/runtime/nats/connect.ts';
import { partitionsOf, prepareQuery, removeQuery } from '../../services/streams/query.ts';
import { type StreamStatus, streamStatus } from '../../services/streams/status.ts';
import type { Live } from '../kube/kinds.ts';
import { selectorOf, selectorText } from '../workloads/names.ts';
import { budgetOf, deploymentOf } from '../workloads/server.ts';
import { statefulSetOf } from '../workloads/stateful-set.ts';
import { streamServer } from '../workloads/stream.ts';
import { routeLivePoints } from './live-points.ts';
import type { Pass, QueryKind } from './pass.ts';
import { blockageOf, isAlive, isServing } from './pods.ts';
import { builtDigest } from './region-index.ts';
import { resolveMounts } from './sources.ts';
import { holds, type State, stateIfHalted } from './state.ts';

type QueryPass = Pass<'SpatialQuery'>;
type Workload = Live<'Deployment'> | Live<'StatefulSet'>;

const REFRESH_MS = 5000;

/** By uid. A busy query's figures never hold still, and each status written brings another pass. */
const lastRead = new Map<string, { at: number; status: StreamStatus }>();

/** Also makes the query's logs, or makes them again if NATS has lost them. */
async function readStatus(pass: QueryPass, spec: SpatialQuerySpec): Promise<StreamStatus> {
  const { uid, name } = pass.resource.metadata;
  const last = lastRead.get(uid);
  if (last && performance.now() - last.at < REFRESH_MS) return last.status;
  const { nats } = pass.stores();
  await prepareQuery(nats, name, spec);
  const status = await streamStatus(nats, name, spec).catch((error) => {
    throw natsFailure(error, `reading the progress of ${name}`);
  });
  lastRead.set(uid, { at: performance.now(), status });
  return status;
}

/** Once it runs, a query goes on with the regions that it has while new ones are built. */
async function digestOf(pass: QueryPass, index: string): Promise<string> {
  const built = pass.cluster.get('RegionIndex', index)?.status?.digest;
  return pass.status.digest && built ? built : builtDigest(pass, index);
}

async function applyWorkloads(pass: QueryPass, spec: SpatialQuerySpec): Promise<Workload[]> {
  const { children, owner } = pass;
  if (spec.classify) {
    const server = streamServer(owner, spec, 'classify', spec.replicas);
    await children.apply(budgetOf(owner, server));
    return [await children.apply(deploymentOf(owner, server))];
  }
  const files = inputsOf(spec).map(({ uri }) => uri);
  return [
    await children.apply(statefulSetOf(owner, streamServer(owner, spec, 'worker', partitionsOf(spec)))),
    await children.apply(deploymentOf(owner, streamServer(owner, spec, 'router', 1, resolveMounts(pass, files)))),
    await children.apply(deploymentOf(owner, streamServer(owner, spec, 'merger', 1))),
  ];
}

function stateOf(pass: QueryPass, workloads: Workload[], faults: string[]): State {
  const pods = pass.children.pods();
  const total = (count: (workload: Workload) => number | undefined) =>
    workloads.reduce((sum, workload) => sum + (count(workload) ?? 0), 0);
  const wanted = total(({ spec }) => spec?.replicas);
  const ready = Math.min(
    total(({ status }) => status?.readyReplicas),
    pods.filter(isServing).length,
  );
  const outdated = workloads.some(
    ({ metadata, status }) =>
      status?.observedGeneration !== metadata.generation || (status?.updatedReplicas ?? 0) < (status?.replicas ?? 0),
  );
  const message = `${ready} of ${counted(wanted, 'pod')} ready`;
  if (faults.length > 0) return { phase: 'blocked', reason: 'StreamFailing', message: faults.join('; ') };
  if (!outdated && ready >= wanted) return { phase: 'ready', reason: 'Streaming', message };
  // Classify goes on with any one pod, where a window needs them all.
  if (workloads.length === 1 && !outdated && ready > 0 && holds(pass.resource, 'Ready')) {
    return { phase: 'degraded', reason: 'Degraded', message };
  }
  const refusal = workloads
    .flatMap(({ status }) => status?.conditions ?? [])
    .find(({ type }) => type === 'ReplicaFailure');
  if (refusal?.message) return { phase: 'blocked', reason: 'Refused', message: refusal.message };
  return blockageOf(pods) ?? { phase: 'working', reason: 'RollingOut', message };
}

async function run(pass: QueryPass, spec: SpatialQuerySpec, faults: string[]): Promise<State> {
  const { status } = pass;
  const index = regionsOf(spec);
  if (index) status.digest = await digestOf(pass, index);
  const workloads = await applyWorkloads(pass, spec);
  const perPartition = (count = 0) => Math.floor(count / (spec.classify ? 1 : partitionsOf(spec)));
  status.replicas = perPartition(workloads[0].status?.replicas);
  status.readyReplicas = perPartition(workloads[0].status?.readyReplicas);
  return stateOf(pass, workloads, faults);
}

export const streamQueries: QueryKind = {
  accepts: isStreamQuery,

  async reconcile(pass, spec) {
    const { status, owner, children } = pass;
    const { watermark, lag, late, rejected, objects, warnings, faults } = await readStatus(pass, spec);
    Object.assign(status, {
      watermark: watermark === undefined ? undefined : formatTime(watermark),
      lag,
      late,
      rejected,
      objects,
      warnings,
    });
    status.selector = selectorText(selectorOf(owner, spec.classify ? 'classify' : 'worker'));
    pass.againMs = REFRESH_MS;
    if (spec.serve) await routeLivePoints(pass, spec);
    if (!spec.suspend && spec.replicas > 0) {
      return run(pass, spec, faults).catch((error) => {
        children.keep({});
        return stateIfHalted(error);
      });
    }
    status.replicas = status.readyReplicas = 0;
    if (children.pods().some(isAlive))
      return { phase: 'working', reason: 'Stopping', message: 'its pods are stopping' };
    return spec.suspend
      ? { phase: 'idle', reason: 'Suspended', message: 'suspend is true' }
      : { phase: 'idle', reason: 'ScaledToZero', message: 'replicas is 0' };
  },

  async finalize(pass) {
    lastRead.delete(pass.resource.metadata.uid);
    await removeQuery(pass.stores().nats, pass.owner.name);
  },
};
