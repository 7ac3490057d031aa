// How points and regions are cut into partitions.
import type { Partitioning } from '../../core/api/common.ts';
import type { SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import { counted } from '../../core/errors.ts';
import type { Regions } from '../../core/geometry/regions.ts';
import { buildRegionIndex } from '../../core/index/build.ts';
import { saveSnapshot } from '../../core/index/snapshot.ts';
import { encodeParcel } from '../../core/parcel.ts';
import { buildPartitionMap, PartitionMap, type PartitionMapParts } from '../../core/partition/map.ts';
import { regionsByPartition, sampleVertices, someRegions } from '../../core/partition/regions.ts';
import { dealtOf, readOf } from '../../core/queries/neighbours/spread.ts';
import type { Storage } from '../../core/storage.ts';
import { runQuery } from '../runtime/stages/run-query.ts';
import type { Build } from './stored.ts';

const PARTITION_VERTICES = 1_000_000;

/** The file of a query that keeps points, as partitions in memory that threads share. */
export function pointPartitions(spec: SpatialQuerySpec, storage: Storage, threads?: number): Build {
  return async (keep) => {
    const warnings: string[] = [];
    let map!: PartitionMapParts;
    let sizes: number[] = [];
    const { summary } = await runQuery(
      { ...spec, output: undefined },
      {
        storage,
        threads,
        warn: (message) => warnings.push(message),
        async take(results, received) {
          map = readOf(results).map;
          sizes = [...dealtOf(results).counts[0]];
          for (const partition of sizes.keys())
            await keep(encodeParcel((await received(partition))[0], { shared: true }));
        },
      },
    );
    const join = spec.join && { within: spec.join.within, metric: spec.join.metric };
    return { map, sizes, join, warnings, summary: [...summary, counted(sizes.length, 'partition')].join('; ') };
  };
}

/** Each partition is a snapshot of the regions that touch its part of the map. */
export function regionPartitions(regions: Regions, cutFrom: string, { scheme, partitions }: Partitioning): Build {
  return async (keep) => {
    const count = partitions ?? Math.max(Math.ceil(regions.shapes.coordinates.length / 2 / PARTITION_VERTICES), 2);
    const map = buildPartitionMap(sampleVertices(regions), scheme, count);
    const lists = regionsByPartition(regions, new PartitionMap(map));
    for (const numbers of lists) await keep(saveSnapshot(await buildRegionIndex(someRegions(regions, numbers))).bytes);
    const sizes = lists.map(({ length }) => length);
    const summary = `${counted(count, 'partition')} of at most ${counted(Math.max(...sizes), 'region')}`;
    return { map, sizes, cutFrom, warnings: [], summary };
  };
}
