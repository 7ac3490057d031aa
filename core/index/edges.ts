import type { RegionShapes } from '../geometry/regions.ts';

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

class EdgeCollector {
  readonly list: Int32Array;
  readonly owners: Int32Array;
  count = 0;
  readonly #coordinates: Float64Array;
  readonly #words: Int32Array;
  /** Open addressing; a slot holds an edge plus one. */
  readonly #slots: Int32Array;

  constructor(coordinates: Float64Array) {
    const vertices = coordinates.length / 2;
    this.list = new Int32Array(vertices);
    this.owners = new Int32Array(2 * vertices);
    this.#coordinates = coordinates;
    this.#words = new Int32Array(coordinates.buffer, coordinates.byteOffset, 4 * vertices);
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * vertices + 2)));
  }

  addRing(start: number, end: number, polygon: number): void {
    let empty = true;
    for (let edge = start; edge < end - 1; edge++) {
      // A repeated vertex adds nothing, unless the ring is no more than that point.
      if (this.#same(edge, edge + 1) && !(empty && edge === end - 2)) continue;
      this.#add(edge, polygon);
      empty = false;
    }
  }

  #same(a: number, b: number): boolean {
    const coordinates = this.#coordinates;
    return coordinates[2 * a] === coordinates[2 * b] && coordinates[2 * a + 1] === coordinates[2 * b + 1];
  }

  #hash(vertex: number): number {
    let hash = 0;
    for (let word = 4 * vertex; word < 4 * vertex + 4; word++) {
      hash = Math.imul(hash ^ this.#words[word], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash;
  }

  #add(edge: number, polygon: number): void {
    const { owners } = this;
    const slots = this.#slots;
    const last = slots.length - 1;
    let slot = (this.#hash(edge) + this.#hash(edge + 1)) & last;
    for (; slots[slot] !== 0; slot = (slot + 1) & last) {
      const other = slots[slot] - 1;
      const reversed = this.#same(edge, other + 1) && this.#same(edge + 1, other);
      if (!reversed && !(this.#same(edge, other) && this.#same(edge + 1, other + 1))) continue;
      if (owners[2 * other] === polygon || owners[2 * other] !== owners[2 * other + 1]) break;
      owners[2 * other + 1] = polygon;
      return;
    }
    slots[slot] = edge + 1;
    owners[2 * edge] = polygon;
    owners[2 * edge + 1] = polygon;
    this.list[this.count++] = edge;
  }
}

export function collectEdges(shapes: RegionShapes, ranked: Int32Array): Edges {
  const { ringStarts, polygonStarts, regionStarts } = shapes;
  const collector = new EdgeCollector(shapes.coordinates);
  const regions = new Int32Array(regionStarts[ranked.length]);
  const sources = new Int32Array(regions.length);
  let polygon = 0;
  for (const region of ranked) {
    for (let source = regionStarts[region]; source < regionStarts[region + 1]; source++, polygon++) {
      regions[polygon] = region;
      sources[polygon] = source;
      for (let ring = polygonStarts[source]; ring < polygonStarts[source + 1]; ring++) {
        collector.addRing(ringStarts[ring], ringStarts[ring + 1], polygon);
      }
    }
  }
  return { list: collector.list.subarray(0, collector.count), owners: collector.owners, regions, sources };
}
