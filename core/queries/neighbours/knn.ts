// Two rounds. A query's home partition finds its nearest points there, and the last of them bounds the search.
// Then only the other partitions within that bound are asked. Runs of queries put the matches in order.
import type { KnnSpec } from '../../api/operations/neighbours.ts';
import type { SpatialQuerySpec } from '../../api/spatial-query.ts';
import { discard } from '../../discard.ts';
import { counted, TrixelError } from '../../errors.ts';
import { type Reach, reachOf } from '../../geometry/distance.ts';
import { wrapLongitude } from '../../geometry/position.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { Arena } from '../../index/points/arena.ts';
import { Found } from '../../index/points/found.ts';
import { PointIndex } from '../../index/points/point-index.ts';
import { describeSkipped, PartitionMap } from '../../partition/map.ts';
import { Field, RecordList, type Records } from '../../partition/records.ts';
import { Sampler } from '../../partition/sample.ts';
import { Outbox } from '../outbox.ts';
import type { PartitionStage, PartitionTask, Planner, Stage, StageResults } from '../stage.ts';
import { loadMap } from './blocks.ts';
import { nearestStage } from './nearest.ts';
import { KNN_ANSWER, writePairs } from './pairs.ts';
import { dealtOf, partitionsOf, readOf, spreadStages } from './spread.ts';

/** A run of queries has about this many matches. */
const RUN_MATCHES = 2 ** 18;
/** They are held until the partition is done, and take 2 to 3 GB. */
const MOST_PARTITION_MATCHES = 100_000_000;
/** The kernel holds about this many at once. */
const MATCHES_IN_HAND = 2 ** 21;
/** Matches travel as pairs of numbers, which kernels/points/matches.ts explains. */
const MATCH_SIZE = 2;
/** A query sent on to another partition carries its bound where a point has its id. */
const BOUND = Field.Id;

interface Knn extends Reach {
  readonly spec: SpatialQuerySpec;
  readonly k: number;
  readonly near?: KnnSpec['near'];
}

/** A parcel: the points that a partition keeps for the second round. */
interface Kept {
  readonly pieces: Records[];
}

interface Asked {
  /** 1 for each partition that a query reached. */
  readonly touched: Uint8Array;
  readonly secondRound: number;
}

function runRows(k: number): number {
  return Math.min(Math.max(Math.ceil(RUN_MATCHES / k), 256), 2 ** 16);
}

function queriesOf(task: PartitionTask, map: PartitionMap, near: Knn['near']): Records[] {
  if (!near) return task.received<Records>('queries');
  const lon = wrapLongitude(near.lon);
  return map.locate(lon, near.lat, 0) === task.partition ? [{ values: Float64Array.of(lon, near.lat, 0, 0) }] : [];
}

const runsOf = (results: StageResults, { k, near }: Knn): number =>
  near ? 1 : Math.ceil(readOf(results).rows[1] / runRows(k));

/** Has the kernel take only as many queries at a time as it can hold the matches of, `most` for each. */
function inTurns(arena: Arena, queries: number, most: number, search: (from: number, to: number) => void): void {
  const step = Math.ceil(MATCHES_IN_HAND / (most + 1));
  const before = arena.kernel.bytesInUse();
  for (let from = 0; from < queries; from += step) {
    search(from, Math.min(from + step, queries));
    arena.kernel.release(before);
  }
}

/** Too few points at home give no bound, and then the sample of all the points does. */
function boundFromSample({ spec, k, limit, metric }: Knn, results: StageResults): (lon: number, lat: number) => number {
  const drawn = new Sampler(spec.partitioning?.partitions).positions(readOf(results).sample);
  const index = PointIndex.build(drawn.lon, drawn.lat);
  const found = new Found();
  return (lon, lat) => {
    index.nearest(lon, lat, k, limit, metric, found);
    return found.length === k ? found.distances[k - 1] : limit;
  };
}

/** Sends queries on to the other partitions within their bounds, and says how many each got. */
function sendOnward(task: PartitionTask, knn: Knn, queries: readonly Float64Array[]): number[] {
  const map = PartitionMap.of(readOf(task.results).map);
  const [sizes] = dealtOf(task.results).counts;
  const sampled = sizes[task.partition] < knn.k ? boundFromSample(knn, task.results) : undefined;
  const area = new SearchArea();
  const lists: (RecordList | undefined)[] = Array.from(sizes, () => undefined);
  for (const values of queries) {
    for (let at = 0; at < values.length; at += Field.Size) {
      const lon = values[at + Field.Lon];
      const lat = values[at + Field.Lat];
      const bound = sampled?.(lon, lat) ?? values[at + BOUND];
      const { partitions, length } = map.touching(area.circle(lon, lat, bound, knn.metric));
      for (let next = 0; next < length; next++) {
        const other = partitions[next];
        if (other === task.partition || sizes[other] === 0) continue;
        lists[other] ??= new RecordList();
        lists[other].add(lon, lat, values[at + Field.Row], bound);
      }
    }
  }
  for (const [other, list] of lists.entries()) if (list) task.route('onward', other, list.finish());
  return lists.map((list) => list?.count ?? 0);
}

