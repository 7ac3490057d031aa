import type { HotspotsSpec } from '../../api/operations/analytics.ts';
import { parseDistance, parseDuration } from '../../api/units.ts';
import { counted, TrixelError } from '../../errors.ts';
import { cosLatitude, EARTH_RADIUS, longitudeGap } from '../../geometry/distance.ts';
import { RADIANS, wrapLongitude } from '../../geometry/position.ts';
import { SearchArea } from '../../geometry/search-area.ts';

/** Every cell, and a margin round them, can be numbered exactly. */
export const MOST_CELLS = 1e14;
export const OUTSIDE = -1;

/** In cells. A bound this near a line of the grid is on it, and opens no further row. */
const ON_LINE = 1e-7;
const firstCell = (from: number): number => Math.floor(from + ON_LINE);
const lastCell = (to: number): number => Math.ceil(to - ON_LINE) - 1;

/** A parcel: how many points there are, and the lowest and highest column, row and step that have any. */
export interface Extent {
  points: number;
  readonly least: number[];
  readonly most: number[];
}

export const noExtent = (): Extent => ({
  points: 0,
  least: [Infinity, Infinity, Infinity],
  most: [-Infinity, -Infinity, -Infinity],
});

export function joinExtents(a: Extent, b: Extent): Extent {
  return {
    points: a.points + b.points,
    least: a.least.map((least, axis) => Math.min(least, b.least[axis])),
    most: a.most.map((most, axis) => Math.max(most, b.most[axis])),
  };
}

/** A parcel: the cells that the statistic is taken over, empty ones included. */
export interface Cube {
  readonly firstColumn: number;
  readonly firstRow: number;
  readonly firstStep: number;
  readonly columns: number;
  readonly rows: number;
  readonly steps: number;
  readonly cells: number;
  /** Whether it goes all round the globe, so that its first and last columns are neighbours. */
  readonly wraps: boolean;
  readonly points: number;
}

export function needsLatitude({ cell, bounds }: HotspotsSpec): boolean {
  return !bounds && parseDistance(cell).unit === 'm';
}

/** The cells within the bounds, or of the whole globe. A spot is one of them, as `column * rows + row`. */
export class Grid {
  /** In degrees. */
  readonly width: number;
  readonly height: number;
  /** In milliseconds. */
  readonly step?: number;
  readonly columns: number;
  readonly rows: number;
  readonly #bounded: boolean;
  readonly #area: SearchArea;
  /** The cell_x at longitude -180, and how many there are round the globe. */
  readonly #leastX: number;
  readonly #around: number;
  readonly #firstX: number;
  readonly #firstY: number;

  /** A cell in metres is square in the middle of the bounds or, with none, at `latitude`. */
  constructor({ cell, step, bounds }: HotspotsSpec, latitude = 0) {
    const [west, south, east, north] = bounds ?? [-180, -90, 180, 90];
    const { amount, unit } = parseDistance(cell);
    this.height = unit === 'deg' ? amount : amount / EARTH_RADIUS / RADIANS;
    const squeeze = unit === 'deg' ? 1 : cosLatitude(bounds ? (south + north) / 2 : latitude);
    this.width = Math.min(this.height / squeeze, 180);
    this.step = step === undefined ? undefined : parseDuration(step);
    this.#bounded = bounds !== undefined;
    this.#area = new SearchArea().box(west, south, east, north);

    this.#leastX = firstCell(-180 / this.width);
    this.#around = lastCell(180 / this.width) - this.#leastX + 1;
    const [from, to] = east - west >= 360 ? [-180, 180] : [west >= 180 ? west - 360 : west, wrapLongitude(east)];
    this.#firstX = firstCell(from / this.width);
    const columns = lastCell(to / this.width) - this.#firstX + 1 + (from > to ? this.#around : 0);
    this.columns = Math.min(Math.max(columns, 1), this.#around);
    this.#firstY = firstCell(south / this.height);
    this.rows = Math.max(lastCell(north / this.height) - this.#firstY + 1, 1);
  }

  /** What the kernel needs to find most spots itself. */
  get frame(): Float64Array {
    return Float64Array.of(this.width, this.height, this.#firstX, this.#firstY, this.columns, this.rows);
  }

  /** Divides as the published method does: multiplying by the inverse puts some points in another cell. */
  spotOf(lon: number, lat: number): number {
    const column = Math.floor(lon / this.width) - this.#firstX;
    const row = Math.floor(lat / this.height) - this.#firstY;
    const inside = column >= 0 && column < this.columns && row >= 0 && row < this.rows && lon < 180;
    return inside ? column * this.rows + row : this.#spotAtEdge(lon, lat, row);
  }

  stepOf(time: number): number {
    return Math.floor(time / (this.step as number));
  }

  cellX(column: number): number {
    const x = this.#firstX + column;
    return x < this.#leastX + this.#around ? x : x - this.#around;
  }

  cellY(row: number): number {
    return this.#firstY + row;
  }

  /** Refuses one past the limit. */
  cubeOver({ points, least, most }: Extent): Cube {
    const spanned = (axis: number) => (points > 0 ? [least[axis], most[axis] - least[axis] + 1] : [0, 1]);
    const [firstColumn, columns] = this.#bounded ? [0, this.columns] : spanned(0);
    const [firstRow, rows] = this.#bounded ? [0, this.rows] : spanned(1);
    const [firstStep, steps] = spanned(2);
    const cells = columns * rows * steps;
    const wraps = columns === this.#around && columns > 2;
    const cube = { firstColumn, firstRow, firstStep, columns, rows, steps, cells, wraps, points };
    if (cells <= MOST_CELLS) return cube;
    throw new TrixelError(
      'limit',
      `the grid would have ${this.describe(cube)}, more than the limit of ${counted(MOST_CELLS, 'cell')}; give a larger cell or step, or smaller bounds`,
    );
  }

  describe({ columns, rows, steps }: Cube): string {
    const [width, height] = [this.width, this.height].map((degrees) => Number(degrees.toPrecision(10)));
    const sides = this.step === undefined ? [columns, rows] : [columns, rows, steps];
    return `${sides.join(' × ')} cells of ${width === height ? width : `${width} by ${height}`} deg`;
  }

  /** Past longitude 180, on the very edge of the bounds, or outside them. */
  #spotAtEdge(lon: number, lat: number, row: number): number {
    const x = Math.min(Math.max(Math.floor(lon / this.width), this.#leastX), this.#leastX + this.#around - 1);
    let column = (x - this.#firstX + this.#around) % this.#around;
    if (column < this.columns && row >= 0 && row < this.rows) return column * this.rows + row;
    const area = this.#area;
    if (!area.holds(lon, lat)) return OUTSIDE;
    if (column >= this.columns) {
      column = longitudeGap(lon, area.west) < longitudeGap(lon, area.east) ? 0 : this.columns - 1;
    }
    return column * this.rows + Math.min(Math.max(row, 0), this.rows - 1);
  }
}
