import { decodeParcel } from '../../core/parcel.ts';
import { type Question, type Reply, search } from '../../core/queries/neighbours/search.ts';
import type { PointPartition } from '../../core/queries/neighbours/serve.ts';
import { answerCalls } from '../runtime/threads/thread.ts';

const handlers = {
  /** `partition` lies in shared memory, so it costs nothing to send with every question. */
  async search({ partition, question }: { partition: Uint8Array; question: Question }): Promise<Reply> {
    const kept = decodeParcel<PointPartition>(partition, 'the partition');
    if (!question.events) return search(kept.points, kept.tree, question);
    const { countEvents } = await import('../../core/queries/events/search.ts');
    return countEvents(kept, question.searches, question.events);
  },
};

export type SearchWorker = typeof handlers;

answerCalls(handlers);
