import type { Regions } from '../geometry/regions.ts';
import { collectEdges } from './edges.ts';
import type { Finder } from './lookup.ts';
import type { IndexData } from './region-index.ts';
import { buildTrie } from './trie/build.ts';
import type { Trie } from './trie/layout.ts';
import { probeTrie } from './trie/probe.ts';

export interface PlanarStructure {
  readonly ranked: Int32Array;
  /** Its coordinates are the regions' own. */
  readonly trie: Omit<Trie, 'coordinates'>;
}

export function build({ shapes }: Regions, ranked: Int32Array): PlanarStructure {
  const { coordinates: _, ...trie } = buildTrie(shapes, collectEdges(shapes, ranked));
  return { ranked, trie };
}

export function finderOf({ regions, structure }: IndexData): Finder {
  const { ranked, trie: cells } = structure as PlanarStructure;
  const trie = { ...cells, coordinates: regions.shapes.coordinates };
  return {
    ranked,
    trie,
    latitudeLimit: 90,
    probe(lon, lat, matches) {
      probeTrie(trie, lon, lat, matches);
      if (Math.abs(lon) === 180) probeTrie(trie, -lon, lat, matches);
    },
  };
}
