// For joins, where every search has the same radius. Each point is listed in the few cells that its circle
// touches, so a search reads one cell, and finds its points already in order. It is several times faster than
// the tree at finding nothing, which is what most rows of a join do.
import type { Metric, Reach } from '../../geometry/distance.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import type { Found } from './found.ts';

/** Keeps the numbers of bands and columns within 31 bits. */
const LEAST_CELL_DEGREES = 1e-6;

/** Point i is `lon[i * stride]`, `lat[i * stride]`, with a longitude in -180..180. One with NaN is left out. */
export class CircleGrid {
  readonly #lon: Float64Array;
  readonly #lat: Float64Array;
  readonly #stride: number;
  readonly #metric: Metric;
  readonly #limit: number;
  readonly #height: number;
  readonly #bandsADegree: number;
  /** Cells are hashed into buckets. This is how many bits of the hash are left unused. */
  readonly #shift: number;
  /** Bucket b has `places[starts[b]]` up to `places[starts[b + 1]]`. */
  readonly #starts: Uint32Array;
  readonly #places: Uint32Array;

  constructor(lon: Float64Array, lat: Float64Array, stride: number, { metric, limit }: Reach) {
    this.#lon = lon;
    this.#lat = lat;
    this.#stride = stride;
    this.#metric = metric;
    this.#limit = limit;
    this.#height = limit * metric.degreesPerUnit + 1e-9;
    this.#bandsADegree = 1 / Math.min(Math.max(2 * this.#height, LEAST_CELL_DEGREES), 360);
    const size = Math.ceil(lon.length / stride);
    this.#shift = Math.max(Math.clz32(size) - 2, 2);
    const { buckets, ends } = this.#listCells(size);

    const starts = new Uint32Array(2 ** (32 - this.#shift) + 1);
    for (let at = 0; at < buckets.length; at++) starts[buckets[at]]++;
    for (let bucket = 1; bucket < starts.length; bucket++) starts[bucket] += starts[bucket - 1];
    const places = new Uint32Array(buckets.length);
    for (let place = size - 1; place >= 0; place--) {
      for (let at = ends[place]; at < ends[place + 1]; at++) places[--starts[buckets[at]]] = place;
    }
    this.#starts = starts;
    this.#places = places;
  }

  /** The points within reach of a position, in the order of their places. */
  near(lon: number, lat: number, found: Found): void {
    const band = ((lat + 90) * this.#bandsADegree) | 0;
    const bucket = this.#bucket(band, ((lon + 180) * this.#columnsADegree(band)) | 0);
    const places = this.#places;
    found.length = 0;
    for (let at = this.#starts[bucket], end = this.#starts[bucket + 1], last = -1; at < end; at++) {
      const place = places[at] | 0;
      const y = this.#lat[place * this.#stride];
      // Two cells of one circle may share a bucket.
      if (Math.abs(y - lat) > this.#height || place === last) continue;
      last = place;
      const distance = this.#metric.between(lon, lat, this.#lon[place * this.#stride], y);
      if (distance <= this.#limit) found.add(place, distance);
    }
  }

  /** The buckets of every circle: point i has `buckets[ends[i]]` up to `buckets[ends[i + 1]]`. */
  #listCells(size: number): { buckets: Uint32Array; ends: Uint32Array } {
    const area = new SearchArea();
    const ends = new Uint32Array(size + 1);
    let buckets = new Uint32Array(5 * size);
    let length = 0;
    for (let place = 0; place < size; ends[++place] = length) {
      if (Number.isNaN(this.#lon[place * this.#stride])) continue;
      area.circle(this.#lon[place * this.#stride], this.#lat[place * this.#stride], this.#limit, this.#metric);
      const lastBand = ((area.north + 90) * this.#bandsADegree) | 0;
      for (let band = ((area.south + 90) * this.#bandsADegree) | 0; band <= lastBand; band++) {
        const scale = this.#columnsADegree(band);
        const columns = ((360 * scale) | 0) + 1;
        const first = ((area.west + 180) * scale) | 0;
        const last = (((area.east + 180) * scale) | 0) + (area.west > area.east ? columns : 0);
        if (length + last - first >= buckets.length) {
          const larger = new Uint32Array(2 * (length + last - first + 1));
          larger.set(buckets);
          buckets = larger;
        }
        for (let column = first; column <= last; column++) {
          buckets[length++] = this.#bucket(band, column < columns ? column : column - columns);
        }
      }
    }
    return { buckets: buckets.subarray(0, length), ends };
  }

  /** Cells widen towards the poles, as circles do. The parabola is near enough to the cosine for that. */
  #columnsADegree(band: number): number {
    if (this.#metric.planar) return this.#bandsADegree;
    const middle = (band + 0.5) / (90 * this.#bandsADegree) - 1;
    return Math.max(1 - middle * middle, 0) * this.#bandsADegree;
  }

  #bucket(band: number, column: number): number {
    const mixed = Math.imul(band, 0x85ebca6b) + column;
    return Math.imul(mixed ^ (mixed >>> 16), 0x9e3779b1) >>> this.#shift;
  }
}
