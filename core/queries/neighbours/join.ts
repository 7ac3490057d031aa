// A left point lies in one partition, and a right point is copied to each that its circle touches, so a pair
// meets just once. Pairs may outnumber points by far, and must come out in the order of the left rows, so they
// are never sent anywhere. A partition sends each run of left rows the points that have a partner, and the run
// pairs them as it writes.
import type { JoinSpec } from '../../api/operations/neighbours.ts';
import { counted } from '../../errors.ts';
import { type Reach, reachOf } from '../../geometry/distance.ts';
import { CircleGrid } from '../../index/points/circle-grid.ts';
import { Found } from '../../index/points/found.ts';
import { LIMITS } from '../../limits.ts';
import { describeSkipped } from '../../partition/map.ts';
import {
  countOf,
  Field,
  joinRecords,
  latitudesOf,
  orderBy,
  RecordList,
  type Records,
} from '../../partition/records.ts';
import type { PartitionStage, Planner, Stage, StageResults } from '../stage.ts';
import { JOIN_ANSWER, PairRows } from './pairs.ts';
import { planServe } from './serve.ts';
import { dealtOf, Outbox, partitionsOf, readOf, spreadStages } from './spread.ts';

/** Once a run has this many pairs for each right point of a partition, it is sent them all with no more search. */
const DENSE = 4;

/** How many left rows a run has. A small input gets several runs too, since its answer may be large. */
function runRows(results: StageResults): number {
  const [rows] = readOf(results).rows;
  return Math.max(Math.min(Math.ceil(rows / 8), 2 ** 18), Math.ceil(rows / LIMITS.partitions), 256);
}

const runsOf = (results: StageResults): number => Math.ceil(readOf(results).rows[0] / runRows(results));

function gridOf(points: Records, reach: Reach): CircleGrid {
  return new CircleGrid(points.values, latitudesOf(points), Field.Size, reach);
}

/** Chooses, of one partition, the points that each run needs. */
class Matcher {
  readonly lefts = new Outbox();
  readonly rights = new Outbox();
  readonly #right: Records;
  readonly #grid: CircleGrid;
  readonly #runRows: number;
  readonly #found = new Found();
  /** The last run that each right point was sent to. */
  readonly #sentTo: Int32Array;
  #run = -1;
  #pairs = 0;

  constructor(right: Records, reach: Reach, results: StageResults) {
    this.#right = right;
    this.#grid = gridOf(right, reach);
    this.#runRows = runRows(results);
    this.#sentTo = new Int32Array(countOf(right)).fill(-1);
  }

  /** Left points must come in the order of their rows. */
  match(left: Records): void {
    const { values } = left;
    const found = this.#found;
    const dense = DENSE * this.#sentTo.length;
    for (let place = 0, at = 0; at < values.length; place++, at += Field.Size) {
      if (values[at + Field.Row] >= (this.#run + 1) * this.#runRows) {
        this.#run = Math.floor(values[at + Field.Row] / this.#runRows);
        this.#pairs = 0;
      }
      if (this.#pairs <= dense) {
        this.#grid.near(values[at + Field.Lon], values[at + Field.Lat], found);
        if (found.length === 0) continue;
        this.#pairs += found.length;
        if (this.#pairs > dense) for (let right = 0; right < this.#sentTo.length; right++) this.#send(right);
        else for (let pair = 0; pair < found.length; pair++) this.#send(found.places[pair]);
      }
      this.lefts.to(this.#run).copy(left, place);
    }
  }

  #send(right: number): void {
    if (this.#sentTo[right] === this.#run) return;
    this.#sentTo[right] = this.#run;
    this.rights.to(this.#run).copy(this.#right, right);
  }
}

function matchStage(reach: Reach): PartitionStage<undefined> {
  return {
    name: 'match',
    receives: ['left', 'right'],
    partitions: partitionsOf,
    async evaluate(task) {
      const left = task.received<Records>('left');
      const right = task.received<Records>('right');
      if (left.length === 0 || right.length === 0) return undefined;
      const matcher = new Matcher(joinRecords(right), reach, task.results);
      for (const piece of left) matcher.match(piece);
      matcher.lefts.send(task, 'run-left');
      matcher.rights.send(task, 'run-right');
      return undefined;
    },
    merge(_, { results, explain }) {
      const { points, counts } = dealtOf(results);
      const copies = counts[1].reduce((sum, count) => sum + count) - points[1];
      explain(`${counted(copies, 'copy', 'copies')} made of ${counted(points[1], 'right point')}`);
      const touched = counts[0].filter((count, partition) => count > 0 && counts[1][partition] > 0).length;
      explain(describeSkipped(touched, partitionsOf(results)));
      return undefined;
    },
  };
}

/** In the order of their rows, and each once, though several partitions may have sent it. */
function inRowOrder(pieces: Records[]): Records {
  const all = joinRecords(pieces);
  const list = new RecordList(countOf(all));
  let last = -1;
  for (const place of orderBy(all, Field.Row)) {
    const row = all.values[place * Field.Size + Field.Row];
    if (row !== last) list.copy(all, place);
    last = row;
  }
  return list.finish();
}

/** Adds the pairs of the left points from `start` on, until the rows are full, and says where it stopped. */
function pairUp({ values }: Records, start: number, grid: CircleGrid, found: Found, rows: PairRows): number {
  let place = start;
  for (; place * Field.Size < values.length && !rows.full; place++) {
    grid.near(values[place * Field.Size + Field.Lon], values[place * Field.Size + Field.Lat], found);
    for (let pair = 0; pair < found.length; pair++) rows.add(place, found.places[pair], found.distances[pair]);
  }
  return place;
}

function pairStage(reach: Reach): PartitionStage<number> {
  return {
    name: 'pair',
    receives: ['run-left', 'run-right'],
    partitions: runsOf,
    async evaluate(task) {
      const left = inRowOrder(task.received<Records>('run-left'));
      const right = inRowOrder(task.received<Records>('run-right'));
      const grid = gridOf(right, reach);
      const found = new Found();
      const rows = new PairRows(left, right, reach.metric);
      let pairs = 0;
      for (let place = 0; place < countOf(left); ) {
        place = pairUp(left, place, grid, found, rows);
        pairs += rows.length;
        await task.write(rows.take());
      }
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