/** Routes the matches, and gives the queries whose bounds may reach another partition. */
function searchHome(task: PartitionTask, knn: Knn, map: PartitionMap, ...sides: Records[][]): Float64Array[] {
  const { k, limit } = knn;
  const arena = Arena.open(knn.metric);
  const { runs, text } = arena.load(sides);
  const [points, queries] = runs;
  const most = Math.min(k, points.count);
  if (queries.count * (limit === Infinity ? most + 1 : 2) > MOST_PARTITION_MATCHES) {
    const past = `more than the limit of ${counted(MOST_PARTITION_MATCHES, 'neighbour')}`;
    throw new TrixelError('limit', `the queries of one partition have ${past}; ask for more partitions, or a lower k`);
  }
  loadMap(arena, map);
  arena.kernel.openSearch(points.address, points.count, queries.address, queries.count);
  const unsettled: Float64Array[] = [];
  inTurns(arena, queries.count, most, (from, to) => {
    const matches = new Outbox(arena, runsOf(task.results, knn), MATCH_SIZE);
    const open = new Outbox(arena, 1);
    arena.kernel.searchHome(from, to, k, limit, runRows(k), matches.address, task.partition, open.address);
    matches.send(task, 'matches', text);
    unsettled.push(open.take(0));
  });
  arena.close();
  return unsettled;
}

function firstRound(task: PartitionTask, knn: Knn): Asked {
  const map = PartitionMap.of(readOf(task.results).map);
  const pieces = task.received<Records>('points');
  const queries = queriesOf(task, map, knn.near);
  const sent = queries.length > 0 ? sendOnward(task, knn, searchHome(task, knn, map, pieces, queries)) : [];
  for (const { values } of queries) discard(values);
  if (map.partitions > 1) task.route('kept', task.partition, { pieces } satisfies Kept);
  const touched = new Uint8Array(map.partitions);
  for (const [partition, count] of sent.entries()) touched[partition] = +(count > 0 || partition === task.partition);
  return { touched, secondRound: sent.reduce((sum, count) => sum + count, 0) };
}

function homeStage(search: Knn): PartitionStage<Asked> {
  return {
    name: 'home',
    receives: search.near ? ['points'] : ['points', 'queries'],
    partitions: partitionsOf,
    evaluate: async (task) => firstRound(task, search),
    combine: (earlier, later) => ({
      touched: earlier.touched.map((touched, partition) => touched | later.touched[partition]),
      secondRound: earlier.secondRound + later.secondRound,
    }),
    merge(total, { explain }) {
      const { touched, secondRound } = total as Asked;
      explain(`${counted(secondRound, 'search', 'searches')} outside a query's own partition`);
      explain(describeSkipped(touched.filter(Boolean).length, touched.length));
      return undefined;
    },
  };
}

function awayStage(knn: Knn): PartitionStage<undefined> {
  const { k, metric } = knn;
  return {
    name: 'away',
    receives: ['kept', 'onward'],
    partitions: partitionsOf,
    async evaluate(task) {
      const onward = task.received<Records>('onward');
      if (onward.length === 0) return undefined;
      const arena = Arena.open(metric);
      const [{ pieces }] = task.received<Kept>('kept');
      const { runs, text } = arena.load([pieces, onward]);
      for (const { values } of pieces) discard(values);
      const [points, queries] = runs;
      // Few points are near a border, so a new tree of those costs less than keeping the first round's.
      const needed = arena.kernel.keepInBounds(points.address, points.count, queries.address, queries.count);
      arena.kernel.openSearch(points.address, needed, queries.address, queries.count);
      inTurns(arena, queries.count, Math.min(k, needed), (from, to) => {
        const matches = new Outbox(arena, runsOf(task.results, knn), MATCH_SIZE);
        arena.kernel.searchAway(from, to, k, runRows(k), matches.address);
        matches.send(task, 'more-matches', text);
      });
      arena.close();
      return undefined;
    },
  };
}

function rankStage(knn: Knn): PartitionStage<number> {
  const { k, metric } = knn;
  const rows = runRows(k);
  return {
    name: 'rank',
    receives: ['matches', 'more-matches'],
    partitions: (results) => runsOf(results, knn),
    async evaluate(task) {
      const arena = Arena.open();
      const pieces = [...task.received<Records>('matches'), ...task.received<Records>('more-matches')];
      const { runs, text } = arena.load([pieces], MATCH_SIZE);
      for (const { values } of pieces) discard(values);
      arena.kernel.openRanks(runs[0].address, runs[0].count, task.partition * rows, rows, k);
      const written = await writePairs(task, arena, { text, decimals: metric.decimals, ranked: true }, rows, (first) =>
        arena.kernel.rankFrom(first, rows, k),
      );
      arena.close();
      return written;
    },
    combine: (earlier, later) => earlier + later,
    merge(written = 0, { summarise }) {
      summarise(counted(written, 'neighbour'));
      return undefined;
    },
  };
}

export const planKnn: Planner = ({ spec }) => {
  const knn = spec.knn as KnnSpec;
  if (knn.near && !spec.partitioning) return { answer: KNN_ANSWER, stages: [nearestStage(knn) as Stage] };
  const search = { ...reachOf(knn), spec, k: knn.k, near: knn.near };
  const sides = (knn.near ? ['points'] : ['points', 'queries']).map((exchange) => ({ exchange }));
  const stages = [...spreadStages(spec, sides), homeStage(search), awayStage(search), rankStage(search)];
  return { answer: KNN_ANSWER, stages: stages as Stage[] };
};
