// The caller's side of kernels/edges.ts.
import { WASM } from '../generated/edges.ts';
import type { RegionShapes } from '../geometry/regions.ts';
import { REGION_MEMORY, startKernel } from '../kernel.ts';

/**
 * The edges to index. An edge is known by its first vertex, and ends at the next. Polygons are numbered by rank.
 * Neighbours share most of their edges, so an edge that two polygons have is listed once, for both.
 */
export interface Edges {
  readonly list: Int32Array;
  /** Two for each vertex: the polygons of the edge that starts there. They are equal when there is only one. */
  readonly owners: Int32Array;
  /** For each polygon, its region and its number in the shapes. */
  readonly regions: Int32Array;
  readonly sources: Int32Array;
}

type Constant = 'coordinates' | 'list' | 'owners' | 'count';

interface Functions {
  open(vertices: number, slots: number): void;
  addRing(start: number, end: number, polygon: number): void;
}

export function collectEdges(shapes: RegionShapes, ranked: Int32Array): Edges {
  const { coordinates, ringStarts, polygonStarts, regionStarts } = shapes;
  const vertices = coordinates.length / 2;
  const kernel = startKernel<Functions, Constant>(WASM, { memory: REGION_MEMORY });
  kernel.open(vertices, 2 ** Math.ceil(Math.log2(vertices / 2 + 1024)));
  const { buffer } = kernel.memory;
  new Float64Array(buffer, kernel.coordinates.value).set(coordinates);
  const regions = new Int32Array(regionStarts[ranked.length]);
  const sources = new Int32Array(regions.length);
  let polygon = 0;
  for (const region of ranked) {
    for (let source = regionStarts[region]; source < regionStarts[region + 1]; source++, polygon++) {
      regions[polygon] = region;
      sources[polygon] = source;
      for (let ring = polygonStarts[source]; ring < polygonStarts[source + 1]; ring++) {
        kernel.addRing(ringStarts[ring], ringStarts[ring + 1], polygon);
      }
    }
  }
  // Copies, so that the kernel's memory can go. An address past 2 GiB comes out of it negative.
  const integers = (address: number, length: number) => new Int32Array(buffer, address >>> 0, length).slice();
  const list = integers(kernel.list.value, kernel.count.value);
  return { list, owners: integers(kernel.owners.value, 2 * vertices), regions, sources };
}
