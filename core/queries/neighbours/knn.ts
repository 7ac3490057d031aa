// Two rounds. A query's home partition finds its nearest points there, and the last of them bounds the search.
// Then only the other partitions within that bound are asked. Runs of queries put the matches in order.
import type { KnnSpec } from '../../api/operations/neighbours.ts';
import type { SpatialQuerySpec } from '../../api/spatial-query.ts';
import { counted } from '../../errors.ts';
import { type Reach, reachOf } from '../../geometry/distance.ts';
import { wrapLongitude } from '../../geometry/position.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { Found } from '../../index/points/found.ts';
import { PointIndex } from '../../index/points/point-index.ts';
import type { PointTree } from '../../index/points/tree.ts';
import { ZOrder } from '../../index/points/z-order.ts';
import { describeSkipped, PartitionMap } from '../../partition/map.ts';
import { countOf, Field, joinRecords, latitudesOf, orderBy, type Records } from '../../partition/records.ts';
import { Sampler } from '../../partition/sample.ts';
import type { PartitionStage, PartitionTask, Planner, Stage, StageResults } from '../stage.ts';
import { nearestStage } from './nearest.ts';
import { KNN_ANSWER, PairRows } from './pairs.ts';
import { addMatches, indexOf, sortMatches } from './search.ts';
import { dealtOf, Outbox, partitionsOf, readOf, spreadStages } from './spread.ts';

/** A run of queries has about this many matches. */
const RUN_MATCHES = 2 ** 18;
/** The distance of the record that comes before a query's matches, to carry its id. */
const HEADING = -1;
/** A query sent on to another partition carries its bound where a point has its id. */
const BOUND = Field.Id;

interface Knn extends Reach {
  readonly spec: SpatialQuerySpec;
  readonly k: number;
  readonly near?: KnnSpec['near'];
}

/** What a partition keeps for the second round. It has no tree if no query was at home there. */
interface Kept {
  readonly points: Records;
  readonly tree?: PointTree;
}

interface Asked {
  /** 1 for each partition that a query reached. */
  readonly touched: Uint8Array;
  readonly secondRound: number;
}

function runRows(k: number): number {
  return Math.min(Math.max(Math.ceil(RUN_MATCHES / k), 256), 2 ** 16);
}

/** Neighbouring queries visit the same nodes, which then stay in the cache. */
function spatialOrder(queries: Records): Uint32Array {
  return new ZOrder(queries.values, latitudesOf(queries), Field.Size).places;
}

function queriesOf(task: PartitionTask, map: PartitionMap, near: Knn['near']): Records {
  if (!near) return joinRecords(task.received<Records>('queries'));
  const lon = wrapLongitude(near.lon);
  return { values: new Float64Array(map.locate(lon, near.lat, 0) === task.partition ? [lon, near.lat, 0, 0] : []) };
}

/** Room for `each` records a query, in the list of each run. */
function runOutbox(queries: Records, rows: number, each: number): Outbox {
  const counts: number[] = [];
  for (let at = Field.Row; at < queries.values.length; at += Field.Size) {
    const run = Math.floor(queries.values[at] / rows);
    counts[run] = (counts[run] ?? 0) + 1;
  }
  return new Outbox((run) => counts[run] * each);
}

