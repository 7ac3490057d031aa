// A query on a stream: its logs in NATS, and either pods that classify or a router, workers and a merger.
// All its state is in NATS, so suspending it only takes the pods away.
import { inputsOf, regionsOf, type SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import { isStreamQuery } from '../../core/api/streaming.ts';
import { formatTime } from '../../core/formats/columns.ts';
import { natsFailure } from '../../services/runtime/nats/connect.ts';
import { inputLog } from '../../services/streams/names.ts';
import { hasResults, partitionsOf, prepareQuery, removeQuery, streamsOf } from '../../services/streams/query.ts';
import { type StreamStatus, streamStatus } from '../../services/streams/status.ts';
import { selectorOf, selectorText } from '../workloads/names.ts';
import { budgetOf, deploymentOf } from '../workloads/server.ts';
import { statefulSetOf } from '../workloads/stateful-set.ts';
import { streamServer } from '../workloads/stream.ts';
import { autoscale } from './autoscaling.ts';
import { routeLivePoints } from './live-points.ts';
import type { Pass, QueryKind } from './pass.ts';
import { isAlive } from './pods.ts';
import { builtDigest } from './region-index.ts';
import { stateOfRollout, type Workload } from './rollout.ts';
import { resolveMounts } from './sources.ts';
import { SCALED_TO_ZERO, type State, SUSPENDED, stateIfHalted } from './state.ts';

type QueryPass = Pass<'SpatialQuery'>;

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
  const workloads = [
    await children.apply(statefulSetOf(owner, streamServer(owner, spec, 'worker', partitionsOf(spec)))),
    await children.apply(deploymentOf(owner, streamServer(owner, spec, 'router', 1, resolveMounts(pass, files)))),
  ];
  if (!hasResults(spec)) return workloads;
  return [...workloads, await children.apply(deploymentOf(owner, streamServer(owner, spec, 'merger', 1)))];
}

async function run(pass: QueryPass, spec: SpatialQuerySpec, faults: string[]): Promise<State> {
  const { status } = pass;
  const index = regionsOf(spec);
  if (index) status.digest = await digestOf(pass, index);
  const workloads = await applyWorkloads(pass, spec);
  const perPartition = (count = 0) => Math.floor(count / (spec.classify ? 1 : partitionsOf(spec)));
  status.replicas = perPartition(workloads[0].status?.replicas);
  status.readyReplicas = perPartition(workloads[0].status?.readyReplicas);
  if (faults.length > 0) return { phase: 'blocked', reason: 'StreamFailing', message: faults.join('; ') };
  // Classify goes on with any one pod, where a window needs them all.
  const suffice = spec.classify !== undefined;
  return stateOfRollout(pass, { workloads, pods: pass.children.pods(), reason: 'Streaming', suffice });
}

function stop({ status, children }: QueryPass, stopped: State): State {
  status.replicas = status.readyReplicas = 0;
  if (!children.pods().some(isAlive)) return stopped;
  return { phase: 'working', reason: 'Stopping', message: 'its pods are stopping' };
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
    // It loses its scaler too, which would only see the lag grow.
    if (spec.suspend) return stop(pass, SUSPENDED);
    const halted = (error: unknown) => {
      children.keep({});
      return stateIfHalted(error);
    };
    const state = spec.replicas > 0 ? await run(pass, spec, faults).catch(halted) : stop(pass, SCALED_TO_ZERO);
    return autoscale(pass, state, inputLog(pass.stores().nats, streamsOf(spec)[0].stream).stream);
  },

  async finalize(pass) {
    lastRead.delete(pass.resource.metadata.uid);
    await removeQuery(pass.stores().nats, pass.owner.name);
  },
};
