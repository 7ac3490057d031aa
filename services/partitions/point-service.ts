// What KnnService and JoinService share: the same scatter and gather, over partitions that lie in this process under
// `trixel serve`, and in pods behind the gateway.

import { keepsPoints } from '../../core/api/operations/neighbours.ts';
import type { SpatialQueryResource } from '../../core/api/spatial-query.ts';
import { quoted, TrixelError } from '../../core/errors.ts';
import { decodeParcel, encodeParcel } from '../../core/parcel.ts';
import { PartitionMap } from '../../core/partition/map.ts';
import type { Partitions } from '../../core/queries/neighbours/scatter.ts';
import type { Question, Reply } from '../../core/queries/neighbours/search.ts';
import type { Call, Implementation } from '../runtime/grpc/call.ts';
import { ThreadPool } from '../runtime/threads/pool.ts';
import type { MeshService } from '../service.ts';
import { PartitionCalls, partitionPod } from './calls.ts';
import type { LocalPoints } from './local-points.ts';
import type { SearchWorker } from './search.worker.ts';
import type { Manifest } from './stored.ts';

export interface KeptPoints extends Partitions {
  readonly manifest: Manifest;
}

/** Makes an answer from one version of a query's points. `answer` may be called again, with a newer one. */
export type WithPoints = <T>(query: string, call: Call, answer: (points: KeptPoints) => Promise<T>) => Promise<T>;

/** Searches run on threads, so that a large one holds up no other call. */
function searchersOf(threads: number) {
  const pool = new ThreadPool<SearchWorker>('search', threads);
  return {
    search: (partition: Uint8Array, question: Question) => pool.leastBusy().call('search', { partition, question }),
    close: () => pool.close(),
  };
}

/** `operation` is the field of the queries that the service answers for. */
export function pointService(
  operation: 'serve' | 'join',
  implement: (withPoints: WithPoints) => Implementation,
): MeshService {
  const serves = ({ spec }: SpatialQueryResource): boolean => spec[operation] !== undefined && keepsPoints(spec);
  const kind = operation === 'serve' ? 'with serve' : 'with join and no input';
  const noSuch = (name: string, hint = '') =>
    new TrixelError('not-found', `there is no SpatialQuery ${kind} called ${quoted(name)}${hint}`);

  return {
    serves,

    async local(host) {
      const loaded = new Map<string, LocalPoints | undefined>();
      for (const query of host.queries.filter(serves)) {
        const { LocalPoints } = await import('./local-points.ts');
        loaded.set(query.metadata.name, query.spec.suspend ? undefined : await LocalPoints.load(query, host));
      }
      const searchers = searchersOf(host.threads);
      const withPoints: WithPoints = async (name, _, answer) => {
        if (!loaded.has(name)) throw noSuch(name, `; this server has ${[...loaded.keys()].join(', ') || 'none'}`);
        const points = loaded.get(name);
        if (!points) throw new TrixelError('unavailable', `the SpatialQuery ${name} is suspended`);
        const { manifest, partitions } = points.current;
        const ask = (partition: number, question: Question) => searchers.search(partitions[partition], question);
        return answer({ manifest, map: PartitionMap.of(manifest.map), sizes: manifest.sizes, ask });
      };
      return {
        ...implement(withPoints),
        async close() {
          for (const points of loaded.values()) points?.close();
          await searchers.close();
        },
      };
    },

    async gateway(host) {
      const calls = new PartitionCalls(host, 'SpatialQuery');
      return implement((name, call, answer) =>
        calls.pinned(name, call, (remote) => {
          if (!remote || (remote.manifest.join !== undefined) !== (operation === 'join')) throw noSuch(name);
          const ask = async (partition: number, question: Question) =>
            decodeParcel<Reply>(await remote.ask(partition, encodeParcel(question)), "a partition's reply");
          return answer({ ...remote, sizes: remote.manifest.sizes, ask });
        }),
      );
    },

    pod: (host) =>
      partitionPod(host, (partition) => {
        const searchers = searchersOf(host.threads);
        return {
          answer: async (request) =>
            encodeParcel(await searchers.search(partition, decodeParcel(request, 'the question'))),
          close: () => searchers.close(),
        };
      }),
  };
}
