import type { EdgeKind, Regions } from '../geometry/regions.ts';
import { shareParcel } from '../kernel.ts';
import { Lookup } from './lookup.ts';
import { rankRegions } from './matches.ts';
import type { IndexData, RegionIndex, RegionIndexParts } from './region-index.ts';

const kindFor = (edges: EdgeKind) => (edges === 'planar' ? import('./planar.ts') : import('./spherical.ts'));

/** Equal regions give equal data. */
export async function buildRegionIndex({ ids, priorities, kept, edges, shapes }: Regions): Promise<RegionIndex> {
  const { coordinates, ringStarts, polygonStarts, regionStarts } = shapes;
  const regions: Regions = {
    ids,
    priorities,
    kept: kept.map(({ name, values }) => ({ name, values })),
    edges,
    shapes: { coordinates, ringStarts, polygonStarts, regionStarts },
  };
  const { build } = await kindFor(edges);
  return openRegionIndex({ regions, structure: build(regions, rankRegions(priorities)) });
}

/** Data with no memory of its own is copied into one. */
export async function openRegionIndex(data: IndexData | RegionIndexParts): Promise<RegionIndex> {
  const parts = 'memory' in data ? data : shareParcel(data);
  const { finderOf } = await kindFor(parts.regions.edges);
  return new Lookup(parts, finderOf(parts));
}
