// A left point lies in one partition, and a right point is copied to each that its circle touches, so a pair
// meets just once. Pairs may outnumber points by far, and must come out in the order of the left rows, so they
// are never sent anywhere. A partition sends each run of left rows the points that have a partner, and the run
// pairs them as it writes.
import type { JoinSpec } from '../../api/operations/neighbours.ts';
import { discard } from '../../discard.ts';
import { counted } from '../../errors.ts';
import { type Reach, reachOf } from '../../geometry/distance.ts';
import { Arena } from '../../index/points/arena.ts';
import { LIMITS } from '../../limits.ts';
import { describeSkipped } from '../../partition/map.ts';
import type { Records } from '../../partition/records.ts';
import { Outbox } from '../outbox.ts';
import type { PartitionStage, Planner, Stage, StageResults } from '../stage.ts';
import { JOIN_ANSWER, writePairs } from './pairs.ts';
import { planServe } from './serve.ts';
import { dealtOf, partitionsOf, readOf, spreadStages } from './spread.ts';

/** How many left rows a run has. A small input gets several runs too, since its answer may be large. */
function runRows(results: StageResults): number {
  const [rows] = readOf(results).rows;
  return Math.max(Math.min(Math.ceil(rows / 8), 2 ** 18), Math.ceil(rows / LIMITS.partitions), 256);
}

const runsOf = (results: StageResults): number => Math.ceil(readOf(results).rows[0] / runRows(results));

const total = (counts: Float64Array): number => counts.reduce((sum, count) => sum + count);

function matchStage({ metric, limit }: Reach): PartitionStage<undefined> {
  return {
    name: 'match',
    receives: ['left', 'right'],
    partitions: partitionsOf,
    async evaluate(task) {
      const sides = [task.received<Records>('left'), task.received<Records>('right')];
      if (sides.some((pieces) => pieces.length === 0)) return undefined;
      const arena = Arena.open(metric);
      const { runs, text } = arena.load(sides);
      for (const { values } of sides.flat()) discard(values);
      const [left, right] = runs;
      const [lefts, rights] = sides.map(() => new Outbox(arena, runsOf(task.results)));
      arena.kernel.buildGrid(right.address, right.count, limit);
      arena.kernel.matchRuns(left.address, left.count, runRows(task.results), lefts.address, rights.address);
      lefts.send(task, 'run-left', text);
      rights.send(task, 'run-right', text);
      arena.close();
      return undefined;
    },
    merge(_, { results, explain }) {
      const { counts, copies } = dealtOf(results);
      explain(`${counted(total(copies[1]), 'copy', 'copies')} made of ${counted(total(counts[1]), 'right point')}`);
      const touched = counts[0].filter((count, at) => count > 0 && counts[1][at] + copies[1][at] > 0).length;
      explain(describeSkipped(touched, partitionsOf(results)));
      return undefined;
    },
  };
}

function pairStage({ metric, limit }: Reach): PartitionStage<number> {
  return {
    name: 'pair',
    receives: ['run-left', 'run-right'],
    partitions: runsOf,
    async evaluate(task) {
      const arena = Arena.open(metric);
      const { runs, text } = arena.load([task.received<Records>('run-left'), task.received<Records>('run-right')]);
      const [left, right] = runs;
      arena.kernel.openPairs(left.address, left.count, right.address, right.count, limit);
      const pairs = await writePairs(task, arena, { text, decimals: metric.decimals }, left.count, (first) =>
        arena.kernel.pairFrom(first, left.address, left.count),
      );
      arena.close();
      return pairs;
    },
    combine: (earlier, later) => earlier + later,
    merge(pairs = 0, { summarise }) {
      summarise(counted(pairs, 'pair'));
      return undefined;
    },
  };
}

export const planJoin: Planner = (query) => {
  const { spec } = query;
  if (!spec.input) return planServe(query);
  const reach = reachOf(spec.join as JoinSpec);
  const sides = [{ exchange: 'left' }, { exchange: 'right', copiedWithin: reach }];
  return {
    answer: JOIN_ANSWER,
    stages: [...spreadStages(spec, sides), matchStage(reach), pairStage(reach)] as Stage[],
  };
};
