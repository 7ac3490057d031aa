import { cosLatitude } from '../geometry/distance.ts';
import type { SearchArea } from '../geometry/search-area.ts';
import { CutTree, storeCuts } from './cuts.ts';
import type { Division, PartitionList } from './division.ts';
import { extentOf, type Positions } from './sample.ts';
import { kdbCuts } from './tilings.ts';

/** A parcel. The cells are drawn on a flat map, squeezed to be true at the middle of the data. */
export interface VoronoiParts {
  readonly squeeze: number;
  /** Each partition's site on that map, from west to east. */
  readonly x: Float64Array;
  readonly y: Float64Array;
}

/** The sites are the centres of boxes with equal shares of the sample, so the cells follow the data. */
export function voronoiSites(sample: Positions, partitions: number): VoronoiParts {
  const extent = extentOf(sample);
  const squeeze = Math.max(cosLatitude((extent[1] + extent[3]) / 2), 0.01);
  const boxes = new CutTree(storeCuts(kdbCuts(sample, partitions), extent));
  const sums = Array.from({ length: partitions }, () => ({ lon: 0, lat: 0, count: 0 }));
  sample.lon.forEach((lon, at) => {
    const sum = sums[boxes.locate(lon, sample.lat[at])];
    sum.lon += lon;
    sum.lat += sample.lat[at];
    sum.count++;
  });
  const sites = sums
    .filter(({ count }) => count > 0)
    .map(({ lon, lat, count }) => [(lon / count) * squeeze, lat / count])
    .sort((a, b) => a[0] - b[0]);
  if (sites.length === 0) sites.push([0, 0]);
  return { squeeze, x: Float64Array.from(sites, ([x]) => x), y: Float64Array.from(sites, ([, y]) => y) };
}

/** With more cells than this near an area, ruling a few more out is not worth the time. */
const MOST_RIVALS = 32;

export class Voronoi implements Division {
  readonly #squeeze: number;
  readonly #x: Float64Array;
  readonly #y: Float64Array;
  readonly #near: Uint16Array;
  /** The box being asked about, on the map. */
  readonly #box = { left: 0.5, bottom: 0.5, right: 0.5, top: 0.5 };

  constructor({ squeeze, x, y }: VoronoiParts) {
    this.#squeeze = squeeze;
    this.#x = x;
    this.#y = y;
    this.#near = new Uint16Array(x.length);
  }

  locate(lon: number, lat: number): number {
    const x = lon * this.#squeeze;
    const xs = this.#x;
    const start = this.#firstFrom(x);
    let nearest = 0;
    let least = Infinity;
    for (let step = -1; step <= 1; step += 2) {
      for (let site = step < 0 ? start - 1 : start; site >= 0 && site < xs.length; site += step) {
        const across = xs[site] - x;
        const up = this.#y[site] - lat;
        if (across * across > least) break;
        if (across * across + up * up >= least) continue;
        least = across * across + up * up;
        nearest = site;
      }
    }
    return nearest;
  }

  touching({ west, south, east, north }: SearchArea, list: PartitionList): void {
    this.#touchingBox(west, south, west <= east ? east : 180, north, list);
    if (west > east) this.#touchingBox(-180, south, east, north, list);
  }

  #touchingBox(west: number, bottom: number, east: number, top: number, list: PartitionList): void {
    const box = this.#box;
    box.left = west * this.#squeeze;
    box.right = east * this.#squeeze;
    box.bottom = bottom;
    box.top = top;
    const home = this.locate((west + east) / 2, (bottom + top) / 2);
    // No point of the box is further than this from the site at its middle, or so from its own.
    const reach =
      Math.abs(this.#x[home] - box.left) + Math.abs(this.#y[home] - bottom) + (box.right - box.left) + (top - bottom);
    const near = this.#near;
    let count = 0;
    const last = this.#firstFrom(box.right + reach + 1e-9);
    for (let site = this.#firstFrom(box.left - reach - 1e-9); site < last; site++) {
      if (!this.#beats(home, site)) near[count++] = site;
    }
    for (let at = 0; at < count; at++) {
      let beaten = false;
      for (let rival = 0; rival < count && count <= MOST_RIVALS && !beaten; rival++) {
        beaten = this.#beats(near[rival], near[at]);
      }
      if (!beaten) list.add(near[at]);
    }
  }

  /** Whether all of the box is clearly nearer to one site than to the other. One corner decides it. */
  #beats(winner: number, loser: number): boolean {
    const box = this.#box;
    const x = this.#x[loser] > this.#x[winner] ? box.right : box.left;
    const y = this.#y[loser] > this.#y[winner] ? box.top : box.bottom;
    const toWinner = (this.#x[winner] - x) ** 2 + (this.#y[winner] - y) ** 2;
    const toLoser = (this.#x[loser] - x) ** 2 + (this.#y[loser] - y) ** 2;
    const diagonal = (box.right - box.left) ** 2 + (box.top - box.bottom) ** 2;
    return toLoser - toWinner > (toLoser + diagonal) * 1e-12;
  }

  #firstFrom(x: number): number {
    let low = 0;
    for (let high = this.#x.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.#x[middle] < x) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
