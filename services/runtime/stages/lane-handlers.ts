// What a worker thread does for a query.
import { openRegionIndex } from '../../../core/index/build.ts';
import type { RegionIndexParts } from '../../../core/index/region-index.ts';
import type { PartSink } from '../../../core/queries/answer.ts';
import type { QueryData, StageResults } from '../../../core/queries/stage.ts';
import { type Outcome, TaskRunner, type Work } from '../../../core/queries/tasks.ts';

export interface SharedQuery extends Omit<QueryData, 'regions'> {
  readonly regions?: RegionIndexParts;
}

export type LaneApi = {
  plan(query: SharedQuery): Promise<void>;
  results(results: StageResults): Promise<void>;
  run(work: Work, emit: PartSink): Promise<Outcome>;
};

export function laneHandlers(): LaneApi {
  let runner: TaskRunner;
  let last: Promise<unknown> = Promise.resolve();
  // Tasks share the thread's scratch memory, so each call waits for the one before. After a failure, all fail.
  const inTurn = <T>(step: () => Promise<T> | T): Promise<T> => {
    const done = last.then(step);
    last = done;
    return done;
  };
  return {
    plan: (query) =>
      inTurn(async () => {
        runner = await TaskRunner.create({
          ...query,
          regions: query.regions && (await openRegionIndex(query.regions)),
        });
      }),
    results: (results) =>
      inTurn(() => {
        runner.results = results;
      }),
    run: (work, emit) => inTurn(() => runner.run(work, emit)),
  };
}
