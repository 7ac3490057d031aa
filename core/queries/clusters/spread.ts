// Partitions take whole cells, each by its middle. A partition also gets a copy of every cell with a point within
// twice eps of its own: enough to know which of its points' neighbours are core.
import type { SpatialQuerySpec } from '../../api/spatial-query.ts';
import { counted, TrixelError } from '../../errors.ts';
import type { SearchArea } from '../../geometry/search-area.ts';
import { buildPartitionMap, type PartitionMap, type PartitionMapParts } from '../../partition/map.ts';
import { defaultPartitions, type Sample, Sampler } from '../../partition/sample.ts';
import type { Router } from '../neighbours/blocks.ts';
import { type Side, spreadStages } from '../neighbours/spread.ts';
import type { Stage } from '../stage.ts';
import { columnAt, type Lattice, middleLon } from './lattice.ts';

/** The last stage holds four bytes for each. */
export const MOST_ROWS = 200_000_000;
/** In eps: twice that between the points, and a half from each to the middle of its cell. */
const COPIED_WITHIN = 3;
/** A partition of fewer cells than this would be mostly copies. */
const LEAST_CELLS = 1024;
/** More partitions than this in reach of one cell are slivers, most of which own no cell at all. */
const FEW = 4;

/** What a record's id says of its cell. */
enum Holding {
  Own = 0,
  /** Its own, with copies elsewhere. */
  Shared = 1,
  Copy = 2,
}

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

function routerOf(lattice: Lattice, map: PartitionMap): Router {
  /** By row and column: the partitions of each cell, its own first, since finding those takes a while. */
  const known = new Map<number, Map<number, number[]>>();
  const takersOf = (row: number, column: number): number[] => {
    const lon = middleLon(column, lattice.columnsIn(row));
    const lat = lattice.middleLat(row);
    const area = lattice.circle(lon, lat, COPIED_WITHIN);
    const { partitions, length } = map.touching(area);
    const home = map.locate(lon, lat, 0);
    const touched = length > FEW ? ownersWithin(area, lattice, map) : [...partitions.subarray(0, length)];
    const takers = [home, ...touched.filter((partition) => partition !== home)];
    if (length > 1) known.set(row, (known.get(row) ?? new Map()).set(column, takers));
    return takers;
  };
  return (lon, lat, _row, _id, send) => {
    lattice.locate(lon, lat);
    const { row, column } = lattice;
    const takers = known.get(row)?.get(column) ?? takersOf(row, column);
    send(takers[0], takers.length === 1 ? Holding.Own : Holding.Shared);
    for (let taker = 1; taker < takers.length; taker++) send(takers[taker], Holding.Copy);
  };
}

export function spreadCells(spec: SpatialQuerySpec, uri: string, lattice: Lattice): Stage[] {
  const { metric, limit } = lattice.reach;
  const side: Side = {
    exchange: 'points',
    // This circle round a point holds the one round the middle of its cell.
    copiedWithin: { metric, limit: (COPIED_WITHIN + 0.55) * limit },
    router: (map) => routerOf(lattice, map),
    checkRows(rows) {
      if (rows <= MOST_ROWS) return;
      const past = `more than the limit of ${counted(MOST_ROWS, 'row')} for clusters`;
      throw new TrixelError('limit', `${uri}: ${past}`);
    },
  };
  return spreadStages(spec, [side], (sample) => mapOver(sample, lattice, spec));
}
