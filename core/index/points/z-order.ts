import { cosLatitude } from '../../geometry/distance.ts';

/** A key is sorted in three digits. */
enum Digit {
  Bits = 11,
  Values = 1 << Bits,
  Mask = Values - 1,
}

/** Moves each of 16 bits to twice its place. */
function spread(bits: number): number {
  let value = (bits | (bits << 8)) & 0x00ff00ff;
  value = (value | (value << 4)) & 0x0f0f0f0f;
  value = (value | (value << 2)) & 0x33333333;
  return (value | (value << 1)) & 0x55555555;
}

/** Puts points in order along Morton's Z curve. Point i is `lon[i * stride]`, `lat[i * stride]`. */
export class ZOrder {
  /** The places of the points that have a position. */
  readonly places: Uint32Array;
  /** The key of each, comparable within the run that was last sorted. */
  readonly keys: Uint32Array;
  readonly #lon: Float64Array;
  readonly #lat: Float64Array;
  readonly #stride: number;
  readonly #spareKeys: Uint32Array;
  readonly #sparePlaces: Uint32Array;
  readonly #starts = new Uint32Array(3 * Digit.Values);

  constructor(lon: Float64Array, lat: Float64Array, stride = 1) {
    this.#lon = lon;
    this.#lat = lat;
    this.#stride = stride;
    const places = new Uint32Array(Math.ceil(lon.length / stride));
    let length = 0;
    for (let place = 0; place < places.length; place++) {
      if (!Number.isNaN(lon[place * stride])) places[length++] = place;
    }
    this.places = length === places.length ? places : places.slice(0, length);
    this.keys = new Uint32Array(length);
    this.#spareKeys = new Uint32Array(length);
    this.#sparePlaces = new Uint32Array(length);
    this.sort(0, length);
  }

  /** Sorts a run along a curve laid over just its own points. Equal points keep their order. */
  sort(start: number, end: number): void {
    this.#makeKeys(start, end);
    const starts = this.#starts;
    for (let pass = 0; pass < 3; pass++) {
      for (let digit = pass * Digit.Values, next = start; digit < (pass + 1) * Digit.Values; digit++) {
        const count = starts[digit];
        starts[digit] = next;
        next += count;
      }
    }
    this.#pass(0, start, end, this.#spareKeys, this.#sparePlaces, this.keys, this.places);
    this.#pass(1, start, end, this.keys, this.places, this.#spareKeys, this.#sparePlaces);
    this.#pass(2, start, end, this.#spareKeys, this.#sparePlaces, this.keys, this.places);
  }

  /** Leaves the run in the spare arrays, and the count of each digit in `starts`. */
  #makeKeys(start: number, end: number): void {
    const [lon, lat, stride, places] = [this.#lon, this.#lat, this.#stride, this.places];
    let west = 180;
    let south = 90;
    let east = -180;
    let north = -90;
    for (let at = start; at < end; at++) {
      const x = lon[places[at] * stride];
      const y = lat[places[at] * stride];
      if (x < west) west = x;
      if (x > east) east = x;
      if (y < south) south = y;
      if (y > north) north = y;
    }
    // Cells that are square on the ground make the tightest nodes.
    const squeeze = Math.max(cosLatitude((south + north) / 2), 1e-6);
    const yScale = 0xffff / Math.max((east - west) * squeeze, north - south, 1e-290);
    const xScale = yScale * squeeze;
    const keys = this.#spareKeys;
    const counts = this.#starts.fill(0);
    for (let at = start; at < end; at++) {
      const from = places[at] * stride;
      const key = spread(((lon[from] - west) * xScale) | 0) | (spread(((lat[from] - south) * yScale) | 0) << 1);
      keys[at] = key;
      counts[key & Digit.Mask]++;
      counts[Digit.Values + ((key >>> Digit.Bits) & Digit.Mask)]++;
      counts[2 * Digit.Values + (key >>> (2 * Digit.Bits))]++;
    }
    this.#sparePlaces.set(places.subarray(start, end), start);
  }

  #pass(
    pass: number,
    start: number,
    end: number,
    keys: Uint32Array,
    places: Uint32Array,
    toKeys: Uint32Array,
    toPlaces: Uint32Array,
  ): void {
    const starts = this.#starts.subarray(pass * Digit.Values);
    const shift = pass * Digit.Bits;
    for (let at = start; at < end; at++) {
      const key = keys[at];
      const to = starts[(key >>> shift) & Digit.Mask]++;
      toKeys[to] = key;
      toPlaces[to] = places[at];
    }
  }
}
