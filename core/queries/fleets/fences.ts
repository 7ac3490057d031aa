// One version of the regions, as a geofence asks about it.
import { Paths } from '../../index/paths.ts';
import { NO_REGION, type RegionIndex } from '../../index/region-index.ts';

/** Where a position is, as one number: its region, NO_REGION, or this. */
export const SEVERAL = -3;

const NOWHERE: readonly number[] = [];
const opened = new WeakMap<RegionIndex, Fences>();

export class Fences {
  readonly ids: readonly string[];
  readonly paths: Paths;
  readonly #index: RegionIndex;
  readonly #lon = new Float64Array(1);
  readonly #lat = new Float64Array(1);

  private constructor(index: RegionIndex) {
    this.ids = index.regions.ids;
    this.paths = new Paths(index.regions);
    this.#index = index;
  }

  /** The partitions of one thread share it. */
  static of(index: RegionIndex): Fences {
    const fences = opened.get(index) ?? new Fences(index);
    opened.set(index, fences);
    return fences;
  }

  placesOf(lon: Float64Array, lat: Float64Array): Int32Array {
    const matches = this.#index.allCompact(lon, lat);
    if (matches instanceof Int32Array) return matches.slice();
    const { offsets, regions } = matches;
    const places = new Int32Array(lon.length);
    for (let row = 0; row < places.length; row++) {
      const count = offsets[row + 1] - offsets[row];
      places[row] = count === 0 ? NO_REGION : count === 1 ? regions[offsets[row]] : SEVERAL;
    }
    return places;
  }

  /** The regions of a position whose place is known. */
  regionsAt(place: number, lon: number, lat: number): readonly number[] {
    if (place !== SEVERAL) return place === NO_REGION ? NOWHERE : [place];
    this.#lon[0] = lon;
    this.#lat[0] = lat;
    const { regions } = this.#index.all(this.#lon, this.#lat);
    const list: number[] = [];
    for (let at = 0; at < regions.length; at++) list.push(regions[at]);
    return list;
  }
}
