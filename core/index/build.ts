import type { EdgeKind, Regions } from '../geometry/regions.ts';
import { shared } from './cells.ts';
import { rankRegions } from './matches.ts';
import type { RegionIndex, RegionIndexParts } from './region-index.ts';

const kindFor = (edges: EdgeKind) => (edges === 'planar' ? import('./planar.ts') : import('./spherical.ts'));

/** Equal regions give equal parts. */
export async function buildRegionIndex(source: Regions): Promise<RegionIndex> {
  const { coordinates, ringStarts, polygonStarts, regionStarts } = source.shapes;
  const regions: Regions = {
    ids: source.ids,
    priorities: shared(Float64Array, source.priorities),
    kept: source.kept.map(({ name, values }) => ({ name, values })),
    edges: source.edges,
    shapes: {
      coordinates: shared(Float64Array, coordinates),
      ringStarts: shared(Uint32Array, ringStarts),
      polygonStarts: shared(Uint32Array, polygonStarts),
      regionStarts: shared(Uint32Array, regionStarts),
    },
  };
  const ranked = shared(Int32Array, rankRegions(regions.priorities));
  const { build, open } = await kindFor(regions.edges);
  return open({ regions, structure: build(regions, ranked) });
}

export async function openRegionIndex(parts: RegionIndexParts): Promise<RegionIndex> {
  return (await kindFor(parts.regions.edges)).open(parts);
}
