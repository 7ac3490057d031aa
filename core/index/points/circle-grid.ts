// For joins, where every search has the same radius. Each point is listed in the few cells that its circle
// touches, so a search reads one cell, and finds its points already in order. It is several times faster than
// the tree at finding nothing, which is what most rows of a join do.
import { cosLatitude, longitudeGap, type Metric, type Reach } from '../../geometry/distance.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import type { Found } from './found.ts';

/** Keeps the numbers of bands and columns within 31 bits. */
const LEAST_CELL_DEGREES = 1e-6;

function countSlots(slots: Uint32Array, counts: Uint32Array, filled: Uint8Array): void {
  for (let at = 0; at < slots.length; at++) {
    counts[slots[at] >>> 3]++;
    filled[slots[at] >>> 3] |= 1 << (slots[at] & 7);
  }
}

function addUp(counts: Uint32Array): void {
  for (let at = 1; at < counts.length; at++) counts[at] += counts[at - 1];
}

/** Fills each bucket from its end, which leaves `starts` at their starts. */
function fillBuckets(slots: Uint32Array, ends: Uint32Array, starts: Uint32Array, places: Uint32Array): void {
  for (let at = slots.length - 1, place = ends.length - 2; at >= 0; at--) {
    while (ends[place] > at) place--;
    places[--starts[slots[at] >>> 3]] = place;
  }
}

/** Point i is `lon[i * stride]`, `lat[i * stride]`, with a longitude in -180..180. One with NaN is left out. */
export class CircleGrid {
  readonly #lon: Float64Array;
  readonly #lat: Float64Array;
  readonly #stride: number;
  readonly #metric: Metric;
  readonly #limit: number;
  readonly #height: number;
  readonly #bandsADegree: number;
  readonly #rightAnglesABand: number;
  /** Cells are hashed into slots, eight to a bucket. This is how many bits of the hash are left unused. */
  readonly #shift: number;
  /** A bit for each slot that has a circle. They stay in the cache, and end most searches. */
  readonly #filled: Uint8Array;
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
    this.#rightAnglesABand = 1 / (90 * this.#bandsADegree);
    const size = Math.ceil(lon.length / stride);
    this.#shift = Math.max(Math.clz32(size) - 5, 1);
    const ends = new Uint32Array(size + 1);
    const slots = this.#listSlots(ends).subarray(0, ends[size]);
    this.#filled = new Uint8Array(2 ** (29 - this.#shift));
    this.#starts = new Uint32Array(this.#filled.length + 1);
    this.#places = new Uint32Array(slots.length);
    countSlots(slots, this.#starts, this.#filled);
    addUp(this.#starts);
    fillBuckets(slots, ends, this.#starts, this.#places);
  }

  /** The points within reach of a position, in the order of their places. */
  near(lon: number, lat: number, found: Found): void {
    const band = ((lat + 90) * this.#bandsADegree) | 0;
    const slot = this.#slot(band, ((lon + 180) * this.#columnsADegree(band)) | 0);
    found.length = 0;
    if (this.#filled[slot >> 3] & (1 << (slot & 7))) this.#measure(lon, lat, slot >> 3, found);
  }

  #measure(lon: number, lat: number, bucket: number, found: Found): void {
    const places = this.#places;
    const height = this.#height;
    // Within a degree the globe is flat to a part in ten thousand, which gives a cheap floor under a distance.
    const narrowing = this.#metric.planar ? 1 : height < 1 ? cosLatitude(Math.min(Math.abs(lat) + height, 90)) : 0;
    const ceiling = height * height * 1.001;
    for (let at = this.#starts[bucket], end = this.#starts[bucket + 1], last = -1; at < end; at++) {
      const place = places[at] | 0;
      const x = this.#lon[place * this.#stride];
      const y = this.#lat[place * this.#stride];
      const gap = longitudeGap(x, lon);
      const east = (gap < 1 || this.#metric.planar ? gap : 1) * narrowing;
      // Two cells of one circle may share a bucket.
      if (east * east + (y - lat) * (y - lat) > ceiling || place === last) continue;
      last = place;
      const distance = this.#metric.between(lon, lat, x, y);
      if (distance <= this.#limit) found.add(place, distance);
    }
  }

  /** The slots of every circle: point i has those from `ends[i]` up to `ends[i + 1]`. */
  #listSlots(ends: Uint32Array): Uint32Array {
    const area = new SearchArea();
    const size = ends.length - 1;
    let slots = new Uint32Array(5 * size);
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
        if (length + last - first >= slots.length) {
          const larger = new Uint32Array(2 * (length + last - first + 1));
          larger.set(slots);
          slots = larger;
        }
        for (let column = first; column <= last; column++) {
          slots[length++] = this.#slot(band, column < columns ? column : column - columns);
        }
      }
    }
    return slots;
  }

  /** Cells widen towards the poles, as circles do. The parabola is near enough to the cosine for that. */
  #columnsADegree(band: number): number {
    if (this.#metric.planar) return this.#bandsADegree;
    const middle = (band + 0.5) * this.#rightAnglesABand - 1;
    return Math.max(1 - middle * middle, 0) * this.#bandsADegree;
  }

  #slot(band: number, column: number): number {
    const mixed = Math.imul(band, 0x85ebca6b) + column;
    return Math.imul(mixed ^ (mixed >>> 16), 0x9e3779b1) >>> this.#shift;
  }
}
