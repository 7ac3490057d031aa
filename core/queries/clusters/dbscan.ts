// DBSCAN (Ester et al. 1996) on a grid (Gunawan 2013; Gan and Tao 2015). The core points of a cell are in one
// cluster, so cells are joined in place of points, and no list of a point's neighbours is ever made.
import type { Reach } from '../../geometry/distance.ts';
import { Found } from '../../index/points/found.ts';
import { PointIndex } from '../../index/points/point-index.ts';
import type { Cells } from './cells.ts';
import { Groups } from './groups.ts';

export const NOISE = -1;

/** A cell with more points than this is searched through an index, once plain searches have cost as much. */
const CROWDED = 64;
const SCANS_BEFORE_INDEX = 16;

export class Dbscan {
  /** Cell c's core points come first in it, and end here. The cells' points are reordered to that end. */
  readonly coreEnds: Uint32Array;
  readonly #cells: Cells;
  readonly #reach: Reach;
  readonly #groups: Groups;
  readonly #found = new Found();
  /** By the start of a crowded cell's run of points: its index, or how often it has been scanned. */
  readonly #indexes = new Map<number, PointIndex | number>();

  constructor(cells: Cells, reach: Reach, minPoints: number) {
    this.#cells = cells;
    this.#reach = reach;
    this.#groups = new Groups(cells.count);
    this.coreEnds = this.#gatherCores(this.#findCores(minPoints));
    this.#indexes.clear();
    this.#joinCells();
  }

  /** The cluster of a cell's core points, known by its first cell. */
  clusterOf(cell: number): number {
    return this.#groups.of(cell);
  }

  /** Of a point that is not core: the cell of its nearest core point, the first of two as near; or NOISE. */
  nearestCore(cell: number, point: number): number {
    const { starts, near, nearStarts } = this.#cells;
    let best = NOISE;
    let least = Infinity;
    for (let at = nearStarts[cell] - 1; at < nearStarts[cell + 1]; at++) {
      const other = at < nearStarts[cell] ? cell : near[at];
      if (this.coreEnds[other] === starts[other]) continue;
      const distance = this.#nearest(point, starts[other], this.coreEnds[other]);
      if (distance < least || (distance === least && other < best)) {
        least = distance;
        best = other;
      }
    }
    return best;
  }

  #findCores(minPoints: number): Uint8Array {
    const { count, starts, near, nearStarts } = this.#cells;
    const core = new Uint8Array(starts[count]);
    for (let cell = 0; cell < count; cell++) {
      const lacking = minPoints - (starts[cell + 1] - starts[cell]);
      let nearby = 0;
      for (let at = nearStarts[cell]; nearby < lacking && at < nearStarts[cell + 1]; at++) {
        nearby += starts[near[at] + 1] - starts[near[at]];
      }
      if (nearby < lacking) continue;
      for (let point = starts[cell]; point < starts[cell + 1]; point++) {
        let wanted = lacking;
        for (let at = nearStarts[cell]; wanted > 0 && at < nearStarts[cell + 1]; at++) {
          wanted -= this.#count(point, starts[near[at]], starts[near[at] + 1], wanted);
        }
        core[point] = +(wanted <= 0);
      }
    }
    return core;
  }

  #gatherCores(core: Uint8Array): Uint32Array {
    const { count, starts, places, lon, lat } = this.#cells;
    const ends = new Uint32Array(count);
    const swap = (values: Float64Array | Uint32Array, a: number, b: number): void => {
      const value = values[a];
      values[a] = values[b];
      values[b] = value;
    };
    for (let cell = 0; cell < count; cell++) {
      let end = starts[cell];
      for (let point = end; point < starts[cell + 1]; point++) {
        if (!core[point]) continue;
        if (point > end) for (const values of [places, lon, lat]) swap(values, point, end);
        end++;
      }
      ends[cell] = end;
    }
    return ends;
  }

  #joinCells(): void {
    const { count, starts, near, nearStarts } = this.#cells;
    const { coreEnds } = this;
    const groups = this.#groups;
    // One pair of points is tried for each pair of cells first. Where points are dense that joins nearly all of them,
    // and spares the long searches between cells that are only just out of reach.
    for (const thorough of [false, true]) {
      for (let cell = 0; cell < count; cell++) {
        if (coreEnds[cell] === starts[cell]) continue;
        for (let at = nearStarts[cell]; at < nearStarts[cell + 1]; at++) {
          const other = near[at];
          if (other > cell || coreEnds[other] === starts[other] || groups.of(other) === groups.of(cell)) continue;
          const touch = thorough
            ? this.#touch(cell, other)
            : this.#count(starts[cell], starts[other], starts[other] + 1, 1);
          if (touch) groups.join(cell, other);
        }
      }
    }
  }

  /** Whether two cells have core points that are neighbours. */
  #touch(a: number, b: number): boolean {
    const { starts } = this.#cells;
    const { coreEnds } = this;
    const smaller = coreEnds[a] - starts[a] < coreEnds[b] - starts[b] ? a : b;
    const larger = a + b - smaller;
    for (let point = starts[smaller]; point < coreEnds[smaller]; point++) {
      if (this.#count(point, starts[larger], coreEnds[larger], 1) > 0) return true;
    }
    return false;
  }

  /** How many of a run of points are neighbours of `point`, up to `most`. */
  #count(point: number, start: number, end: number, most: number): number {
    const { lon, lat } = this.#cells;
    const { metric, limit } = this.#reach;
    const long = end - start > CROWDED + 4 * most;
    if (long && this.#search(point, start, most)) return this.#found.length;
    const height = limit * metric.degreesPerUnit + 1e-12;
    let count = 0;
    for (let other = start; other < end && count < most; other++) {
      if (Math.abs(lat[other] - lat[point]) > height) continue;
      if (metric.between(lon[point], lat[point], lon[other], lat[other]) <= limit) count++;
    }
    if (long && count < most) this.#noteScan(start, end);
    return count;
  }

  /** How far the nearest neighbour in a run of points is; Infinity if there is none. */
  #nearest(point: number, start: number, end: number): number {
    const { lon, lat } = this.#cells;
    const { metric, limit } = this.#reach;
    if (end - start > CROWDED) {
      if (this.#search(point, start, 1)) return this.#found.length > 0 ? this.#found.distances[0] : Infinity;
      this.#noteScan(start, end);
    }
    let least = Infinity;
    for (let other = start; other < end; other++) {
      least = Math.min(least, metric.between(lon[point], lat[point], lon[other], lat[other]));
    }
    return least <= limit ? least : Infinity;
  }

  /** False if the run has no index. */
  #search(point: number, start: number, most: number): boolean {
    const index = this.#indexes.get(start);
    if (typeof index !== 'object') return false;
    const { lon, lat } = this.#cells;
    index.nearest(lon[point], lat[point], most, this.#reach.limit, this.#reach.metric, this.#found);
    return true;
  }

  #noteScan(start: number, end: number): void {
    const { lon, lat } = this.#cells;
    const scans = ((this.#indexes.get(start) as number | undefined) ?? 0) + 1;
    const index =
      scans < SCANS_BEFORE_INDEX ? scans : PointIndex.build(lon.subarray(start, end), lat.subarray(start, end));
    this.#indexes.set(start, index);
  }
}
