// Two rounds. A query's home partition finds its nearest points there, and the last of them bounds the search.
// Then only the other partitions within that bound are asked. Runs of queries put the matches in order.
import type { KnnSpec } from '../../api/operations/neighbours.ts';
import type { SpatialQuerySpec } from '../../api/spatial-query.ts';
import { counted, TrixelError } from '../../errors.ts';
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
/** They are held until the partition is done, and take about 3 GB. */
const MOST_PARTITION_MATCHES = 100_000_000;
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

const runsOf = (results: StageResults, { k, near }: Knn): number =>
  near ? 1 : Math.ceil(readOf(results).rows[1] / runRows(k));

/** The first round in one partition. */
class HomeSearch {
  readonly matches: Outbox;
  readonly onward = new Outbox();
  /** How many queries were sent on to each partition. */
  readonly sent: Float64Array;
  readonly index: PointIndex;
  /** Too few points give no bound, and then the sample of all the points does. */
  readonly #sampled: PointIndex | undefined;
  readonly #knn: Knn;
  readonly #points: Records;
  readonly #queries: Records;
  readonly #map: PartitionMap;
  /** How many points each partition has, but for this one. */
  readonly #elsewhere: Float64Array;
  readonly #runRows: number;
  readonly #found = new Found();
  readonly #area = new SearchArea();

  constructor({ results, partition }: PartitionTask, knn: Knn, points: Records, queries: Records) {
    const { map, sample } = readOf(results);
    this.index = indexOf(points);
    const drawn = this.index.size < knn.k && new Sampler(knn.spec.partitioning?.partitions).positions(sample);
    this.#sampled = drawn ? PointIndex.build(drawn.lon, drawn.lat) : undefined;
    this.#knn = knn;
    this.#points = points;
    this.#queries = queries;
    this.#map = PartitionMap.of(map);
    this.#elsewhere = dealtOf(results).counts[0].with(partition, 0);
    this.#runRows = runRows(knn.k);
    const each = knn.limit === Infinity ? Math.min(knn.k, this.index.size) + 1 : 2;
    if (countOf(queries) * each > MOST_PARTITION_MATCHES) {
      const limit = `more than the limit of ${counted(MOST_PARTITION_MATCHES, 'neighbour')}`;
      throw new TrixelError(
        'limit',
        `the queries of one partition have ${limit}; ask for more partitions, or a lower k`,
      );
    }
    const room = roomByRun(queries.values, this.#runRows, each, new Float64Array(runsOf(results, knn)));
    this.matches = new Outbox((run) => room[run]);
    this.sent = new Float64Array(map.partitions);
  }

  search(place: number): void {
    const { k, limit, metric } = this.#knn;
    const { values, text } = this.#queries;
    const found = this.#found;
    const lon = values[place * Field.Size + Field.Lon];
    const lat = values[place * Field.Size + Field.Lat];
    const row = values[place * Field.Size + Field.Row];
    this.index.nearest(lon, lat, k, limit, metric, found);
    const list = this.matches.to(Math.floor(row / this.#runRows));
    list.add(row, HEADING, row, values[place * Field.Size + Field.Id], text);
    addMatches(list, row, found, this.#points);

    this.#sampled?.nearest(lon, lat, k, limit, metric, found);
    const bound = found.length === k ? found.distances[k - 1] : limit;
    const others = this.#map.touching(this.#area.circle(lon, lat, bound, metric));
    for (let other = 0; other < others.length; other++) {
      const partition = others.partitions[other];
      if (this.#elsewhere[partition] === 0) continue;
      this.onward.to(partition).add(lon, lat, row, bound);
      this.sent[partition]++;
    }
  }
}

function roomByRun(queries: Float64Array, rows: number, each: number, room: Float64Array): Float64Array {
  for (let at = Field.Row; at < queries.length; at += Field.Size) room[Math.floor(queries[at] / rows)] += each;
  return room;
}

function searchAll(home: HomeSearch, order: Uint32Array): void {
  for (let next = 0; next < order.length; next++) home.search(order[next]);
}

function firstRound(task: PartitionTask, knn: Knn): Asked {
  const map = PartitionMap.of(readOf(task.results).map);
  const points = joinRecords(task.received<Records>('points'));
  const queries = queriesOf(task, map, knn.near);
  if (countOf(queries) === 0) {
    task.route('kept', task.partition, { points } satisfies Kept);
    return { touched: new Uint8Array(map.partitions), secondRound: 0 };
  }
  const home = new HomeSearch(task, knn, points, queries);
  searchAll(home, spatialOrder(queries));
  home.matches.send(task, 'matches');
  home.onward.send(task, 'onward');
  if (map.partitions > 1) task.route('kept', task.partition, { points, tree: home.index.tree } satisfies Kept);
  return {
    touched: Uint8Array.from(home.sent, (sent, partition) => +(sent > 0 || partition === task.partition)),
    secondRound: home.sent.reduce((sum, sent) => sum + sent),
  };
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
      const queries = joinRecords(task.received<Records>('onward'));
      if (countOf(queries) === 0) return undefined;
      const [kept] = task.received<Kept>('kept');
      const { tree } = kept;
      const points = joinRecords([kept.points]);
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

/** The matches of a run of queries. Those from `fromHome` on are of the second round. */
interface Run {
  readonly matches: Records;
  readonly fromHome: number;
  /** By query, and each query's heading first. */
  readonly order: Uint32Array;
}

/** Adds the rows of whole queries until they are full, and says where it stopped. */
function rankFrom(first: number, { matches, fromHome, order }: Run, k: number, rows: PairRows): number {
  const { values } = matches;
  let start = first;
  for (let end = start + 1; start < order.length && !rows.full; start = end++) {
    while (end < order.length && values[order[end] * Field.Size + Field.Distance] !== HEADING) end++;
    // What the home partition found is in order already.
    if (order[end - 1] >= fromHome) sortMatches(matches, order.subarray(start + 1, end));
    for (let at = start + 1; at < end && at <= start + k; at++) {
      rows.add(order[start], order[at], values[order[at] * Field.Size + Field.Distance]);
    }
  }
  return start;
}

function rankStage(knn: Knn): PartitionStage<number> {
  return {
    name: 'rank',
    receives: ['matches', 'more-matches'],
    partitions: (results) => runsOf(results, knn),
    async evaluate(task) {
      const home = task.received<Records>('matches');
      const fromHome = home.reduce((sum, piece) => sum + countOf(piece), 0);
      const matches = joinRecords([...home, ...task.received<Records>('more-matches')]);
      const run = { matches, fromHome, order: orderBy(matches, Field.Query) };
      const rows = new PairRows(matches, matches, knn.metric);
      let written = 0;
      for (let start = 0; start < run.order.length; ) {
        start = rankFrom(start, run, knn.k, rows);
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
