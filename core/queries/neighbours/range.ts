// One pass that keeps the rows in the area. With `partitioning`, a pass before it draws a sample for a map, and
// only the points of the partitions that the area touches are tested.
import type { RangeSpec } from '../../api/operations/neighbours.ts';
import { counted } from '../../errors.ts';
import { areaOf } from '../../geometry/search-area.ts';
import { describeSkipped, PartitionMap, type PartitionMapParts } from '../../partition/map.ts';
import { regionsByPartition } from '../../partition/regions.ts';
import { NO_SAMPLE, type Sample, Sampler } from '../../partition/sample.ts';
import type { Planner, PointBatch, QueryData, ScanStage, Stage } from '../stage.ts';
import { mapFor } from './spread.ts';

interface Pruning {
  readonly map: PartitionMapParts;
  /** 1 for each partition that the area touches. */
  readonly touched: Uint8Array;
}

interface Matched {
  readonly rows: number;
  /** Whether a point would have matched with its longitude and latitude changed round. */
  readonly swapped: boolean;
  /** The points of each partition. */
  readonly counts: Float64Array;
}

/** Gives the rows that match, in order. NaN matches nothing. */
type Filter = (lon: Float64Array, lat: Float64Array) => Uint32Array;

function filterOf({ spec, regions }: QueryData): Filter {
  const area = areaOf(spec.range as RangeSpec);
  return (lon, lat) => {
    const rows = new Uint32Array(lon.length);
    let length = 0;
    if (regions) {
      const found = new Int32Array(lon.length);
      regions.first(lon, lat, found);
      for (let row = 0; row < lon.length; row++) if (found[row] >= 0) rows[length++] = row;
    } else for (let row = 0; row < lon.length; row++) if (area.holds(lon[row], lat[row])) rows[length++] = row;
    return rows.subarray(0, length);
  };
}

function sampleStage(query: QueryData): ScanStage<Sample> {
  const sampler = new Sampler(query.spec.partitioning?.partitions);
  return {
    name: 'sample',
    input: 0,
    needs: { rowNumbers: true },
    async evaluate({ batches }) {
      let sample = NO_SAMPLE;
      for await (const batch of batches) sample = sampler.join(sample, sampler.of(batch, batch.firstRow));
      return sampler.thinned(sample);
    },
    combine: (earlier, later) => sampler.join(earlier, later),
    merge: (sample = NO_SAMPLE) => pruningOf(query, mapFor(query.spec, sample)),
  };
}

function pruningOf({ spec, regions }: QueryData, parts: PartitionMapParts): Pruning {
  const map = PartitionMap.of(parts);
  if (regions) {
    return {
      map: parts,
      touched: Uint8Array.from(regionsByPartition(regions.regions, map), (list) => +(list.length > 0)),
    };
  }
  const touched = new Uint8Array(map.partitions);
  const { partitions, length } = map.touching(areaOf(spec.range as RangeSpec));
  for (const partition of partitions.subarray(0, length)) touched[partition] = 1;
  return { map: parts, touched };
}

/** The batch's longitudes, with NaN for the points of partitions that are skipped. */
function pruned(batch: PointBatch, map: PartitionMap, touched: Uint8Array, counts: Float64Array): Float64Array {
  return batch.lon.map((lon, row) => {
    if (Number.isNaN(lon)) return lon;
    const partition = map.locate(lon, batch.lat[row], batch.firstRow + row);
    counts[partition]++;
    return touched[partition] ? lon : Number.NaN;
  });
}

function rangeStage(query: QueryData): ScanStage<Matched> {
  const filter = filterOf(query);
  return {
    name: 'range',
    input: 0,
    needs: { all: true, rowNumbers: query.spec.partitioning !== undefined },
    async evaluate({ batches, results, write }) {
      const pruning = results.sample as Pruning | undefined;
      const map = pruning && PartitionMap.of(pruning.map);
      const counts = new Float64Array(map?.partitions ?? 0);
      let matched = 0;
      let swapped: boolean | undefined;
      for await (const batch of batches) {
        const rows = filter(pruning && map ? pruned(batch, map, pruning.touched, counts) : batch.lon, batch.lat);
        swapped ??= rows.length === 0 && filter(batch.lat, batch.lon).length > 0;
        matched += rows.length;
        if (rows.length > 0) await write({ length: rows.length, input: { batch, rows }, columns: [] });
      }
      return { rows: matched, swapped: swapped ?? false, counts };
    },
    combine: (earlier, later) => ({
      rows: earlier.rows + later.rows,
      swapped: earlier.swapped || later.swapped,
      counts: earlier.counts.map((count, partition) => count + later.counts[partition]),
    }),
    merge(total, { results, summarise, explain }) {
      summarise(`${counted(total?.rows ?? 0, 'row')} in range`);
      if (total?.rows === 0 && total.swapped) summarise('but some would be with longitude and latitude swapped');
      const pruning = results.sample as Pruning | undefined;
      if (!pruning) return undefined;
      const map = PartitionMap.of(pruning.map);
      for (const line of map.describe(total?.counts ?? new Float64Array(map.partitions))) explain(line);
      explain(describeSkipped(pruning.touched.filter(Boolean).length, map.partitions));
      return undefined;
    },
  };
}

export const planRange: Planner = (query) => {
  const sampling = query.spec.partitioning ? [sampleStage(query)] : [];
  return { answer: { input: query.inputs[0], columns: [] }, stages: [...sampling, rangeStage(query)] as Stage[] };
};
