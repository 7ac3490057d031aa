// Partitions take whole cells, each by its middle. A partition also gets a copy of every cell with a point within
// twice eps of its own: enough to know which of its points' neighbours are core.
import type { SpatialQuerySpec } from '../../api/spatial-query.ts';
import { counted, TrixelError } from '../../errors.ts';
import type { SearchArea } from '../../geometry/search-area.ts';
import { buildPartitionMap, PartitionMap, type PartitionMapParts } from '../../partition/map.ts';
import { Field, type Records } from '../../partition/records.ts';
import { defaultPartitions, NO_SAMPLE, type Sample, Sampler } from '../../partition/sample.ts';
import { Outbox } from '../neighbours/spread.ts';
import type { PartitionStage, ScanStage, StageResults } from '../stage.ts';
import { columnAt, type Lattice, middleLon } from './lattice.ts';

/** The last stage holds four bytes for each. */
export const MOST_ROWS = 200_000_000;
const BLOCK_ROWS = 2 ** 18;
/** In eps: twice that between the points, and a half from each to the middle of its cell. */
const COPIED_WITHIN = 3;
/** A partition of fewer cells than this would be mostly copies. */
const LEAST_CELLS = 1024;
/** More partitions than this in reach of one cell are slivers, most of which own no cell at all. */
const FEW = 4;

/** What a record's id says of its cell. */
export enum Holding {
  Own = 0,
  /** Its own, with copies elsewhere. */
  Shared = 1,
  Copy = 2,
}

interface Read {
  readonly rows: number;
  readonly map: PartitionMapParts;
}

export const readOf = (results: StageResults): Read => results.read as Read;

function mapOver(sample: Sample, lattice: Lattice, { partitioning }: SpatialQuerySpec): PartitionMapParts {
  const { lon, lat } = new Sampler(partitioning?.partitions).positions(sample);
  const cells = new Set<number>();
  for (let at = 0; at < lon.length; at++) {
    lattice.locate(lon[at], lat[at]);
    cells.add(lattice.row * 2 * lattice.rows + lattice.column);
  }
  const partitions =
    partitioning?.partitions ?? Math.min(defaultPartitions(sample.rows), Math.ceil(cells.size / LEAST_CELLS) || 1);
  // A crowd on one spot is one cell, which is quick to cluster, so it is not shared out.
  return { ...buildPartitionMap({ lon, lat }, partitioning?.scheme ?? 'geohash', partitions), crowds: [] };
}

export function readStage(spec: SpatialQuerySpec, lattice: Lattice): ScanStage<Sample> {
  const sampler = new Sampler(spec.partitioning?.partitions);
  return {
    name: 'read',
    input: 0,
    needs: { rowNumbers: true },
    async evaluate(task) {
      let sample = NO_SAMPLE;
      const blocks = new Outbox(() => BLOCK_ROWS / 8);
      for await (const batch of task.batches) {
        const { lon, lat, firstRow, length } = batch;
        if (firstRow + length > MOST_ROWS) {
          throw new TrixelError(
            'limit',
            `${spec.input?.uri}: more than the limit of ${counted(MOST_ROWS, 'row')} for clusters`,
          );
        }
        const block = blocks.to(Math.floor(firstRow / BLOCK_ROWS));
        for (let row = 0; row < length; row++)
          if (!Number.isNaN(lon[row])) block.add(lon[row], lat[row], firstRow + row, 0);
        sample = sampler.join(sample, sampler.of(batch, firstRow));
      }
      blocks.send(task, 'blocks');
      return sampler.thinned(sample);
    },
    combine: (earlier, later) => sampler.join(earlier, later),
    merge: (sample = NO_SAMPLE): Read => ({ rows: sample.rows, map: mapOver(sample, lattice, spec) }),
  };
}

/** The partitions of the cells within an area's bounds. */
function ownersWithin({ west, south, east, north }: SearchArea, lattice: Lattice, map: PartitionMap): number[] {
  const owners = new Set<number>();
  for (let row = lattice.rowAt(south); row <= lattice.rowAt(north); row++) {
    const columns = lattice.columnsIn(row);
    const last = columnAt(east, columns) + (west > east ? columns : 0);
    for (let column = columnAt(west, columns); column <= last; column++) {
      owners.add(map.locate(middleLon(column % columns, columns), lattice.middleLat(row), 0));
    }
  }
  return [...owners];
}

function deal({ values }: Records, lattice: Lattice, map: PartitionMap, outbox: Outbox, counts: Float64Array): void {
  /** By row and column: the partitions of each cell that goes to several, since finding those takes a while. */
  const shared = new Map<number, Map<number, number[]>>();
  for (let at = 0; at < values.length; at += Field.Size) {
    lattice.locate(values[at + Field.Lon], values[at + Field.Lat]);
    const { row, column } = lattice;
    const lon = middleLon(column, lattice.columnsIn(row));
    const lat = lattice.middleLat(row);
    let takers: ArrayLike<number> | undefined = shared.get(row)?.get(column);
    let length = takers?.length ?? 1;
    if (!takers) {
      const area = lattice.circle(lon, lat, COPIED_WITHIN);
      const touched = map.touching(area);
      takers = touched.partitions;
      if (touched.length > 1) {
        const owners =
          touched.length > FEW ? ownersWithin(area, lattice, map) : [...touched.partitions.subarray(0, touched.length)];
        shared.set(row, (shared.get(row) ?? new Map()).set(column, owners));
        takers = owners;
        length = owners.length;
      }
    }
    const home = length === 1 ? takers[0] : map.locate(lon, lat, 0);
    counts[home]++;
    for (let taker = 0; taker < length; taker++) {
      const holding = length === 1 ? Holding.Own : takers[taker] === home ? Holding.Shared : Holding.Copy;
      outbox.to(takers[taker]).add(values[at + Field.Lon], values[at + Field.Lat], values[at + Field.Row], holding);
    }
  }
}

/** A partition receives its points in the order of their rows. */
export function dealStage(lattice: Lattice): PartitionStage<Float64Array> {
  return {
    name: 'deal',
    receives: ['blocks'],
    partitions: (results) => Math.ceil(readOf(results).rows / BLOCK_ROWS),
    async evaluate(task) {
      const { map, rows } = readOf(task.results);
      const counts = new Float64Array(map.partitions);
      const outbox = new Outbox(() => Math.ceil((1.25 * Math.min(rows, BLOCK_ROWS)) / map.partitions));
      for (const piece of task.received<Records>('blocks')) deal(piece, lattice, PartitionMap.of(map), outbox, counts);
      outbox.send(task, 'points');
      return counts;
    },
    combine: (earlier, later) => earlier.map((count, partition) => count + later[partition]),
    merge(counts, { results, explain }) {
      if (counts) for (const line of PartitionMap.of(readOf(results).map).describe(counts)) explain(line);
      return undefined;
    },
  };
}
