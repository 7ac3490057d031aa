import { cosLatitude } from '../../geometry/distance.ts';
import { RadixSort } from '../../radix-sort.ts';

/** Moves each of 16 bits to twice its place. */
function spread(bits: number): number {
  let value = (bits | (bits << 8)) & 0x00ff00ff;
  value = (value | (value << 4)) & 0x0f0f0f0f;
  value = (value | (value << 2)) & 0x33333333;
  return (value | (value << 1)) & 0x55555555;
}

/** Lists the places that have a position, and says how many there are. */
function listPlaces(lon: Float64Array, stride: number, places: Uint32Array): number {
  let length = 0;
  for (let place = 0; place < places.length; place++) if (!Number.isNaN(lon[place * stride])) places[length++] = place;
  return length;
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
  readonly #sort: RadixSort;
  /** West, south, east and north of the run. */
  readonly #box = new Float64Array(4);

  constructor(lon: Float64Array, lat: Float64Array, stride = 1) {
    this.#lon = lon;
    this.#lat = lat;
    this.#stride = stride;
    const places = new Uint32Array(Math.ceil(lon.length / stride));
    const length = listPlaces(lon, stride, places);
    this.places = length === places.length ? places : places.slice(0, length);
    this.keys = new Uint32Array(length);
    this.#sort = new RadixSort(length);
    this.sort(0, length);
  }

  /** Sorts a run along a curve laid over just its own points. Equal points keep their order. */
  sort(start: number, end: number): void {
    const places = this.places.subarray(start, end);
    const keys = this.keys.subarray(start, end);
    this.#box.set([180, 90, -180, -90]);
    widen(this.#box, this.#lon, this.#lat, this.#stride, places);
    makeKeys(this.#box, this.#lon, this.#lat, this.#stride, places, keys);
    this.#sort.sort(keys, places);
  }
}

function widen(box: Float64Array, lon: Float64Array, lat: Float64Array, stride: number, places: Uint32Array): void {
  for (let at = 0; at < places.length; at++) {
    const x = lon[places[at] * stride];
    const y = lat[places[at] * stride];
    if (x < box[0]) box[0] = x;
    if (y < box[1]) box[1] = y;
    if (x > box[2]) box[2] = x;
    if (y > box[3]) box[3] = y;
  }
}

function makeKeys(
  box: Float64Array,
  lon: Float64Array,
  lat: Float64Array,
  stride: number,
  places: Uint32Array,
  keys: Uint32Array,
): void {
  const west = box[0];
  const south = box[1];
  // Cells that are square on the ground make the tightest nodes.
  const squeeze = Math.max(cosLatitude((south + box[3]) / 2), 1e-6);
  const yScale = 0xffff / Math.max((box[2] - west) * squeeze, box[3] - south, 1e-290);
  const xScale = yScale * squeeze;
  for (let at = 0; at < places.length; at++) {
    const from = places[at] * stride;
    keys[at] = spread(((lon[from] - west) * xScale) | 0) | (spread(((lat[from] - south) * yScale) | 0) << 1);
  }
}
