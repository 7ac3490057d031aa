// The stages that kNN and join begin with. Each input is read once, so it may be a pipe: its points are set aside
// in blocks while a sample is drawn. The samples give a partition map, and the blocks are dealt out by it.
import type { SpatialQuerySpec } from '../../api/spatial-query.ts';
import type { Reach } from '../../geometry/distance.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { LIMITS } from '../../limits.ts';
import { buildPartitionMap, PartitionMap, type PartitionMapParts } from '../../partition/map.ts';
import { countOf, Field, RecordList, type Records } from '../../partition/records.ts';
import { defaultPartitions, NO_SAMPLE, type Sample, Sampler } from '../../partition/sample.ts';
import type { PartitionStage, ScanStage, Stage, StageResults, Task } from '../stage.ts';

const BLOCK_ROWS = 2 ** 18;
const PIECE_ROWS = 2 ** 15;

/** One input: the exchange that its points are dealt to, and whether each goes wherever its circle touches. */
export interface Side {
  readonly exchange: string;
  readonly copiedWithin?: Reach;
}

interface Read {
  /** Of each input so far, bad rows included. */
  readonly rows: readonly number[];
  /** Of the first input alone. */
  readonly sample: Sample;
  readonly map?: PartitionMapParts;
}

/** For each input: how many points it has, and how many each partition got. */
interface Dealt {
  readonly points: number[];
  readonly counts: Float64Array[];
}

export const readOf = (results: StageResults): Required<Read> => results.read as Required<Read>;
export const dealtOf = (results: StageResults): Dealt => results.deal as Dealt;
export const partitionsOf = (results: StageResults): number => readOf(results).map.partitions;

/** How many partitions so many rows should have, when the query does not say. */
type Sizing = (rows: number) => number;

export function mapFor(spec: SpatialQuerySpec, sample: Sample, sizing: Sizing = defaultPartitions): PartitionMapParts {
  const { scheme = 'geohash', partitions } = spec.partitioning ?? {};
  const positions = new Sampler(partitions).positions(sample);
  return buildPartitionMap(
    positions,
    scheme,
    partitions ?? Math.min(Math.ceil(sizing(sample.rows)) || 1, LIMITS.partitions),
  );
}

/** Lists of records, one for each partition of an exchange that gets any. */
export class Outbox {
  readonly #lists: (RecordList | undefined)[] = new Array(LIMITS.partitions).fill(undefined);
  readonly #capacity?: (partition: number) => number;

  /** `capacity` says how many records a partition is expected to get. */
  constructor(capacity?: (partition: number) => number) {
    this.#capacity = capacity;
  }

  to(partition: number): RecordList {
    return this.#lists[partition] ?? this.#open(partition);
  }

  send(task: Task, exchange: string): void {
    for (const [partition, list] of this.#lists.entries()) {
      if (list?.count) task.route(exchange, partition, list.finish());
    }
  }

  #open(partition: number): RecordList {
    const list = new RecordList(this.#capacity?.(partition));
    this.#lists[partition] = list;
    return list;
  }
}

function readStage(spec: SpatialQuerySpec, input: number, last: boolean, sizing?: Sizing): ScanStage<Sample> {
  const sampler = new Sampler(spec.partitioning?.partitions);
  const before = (results: StageResults) => results['read-first'] as Read | undefined;
  return {
    name: last ? 'read' : 'read-first',
    input,
    needs: { id: true, rowNumbers: true },
    async evaluate(task) {
      const firstBlock = Math.ceil((before(task.results)?.rows[0] ?? 0) / BLOCK_ROWS);
      let sample = NO_SAMPLE;
      let piece: RecordList | undefined;
      let block = 0;
      const setAside = (): void => {
        if (piece?.count) task.route(`block-${input}`, block, piece.finish());
        piece = undefined;
      };
      for await (const batch of task.batches) {
        if (piece && piece.count + batch.length > PIECE_ROWS) setAside();
        if (!piece) block = firstBlock + Math.floor(batch.firstRow / BLOCK_ROWS);
        piece ??= new RecordList(PIECE_ROWS);
        piece.addRows(batch.lon, batch.lat, batch.ids(), batch.firstRow);
        sample = sampler.join(sample, sampler.of(batch, batch.firstRow));
      }
      setAside();
      return sampler.thinned(sample);
    },
    combine: (earlier, later) => sampler.join(earlier, later),
    merge(sample = NO_SAMPLE, { results }): Read {
      const first = before(results);
      return {
        rows: [...(first?.rows ?? []), sample.rows],
        sample: first?.sample ?? sampler.thinned(sample),
        map: last ? mapFor(spec, first ? sampler.join(first.sample, sample) : sample, sizing) : undefined,
      };
    },
  };
}

