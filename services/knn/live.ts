// KnnService for `serve` on a stream. The workers of the stream query hold the positions: in this process under
// `trixel serve`, and in pods behind the gateway.
import { isStreamQuery } from '../../core/api/streaming.ts';
import { TrixelError } from '../../core/errors.ts';
import { decodeParcel, encodeParcel } from '../../core/parcel.ts';
import type { LivePartition } from '../../core/queries/fleets/gather.ts';
import type { LiveReply } from '../../core/queries/fleets/live.ts';
import type { Question } from '../../core/queries/neighbours/search.ts';
import { askPartition } from '../partitions/calls.ts';
import type { Call, Implementation } from '../runtime/grpc/call.ts';
import type { GatewayHost, LocalHost, MeshService, PodHost } from '../service.ts';
import type { LiveWorker } from './live-worker.ts';

const SERVICE = 'trixel.internal.LiveService';

/** What the route of such a query has as its `details`. */
export interface LiveDetails {
  readonly live?: true;
}

interface Envelope {
  readonly name: string;
  readonly partition: number;
  readonly question: Question;
}

/** The partitions of a query, or undefined if it is not live. */
export type LiveQueries = (name: string, call: Call) => Promise<LivePartition[] | undefined>;

async function inThisProcess(host: LocalHost): Promise<LiveQueries> {
  const queries = new Map<string, LiveWorker[] | 'suspended'>();
  for (const query of host.queries.filter(({ spec }) => spec.serve && isStreamQuery(spec))) {
    const { localWorkers } = await import('./live-worker.ts');
    queries.set(query.metadata.name, query.spec.suspend ? 'suspended' : await localWorkers(host, query));
  }
  return async (name, { signal }) => {
    const workers = queries.get(name);
    if (workers === 'suspended') throw new TrixelError('unavailable', `the SpatialQuery ${name} is suspended`);
    return workers?.map((worker) => (question) => worker.search(question, signal));
  };
}

function behindTheGateway({ directory }: GatewayHost): LiveQueries {
  return async (name, call) => {
    const { details, partitions } = await directory.route('SpatialQuery', name);
    if (!(details as LiveDetails | undefined)?.live) return undefined;
    return partitions.map((_, partition) => async (question) => {
      const request = encodeParcel({ name, partition, question } satisfies Envelope);
      const reply = await askPartition(directory, { kind: 'SpatialQuery', name, partition }, SERVICE, request, call);
      return decodeParcel<LiveReply>(reply, "a partition's reply");
    });
  };
}

async function workerPod(host: PodHost): Promise<Implementation> {
  const { worker, close } = await (await import('./live-worker.ts')).podWorker(host);
  return {
    name: SERVICE,
    unary: {
      async Ask(bytes, { signal }) {
        const { name, partition, question } = decodeParcel<Envelope>(bytes, 'the request');
        if (name === worker.name && partition === worker.partition)
          return encodeParcel(await worker.search(question, signal));
        throw new TrixelError('unavailable', `this pod has partition ${worker.partition} of ${worker.name}`);
      },
    },
    close,
  };
}

/** `serviceFor` gives the service over the points of files, which looks among the live queries first. */
export function withLiveQueries(serviceFor: (live?: LiveQueries) => MeshService): MeshService {
  const { serves, pod } = serviceFor() as Required<MeshService>;
  return {
    serves,
    local: async (host) => serviceFor(await inThisProcess(host)).local(host),
    gateway: (host) => serviceFor(behindTheGateway(host)).gateway(host),
    pod: (host) => (process.env.TRIXEL_ROLE === undefined ? pod(host) : workerPod(host)),
  };
}
