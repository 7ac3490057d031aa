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

/** A slot's lowest bits are some more bits of the hash, which spare most looks at an edge that is not the same. */
const TAG_BITS = 4;

class EdgeCollector {
  readonly list: Int32Array;
  readonly owners: Int32Array;
  count = 0;
  readonly #coordinates: Float64Array;
  readonly #words: Int32Array;
  /** The latest edge with each hash. One that is forgotten is merely listed twice. */
  readonly #slots: Int32Array;
  /** 1 at each listed edge that has one polygon so far. */
  readonly #unshared: Uint8Array;

  constructor(coordinates: Float64Array) {
    const vertices = coordinates.length / 2;
    this.list = new Int32Array(vertices);
    this.owners = new Int32Array(2 * vertices);
    this.#unshared = new Uint8Array(vertices);
    this.#coordinates = coordinates;
    this.#words = new Int32Array(coordinates.buffer, coordinates.byteOffset, 4 * vertices);
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(vertices / 2 + 1024)));
  }

  addRing(start: number, end: number, polygon: number): void {
    const { owners, list } = this;
    let empty = true;
    let twin = -1;
    for (let edge = start; edge < end - 1; edge++) {
      // A repeated vertex adds nothing, unless the ring is no more than that point.
      if (this.#same(edge, edge + 1) && !(empty && edge === end - 2)) continue;
      empty = false;
      // A neighbour mostly runs along the same border the other way.
      twin = this.#isTwin(twin - 1, edge, polygon) ? twin - 1 : this.#findTwin(edge, polygon);
      if (twin >= 0) {
        owners[2 * twin + 1] = polygon;
        this.#unshared[twin] = 0;
      } else {
        this.#unshared[edge] = 1;
        owners[2 * edge] = owners[2 * edge + 1] = polygon;
        list[this.count++] = edge;
      }
    }
  }

  #same(a: number, b: number): boolean {
    const coordinates = this.#coordinates;
    return coordinates[2 * a] === coordinates[2 * b] && coordinates[2 * a + 1] === coordinates[2 * b + 1];
  }

  /** Whether `other` is a listed edge between the same vertices, which has one polygon so far, and not this one. */
  #isTwin(other: number, edge: number, polygon: number): boolean {
    if (other < 0 || this.#unshared[other] === 0 || this.owners[2 * other] === polygon) return false;
    const reversed = +this.#same(edge, other + 1);
    return this.#same(edge, other + reversed) && this.#same(edge + 1, other + 1 - reversed);
  }

  #hash(vertex: number): number {
    const words = this.#words;
    const x = Math.imul(words[4 * vertex] ^ words[4 * vertex + 1], 0x9e3779b1);
    const y = words[4 * vertex + 2] ^ words[4 * vertex + 3];
    const mixed = Math.imul(x ^ (x >>> 16) ^ y, 0x85ebca6b);
    return mixed ^ (mixed >>> 15);
  }

  /** Gives -1 if there is none, and then remembers this edge. */
  #findTwin(edge: number, polygon: number): number {
    const slots = this.#slots;
    const hash = (this.#hash(edge) + this.#hash(edge + 1)) | 0;
    const slot = hash & (slots.length - 1);
    const tag = hash >>> (32 - TAG_BITS);
    const other = slots[slot] >> TAG_BITS;
    if (slots[slot] - (other << TAG_BITS) === tag && this.#isTwin(other, edge, polygon)) return other;
    slots[slot] = (edge << TAG_BITS) | tag;
    return -1;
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
