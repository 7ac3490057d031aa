// A grid over the whole globe for circles of one radius. Rows nearer a pole have fewer cells, so a cell is about
// as many metres wide everywhere, and a circle touches only a few. Cells exist only as numbers.
import { firstAtLeast } from '../../formats/table.ts';
import { cosLatitude, type Reach } from '../../geometry/distance.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import type { Events } from '../streams/events.ts';
import { scramble } from '../streams/routes.ts';

/** In degrees, about a metre. With it a row has fewer than `ROW` cells. */
const SMALLEST_CELL = 1e-5;
const ROW = 2 ** 26;

export function hashOfCell(cell: number): number {
  return scramble((cell | 0) ^ Math.imul(cell / 2 ** 32, 0x9e3779b1));
}

export class CellGrid {
  readonly reach: Reach;
  /** What `touch` found. */
  readonly touched: number[] = [];
  readonly #area = new SearchArea();
  readonly #height: number;

  /** A cell's side is `radii` times the radius. */
  constructor(reach: Reach, radii: number) {
    this.reach = reach;
    this.#height = Math.min(Math.max(reach.limit * reach.metric.degreesPerUnit * radii, SMALLEST_CELL), 180);
  }

  cellOf(lon: number, lat: number): number {
    const row = this.#rowOf(lat);
    return row * ROW + columnOf(lon, this.#columnsIn(row));
  }

  /** Lists, once each, the cells that the circle round a point may touch, and says how many. The rest are pruned. */
  touch(lon: number, lat: number): number {
    const { west, south, east, north } = this.#area.circle(lon, lat, this.reach.limit, this.reach.metric);
    let count = 0;
    for (let row = this.#rowOf(Math.max(south, -90)), top = this.#rowOf(Math.min(north, 90)); row <= top; row++) {
      const columns = this.#columnsIn(row);
      const first = columnOf(west, columns);
      const last = Math.min(columnOf(east, columns) + (west > east ? columns : 0), first + columns - 1);
      for (let column = first; column <= last; column++) {
        this.touched[count++] = row * ROW + (column < columns ? column : column - columns);
      }
    }
    return count;
  }

  #rowOf(lat: number): number {
    return Math.floor((lat + 90) / this.#height);
  }

  #columnsIn(row: number): number {
    const south = row * this.#height - 90;
    const narrowest = this.reach.metric.planar ? 1 : cosLatitude(Math.min(Math.max(-south, south + this.#height), 90));
    return Math.max(Math.floor((360 * narrowest) / this.#height), 1);
  }
}

function columnOf(lon: number, columns: number): number {
  return Math.min(Math.floor(((lon + 180) / 360) * columns), columns - 1);
}

/** Points hashed by cell. Within a cell they keep their order. */
export class GriddedPoints {
  readonly #grid: CellGrid;
  readonly #points: Pick<Events, 'lon' | 'lat'>;
  readonly #cells: Float64Array;
  readonly #starts: Uint32Array;
  readonly #rows: Uint32Array;
  readonly #first: number;

  /** Of rows [first, past). */
  constructor(points: Pick<Events, 'lon' | 'lat'>, reach: Reach, first = 0, past = points.lon.length) {
    const grid = new CellGrid(reach, 2);
    const buckets = 2 ** Math.ceil(Math.log2(2 * (past - first) + 1));
    const cells = new Float64Array(past - first);
    const starts = new Uint32Array(buckets + 1);
    for (let at = 0; at < cells.length; at++) {
      cells[at] = grid.cellOf(points.lon[first + at], points.lat[first + at]);
      starts[hashOfCell(cells[at]) & (buckets - 1)]++;
    }
    for (let bucket = 1; bucket <= buckets; bucket++) starts[bucket] += starts[bucket - 1];
    const rows = new Uint32Array(cells.length);
    for (let at = cells.length - 1; at >= 0; at--) rows[--starts[hashOfCell(cells[at]) & (buckets - 1)]] = first + at;
    this.#grid = grid;
    this.#points = points;
    this.#cells = cells;
    this.#starts = starts;
    this.#rows = rows;
    this.#first = first;
  }

  /** Tells of each point among rows [first, past) that is in reach, in no order. */
  near(lon: number, lat: number, first: number, past: number, found: (row: number, distance: number) => void): void {
    const { touched, reach } = this.#grid;
    const rows = this.#rows;
    for (let place = this.#grid.touch(lon, lat) - 1; place >= 0; place--) {
      const cell = touched[place];
      const bucket = hashOfCell(cell) & (this.#starts.length - 2);
      const end = this.#starts[bucket + 1];
      for (let at = firstAtLeast(rows, first, this.#starts[bucket], end); at < end && rows[at] < past; at++) {
        const row = rows[at];
        if (this.#cells[row - this.#first] !== cell) continue;
        const distance = reach.metric.between(lon, lat, this.#points.lon[row], this.#points.lat[row]);
        if (distance <= reach.limit) found(row, distance);
      }
    }
  }

  /** The rows of `others` that are not pruned: one of these points may be in reach. */
  survivors(others: Pick<Events, 'lon' | 'lat'>): number[] {
    const { touched } = this.#grid;
    const starts = this.#starts;
    const rows: number[] = [];
    for (let row = 0; row < others.lon.length; row++) {
      for (let place = this.#grid.touch(others.lon[row], others.lat[row]) - 1; place >= 0; place--) {
        const bucket = hashOfCell(touched[place]) & (starts.length - 2);
        if (starts[bucket] === starts[bucket + 1]) continue;
        rows.push(row);
        break;
      }
    }
    return rows;
  }
}
