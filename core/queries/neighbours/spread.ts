// The stages that kNN, join and clusters begin with. Each input is read once, so it may be a pipe: its points are
// set aside in blocks while a sample is drawn. The samples give a partition map, by which the blocks are dealt out.
import type { SpatialQuerySpec } from '../../api/spatial-query.ts';
import type { Reach } from '../../geometry/distance.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { Arena } from '../../index/points/arena.ts';
import { LIMITS } from '../../limits.ts';
import { buildPartitionMap, PartitionMap, type PartitionMapParts } from '../../partition/map.ts';
import { joinText } from '../../partition/records.ts';
import { defaultPartitions, NO_SAMPLE, type Sample, Sampler } from '../../partition/sample.ts';
import { Outbox } from '../outbox.ts';
import type { PartitionStage, ScanStage, Stage, StageResults } from '../stage.ts';
import { dealPieces, loadMap, type Piece, PieceMaker, type Router } from './blocks.ts';

const BLOCK_ROWS = 2 ** 18;

/** One input, and the exchange that its points are dealt to. */
export interface Side {
  readonly exchange: string;
  /** A point goes to every partition that this circle touches. */
  readonly copiedWithin?: Reach;
  /** Takes over the points whose circles may touch several. Then no ids are read, and the others have 0 for one. */
  router?(map: PartitionMap): Router;
  /** May refuse an input that has at least so many rows. */
  checkRows?(rows: number): void;
}

interface Read {
  /** Of each input so far, bad rows included. */
  readonly rows: readonly number[];
  /** Of the first input alone. */
  readonly sample: Sample;
  readonly map?: PartitionMapParts;
}

/** For each input and partition: how many points are the partition's own, and how many copies it got. */
interface Dealt {
  readonly counts: Float64Array[];
  readonly copies: Float64Array[];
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

type Mapper = (sample: Sample) => PartitionMapParts;

/** With `mapOf`, it reads the last input. */
function readStage(spec: SpatialQuerySpec, side: Side, input: number, mapOf?: Mapper): ScanStage<Sample> {
  const sampler = new Sampler(spec.partitioning?.partitions);
  const before = (results: StageResults) => results['read-first'] as Read | undefined;
  const pieces = new PieceMaker(!side.router);
  return {
    name: mapOf ? 'read' : 'read-first',
    input,
    needs: { id: !side.router, rowNumbers: true },
    async evaluate(task) {
      const firstBlock = Math.ceil((before(task.results)?.rows[0] ?? 0) / BLOCK_ROWS);
      let sample = NO_SAMPLE;
      const setAside = (): void => {
        const piece = pieces.take();
        if (!piece) return;
        const { firstRow, length, columns } = piece;
        const positions = { lon: columns.subarray(0, length), lat: columns.subarray(length, 2 * length) };
        sample = sampler.join(sample, sampler.of(positions, firstRow));
        task.route(`block-${input}`, firstBlock + Math.floor(firstRow / BLOCK_ROWS), piece);
      };
      try {
        for await (const batch of task.batches) {
          side.checkRows?.(batch.firstRow + batch.length);
          if (!pieces.hasRoomFor(batch)) setAside();
          pieces.add(batch);
        }
      } finally {
        // Also after a failure, so that the next task starts with no rows.
        setAside();
      }
      return sample;
    },
    combine: (earlier, later) => sampler.join(earlier, later),
    merge(sample = NO_SAMPLE, { results }): Read {
      const first = before(results);
      return {
        rows: [...(first?.rows ?? []), sample.rows],
        sample: first?.sample ?? sampler.thinned(sample),
        map: mapOf?.(first ? sampler.join(first.sample, sample) : sample),
      };
    },
  };
}

function routerOf({ copiedWithin: reach }: Side, map: PartitionMap): Router {
  if (!reach) return (lon, lat, row, id, send) => send(map.locate(lon, lat, row), id);
  const area = new SearchArea();
  return (lon, lat, _, id, send) => {
    const { partitions, length } = map.touching(area.circle(lon, lat, reach.limit, reach.metric));
    for (let next = 0; next < length; next++) send(partitions[next], id);
  };
}

function dealStage(sides: readonly Side[]): PartitionStage<Dealt> {
  const nothing = (results: StageResults): Dealt => ({
    counts: sides.map(() => new Float64Array(partitionsOf(results))),
    copies: sides.map(() => new Float64Array(partitionsOf(results))),
  });
  const added = (earlier: Float64Array[], later: Float64Array[]): Float64Array[] =>
    earlier.map((counts, input) => counts.map((count, partition) => count + later[input][partition]));
  return {
    name: 'deal',
    receives: sides.map((_, input) => `block-${input}`),
    partitions: (results) => readOf(results).rows.reduce((blocks, rows) => blocks + Math.ceil(rows / BLOCK_ROWS), 0),
    async evaluate(task) {
      const map = PartitionMap.of(readOf(task.results).map);
      const { partitions } = map;
      const dealt = nothing(task.results);
      for (const [input, side] of sides.entries()) {
        const pieces = task.received<Piece>(`block-${input}`);
        if (pieces.length === 0) continue;
        const arena = Arena.open(side.copiedWithin?.metric);
        loadMap(arena, map);
        const outbox = new Outbox(arena, partitions);
        const router = side.router?.(map) ?? routerOf(side, map);
        dealt.copies[input] = dealPieces(arena, pieces, { partitions, reach: side.copiedWithin, router }, outbox);
        dealt.counts[input] = dealt.copies[input].map((copies, partition) => outbox.count(partition) - copies);
        outbox.send(task, side.exchange, joinText(pieces));
        arena.close();
      }
      return dealt;
    },
    combine: (earlier, later) => ({
      counts: added(earlier.counts, later.counts),
      copies: added(earlier.copies, later.copies),
    }),
    merge(total, { results, explain }) {
      const dealt = total ?? nothing(results);
      for (const line of PartitionMap.of(readOf(results).map).describe(dealt.counts[0])) explain(line);
      return dealt;
    },
  };
}

/** A partition receives each side's points in the order of their rows. */
export function spreadStages(
  spec: SpatialQuerySpec,
  sides: readonly Side[],
  mapOf: Mapper = (sample) => mapFor(spec, sample),
): Stage[] {
  return [
    ...sides.map((side, input) => readStage(spec, side, input, input === sides.length - 1 ? mapOf : undefined)),
    dealStage(sides),
  ] as Stage[];
}
