import { decodeParcel } from '../../core/parcel.ts';
import { type Question, type Reply, search } from '../../core/queries/neighbours/search.ts';
import type { PointPartition } from '../../core/queries/neighbours/serve.ts';
import { answerCalls } from '../runtime/threads/thread.ts';

const handlers = {
  /** `partition` lies in shared memory, so it costs nothing to send with every question. */
  search({ partition, question }: { partition: Uint8Array; question: Question }): Reply {
    const { points, tree } = decodeParcel<PointPartition>(partition, 'the partition');
    return search(points, tree, question);
  },
};

export type SearchWorker = typeof handlers;

answerCalls(handlers);
