import type { Regions } from '../geometry/regions.ts';
import { unitVector } from '../geometry/sphere.ts';
import { collectEdges } from './edges.ts';
import { buildHtm, type Htm } from './htm/build.ts';
import { probeHtm } from './htm/probe.ts';
import { SphericalRings } from './htm/rings.ts';
import { SKETCH_LATITUDE, sketchOf } from './htm/sketch.ts';
import type { Finder } from './lookup.ts';
import type { IndexData } from './region-index.ts';
import { buildTrie } from './trie/build.ts';
import type { Trie } from './trie/layout.ts';
import { probeTrie } from './trie/probe.ts';

export interface SphericalStructure {
  readonly ranked: Int32Array;
  readonly htm: Htm;
  /** A trie of the sketch, for the points that are clear of every border and within this latitude. */
  readonly shortcut: Trie;
  readonly latitudeLimit: number;
}

export function build(regions: Regions, ranked: Int32Array): SphericalStructure {
  const rings = new SphericalRings(regions);
  const htm = buildHtm(rings, collectEdges(regions.shapes, ranked));
  const sketch = sketchOf(regions.shapes, rings);
  if (sketch) {
    const shortcut = buildTrie(sketch.shapes, collectEdges(sketch.shapes, ranked), sketch.tolerance);
    return { ranked, htm, shortcut, latitudeLimit: SKETCH_LATITUDE };
  }
  const none = new Uint32Array(1);
  const blank = { coordinates: new Float64Array(0), ringStarts: none, polygonStarts: none, regionStarts: none };
  return { ranked, htm, shortcut: buildTrie(blank, collectEdges(blank, new Int32Array(0))), latitudeLimit: -1 };
}

export function finderOf({ structure }: IndexData): Finder {
  const { ranked, htm, shortcut, latitudeLimit } = structure as SphericalStructure;
  return {
    ranked,
    trie: shortcut,
    latitudeLimit,
    probe(lon, lat, matches) {
      if (Math.abs(lon) < 180 && Math.abs(lat) <= latitudeLimit && probeTrie(shortcut, lon, lat, matches)) return;
      matches.clear();
      probeHtm(htm, unitVector(lon, lat), matches);
    },
  };
}
