import type { Regions } from '../geometry/regions.ts';
import { collectEdges } from './edges.ts';
import { Lookup } from './lookup.ts';
import type { RegionIndex, RegionIndexParts } from './region-index.ts';
import { buildTrie } from './trie/build.ts';
import type { Trie } from './trie/layout.ts';
import { probeTrie } from './trie/probe.ts';
import { createSweep } from './trie/sweep.ts';

export interface PlanarStructure {
  readonly ranked: Int32Array;
  /** Its coordinates are the regions' own. */
  readonly trie: Omit<Trie, 'coordinates'>;
}

export function build({ shapes }: Regions, ranked: Int32Array): PlanarStructure {
  const { coordinates: _, ...trie } = buildTrie(shapes, collectEdges(shapes, ranked));
  return { ranked, trie };
}

export function open(parts: RegionIndexParts): RegionIndex {
  const structure = parts.structure as PlanarStructure;
  const trie = { ...structure.trie, coordinates: parts.regions.shapes.coordinates };
  const sweep = () => createSweep(trie, 90);
  return new Lookup(parts, structure.ranked, sweep, (lon, lat, matches) => {
    probeTrie(trie, lon, lat, matches);
    if (Math.abs(lon) === 180) probeTrie(trie, -lon, lat, matches);
  });
}
