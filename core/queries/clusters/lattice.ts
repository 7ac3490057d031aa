import { cosLatitude, type Reach } from '../../geometry/distance.ts';
import { SearchArea } from '../../geometry/search-area.ts';

/** Leaves room for rounding in a cell's sides. */
const SNUG = 0.999;

/**
 * Cells so small that any two points of one are neighbours (Gunawan 2013). Rows are equally high, and each has as
 * many cells as its length needs, so this holds at the poles too.
 */
export class Lattice {
  readonly rows: number;
  /** Of the last cell located. */
  row = 0;
  column = 0;
  readonly reach: Reach;
  readonly #height: number;
  readonly #area = new SearchArea();

  constructor(reach: Reach) {
    this.reach = reach;
    this.rows = Math.ceil(180 / (reach.limit * reach.metric.degreesPerUnit * Math.SQRT1_2 * SNUG));
    this.#height = 180 / this.rows;
  }

  columnsIn(row: number): number {
    const south = row * this.#height - 90;
    const nearestEquator = Math.max(south, -south - this.#height, 0);
    return Math.ceil(2 * this.rows * (this.reach.metric.planar ? 1 : cosLatitude(nearestEquator)));
  }

  rowAt(lat: number): number {
    return Math.max(Math.min(Math.floor((lat + 90) / this.#height), this.rows - 1), 0);
  }

  locate(lon: number, lat: number): void {
    this.row = this.rowAt(lat);
    this.column = columnAt(lon, this.columnsIn(this.row));
  }

  middleLat(row: number): number {
    return (row + 0.5) * this.#height - 90;
  }

  /** The circle of so many times eps round a position. It is overwritten by the next call. */
  circle(lon: number, lat: number, times: number): SearchArea {
    return this.#area.circle(lon, lat, times * this.reach.limit, this.reach.metric);
  }
}

export function columnAt(lon: number, columns: number): number {
  return Math.min(Math.floor(((lon + 180) / 360) * columns), columns - 1);
}

export function middleLon(column: number, columns: number): number {
  return ((column + 0.5) / columns) * 360 - 180;
}