function firstRound(task: PartitionTask, { spec, k, limit, metric, near }: Knn): Asked {
  const { map: parts, sample } = readOf(task.results);
  const map = PartitionMap.of(parts);
  const [sizes] = dealtOf(task.results).counts;
  const points = joinRecords(task.received<Records>('points'));
  const queries = queriesOf(task, map, near);
  const touched = new Uint8Array(map.partitions);
  let secondRound = 0;
  if (countOf(queries) === 0) {
    task.route('kept', task.partition, { points } satisfies Kept);
    return { touched, secondRound };
  }
  touched[task.partition] = 1;

  const index = indexOf(points);
  // Too few points give no bound, and then the sample of all the points does.
  const drawn = index.size < k ? new Sampler(spec.partitioning?.partitions).positions(sample) : undefined;
  const sampled = drawn && PointIndex.build(drawn.lon, drawn.lat);
  const rows = runRows(k);
  const matches = runOutbox(queries, rows, limit === Infinity ? Math.min(k, index.size) + 1 : 2);
  const onward = new Outbox();
  const found = new Found();
  const area = new SearchArea();
  const order = spatialOrder(queries);
  for (let next = 0; next < order.length; next++) {
    const at = order[next] * Field.Size;
    const lon = queries.values[at + Field.Lon];
    const lat = queries.values[at + Field.Lat];
    const row = queries.values[at + Field.Row];
    const list = matches.to(Math.floor(row / rows));
    list.add(row, HEADING, row, queries.values[at + Field.Id], queries.text);
    index.nearest(lon, lat, k, limit, metric, found);
    addMatches(list, row, found, points);

    sampled?.nearest(lon, lat, k, limit, metric, found);
    const bound = found.length === k ? found.distances[k - 1] : limit;
    const others = map.touching(area.circle(lon, lat, bound, metric));
    for (let other = 0; other < others.length; other++) {
      const partition = others.partitions[other];
      if (partition === task.partition || sizes[partition] === 0) continue;
      onward.to(partition).add(lon, lat, row, bound);
      touched[partition] = 1;
      secondRound++;
    }
  }
  matches.send(task, 'matches');
  onward.send(task, 'onward');
  if (map.partitions > 1) task.route('kept', task.partition, { points, tree: index.tree } satisfies Kept);
  return { touched, secondRound };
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

function awayStage({ k, metric }: Knn): PartitionStage<undefined> {
  return {
    name: 'away',
    receives: ['kept', 'onward'],
    partitions: partitionsOf,
    async evaluate(task) {
      const queries = joinRecords(task.received<Records>('onward'));
      if (countOf(queries) === 0) return undefined;
      const [{ points, tree }] = task.received<Kept>('kept');
      const index = tree ? new PointIndex(tree) : indexOf(points);
      const matches = new Outbox();
      const found = new Found();
      const { values } = queries;
      for (let at = 0; at < values.length; at += Field.Size) {
        index.nearest(values[at + Field.Lon], values[at + Field.Lat], k, values[at + BOUND], metric, found);
        addMatches(matches.to(Math.floor(values[at + Field.Row] / runRows(k))), values[at + Field.Row], found, points);
      }
      matches.send(task, 'more-matches');
      return undefined;
    },
  };
}

function rankStage({ k, metric, near }: Knn): PartitionStage<number> {
  const queryRows = (results: StageResults): number => (near ? 1 : readOf(results).rows[1]);
  return {
    name: 'rank',
    receives: ['matches', 'more-matches'],
    partitions: (results) => Math.ceil(queryRows(results) / runRows(k)),
    async evaluate(task) {
      const home = task.received<Records>('matches');
      const fromHome = home.reduce((sum, piece) => sum + countOf(piece), 0);
      const matches = joinRecords([...home, ...task.received<Records>('more-matches')]);
      const { values } = matches;
      const order = orderBy(matches, Field.Query);
      const rows = new PairRows(matches, matches, metric);
      /** Adds the rows of whole queries until they are full, and says where it stopped. */
      const fill = (from: number): number => {
        let start = from;
        for (let end = start + 1; start < order.length && !rows.full; start = end++) {
          while (end < order.length && values[order[end] * Field.Size + Field.Distance] !== HEADING) end++;
          // What the home partition found is in order already.
          if (order[end - 1] >= fromHome) sortMatches(matches, order.subarray(start + 1, end));
          for (let at = start + 1; at < end && at <= start + k; at++) {
            rows.add(order[start], order[at], values[order[at] * Field.Size + Field.Distance]);
          }
        }
        return start;
      };
      let written = 0;
      for (let start = 0; start < order.length; ) {
        start = fill(start);
        written += rows.length;
        await task.write(rows.take({ ranked: true }));
      }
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