/** Each point's one partition, and then the further copies of some: place, partition, place, partition… */
interface Routes {
  readonly homes: Uint16Array;
  readonly copies: number[];
}

function locateAll(values: Float64Array, map: PartitionMap, counts: Float64Array, { homes }: Routes): void {
  for (let place = 0, at = 0; place < homes.length; place++, at += Field.Size) {
    homes[place] = map.locate(values[at + Field.Lon], values[at + Field.Lat], values[at + Field.Row]);
    counts[homes[place]]++;
  }
}

function reachAll(values: Float64Array, map: PartitionMap, counts: Float64Array, routes: Routes, reach: Reach): void {
  const area = new SearchArea();
  for (let place = 0, at = 0; at < values.length; place++, at += Field.Size) {
    const touched = map.touching(
      area.circle(values[at + Field.Lon], values[at + Field.Lat], reach.limit, reach.metric),
    );
    routes.homes[place] = touched.partitions[0];
    for (let next = 0; next < touched.length; next++) {
      counts[touched.partitions[next]]++;
      if (next > 0) routes.copies.push(place, touched.partitions[next]);
    }
  }
}

function dealPiece(piece: Records, { homes, copies }: Routes, outbox: Outbox): void {
  for (let place = 0, copy = 0; place < homes.length; place++) {
    outbox.to(homes[place]).copy(piece, place);
    for (; copy < copies.length && copies[copy] === place; copy += 2) outbox.to(copies[copy + 1]).copy(piece, place);
  }
}

/** Finds every point's partitions first, so that each list is made at just its size. */
function deal(pieces: Records[], map: PartitionMap, reach: Reach | undefined, counts: Float64Array): Outbox {
  const routes = pieces.map((piece): Routes => ({ homes: new Uint16Array(countOf(piece)), copies: [] }));
  for (const [at, { values }] of pieces.entries()) {
    if (reach) reachAll(values, map, counts, routes[at], reach);
    else locateAll(values, map, counts, routes[at]);
  }
  const outbox = new Outbox((partition) => counts[partition]);
  for (const [at, piece] of pieces.entries()) dealPiece(piece, routes[at], outbox);
  return outbox;
}

function dealStage(sides: readonly Side[]): PartitionStage<Dealt> {
  const nothing = (results: StageResults): Dealt => ({
    points: sides.map(() => 0),
    counts: sides.map(() => new Float64Array(partitionsOf(results))),
  });
  return {
    name: 'deal',
    receives: sides.map((_, input) => `block-${input}`),
    partitions: (results) => readOf(results).rows.reduce((blocks, rows) => blocks + Math.ceil(rows / BLOCK_ROWS), 0),
    async evaluate(task) {
      const map = PartitionMap.of(readOf(task.results).map);
      const dealt = nothing(task.results);
      sides.forEach(({ exchange, copiedWithin }, input) => {
        const pieces = task.received<Records>(`block-${input}`);
        dealt.points[input] = pieces.reduce((sum, piece) => sum + countOf(piece), 0);
        deal(pieces, map, copiedWithin, dealt.counts[input]).send(task, exchange);
      });
      return dealt;
    },
    combine: (earlier, later) => ({
      points: earlier.points.map((points, input) => points + later.points[input]),
      counts: earlier.counts.map((counts, input) => counts.map((count, at) => count + later.counts[input][at])),
    }),
    merge(total, { results, explain }) {
      const dealt = total ?? nothing(results);
      for (const line of PartitionMap.of(readOf(results).map).describe(dealt.counts[0])) explain(line);
      return dealt;
    },
  };
}

/** A partition receives each side's points in the order of their rows. */
export function spreadStages(spec: SpatialQuerySpec, sides: readonly Side[], sizing?: Sizing): Stage[] {
  return [
    ...sides.map((_, input) => readStage(spec, input, input === sides.length - 1, sizing)),
    dealStage(sides),
  ] as Stage[];
}
