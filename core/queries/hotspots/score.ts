// Gi* (Getis and Ord 1992; Ord and Getis 1995). With n cells of mean X and deviation S, a cell that has W cells in
// its neighbourhood, itself included, has
//
//   z = (their sum - X W) / (S √((n W - W²) / (n - 1)))
//
// S needs every count, but is the same for all cells. So cells are ranked by z S, which is called their score here.
import type { Column, ColumnSpec } from '../../formats/columns.ts';
import type { Cube, Grid } from './grid.ts';
import { twoSidedP } from './normal.ts';
import { Counter, Numbers, withNeighbours } from './sparse.ts';

export const HOTSPOT_COLUMNS: readonly ColumnSpec[] = [
  { name: 'cell_x', type: 'integer' },
  { name: 'cell_y', type: 'integer' },
  { name: 'step_start', type: 'time' },
  { name: 'count', type: 'integer' },
  { name: 'z', type: 'number' },
  { name: 'p', type: 'number' },
];

/** A scored cell is three numbers. */
export enum Scored {
  Key = 0,
  Count = 1,
  Score = 2,
  Size = 3,
}

/** Sums over some cells. A parcel: the sum of squares is text, as it may pass 2^53 and must not depend on order. */
export interface Moments {
  readonly occupied: number;
  readonly squares: string;
}

export function deviationOf({ cells, points }: Cube, { squares }: Moments): number {
  return Math.sqrt(Number(BigInt(cells) * BigInt(squares) - BigInt(points) ** 2n)) / cells;
}

/** What a neighbourhood's sum, less its expected one, is divided by. Infinity if it is the whole cube. */
export function spreadOf({ cells }: Cube, weight: number): number {
  return weight < cells ? Math.sqrt((weight * (cells - weight)) / (cells - 1)) : Infinity;
}

/** Numbers a cube's cells by column, then row, then step, with a margin so that no neighbour is another cell. */
class CellKeys {
  readonly rowStride: number;
  readonly columnStride: number;
  /** Of the last key read, from 0 within the cube. */
  column = 0;
  row = 0;
  step = 0;
  readonly #stepMargin: number;

  constructor({ rows, steps }: Cube) {
    this.#stepMargin = steps > 1 ? 1 : 0;
    this.rowStride = steps + 2 * this.#stepMargin;
    this.columnStride = (rows + 2) * this.rowStride;
  }

  keyOf(column: number, row: number, step: number): number {
    return (column + 1) * this.columnStride + (row + 1) * this.rowStride + step + this.#stepMargin;
  }

  read(key: number): void {
    const column = Math.floor(key / this.columnStride);
    const rest = key - column * this.columnStride;
    const row = Math.floor(rest / this.rowStride);
    this.column = column - 1;
    this.row = row - 1;
    this.step = rest - row * this.rowStride - this.#stepMargin;
  }
}

/** Leaves the `top` best of cells that are in order of key, and gives the score that a later one must beat. */
function keepBest(cells: Numbers, top: number): number {
  const { values } = cells;
  const scores = new Float64Array(cells.length / Scored.Size);
  if (scores.length <= top) return -Infinity;
  for (let cell = 0; cell < scores.length; cell++) scores[cell] = values[cell * Scored.Size + Scored.Score];
  const floor = scores.sort()[scores.length - top];
  let ties = scores.lastIndexOf(floor) + 1 - (scores.length - top);
  const end = cells.length;
  cells.length = 0;
  for (let at = 0; at < end; at += Scored.Size) {
    const score = values[at + Scored.Score];
    if (score < floor || (score === floor && ties-- <= 0)) continue;
    for (let field = 0; field < Scored.Size; field++) cells.add(values[at + field]);
  }
  return floor;
}

/** How many of a place and its two neighbours lie among `length`; 0 in the margin. */
const reachAt = (place: number, length: number): number =>
  place < 0 || place >= length ? 0 : 1 + +(place > 0) + +(place < length - 1);

/** Scores the cells of some columns, given the counts of those columns and of their neighbours. */
export class Scorer {
  readonly #grid: Grid;
  readonly #cube: Cube;
  readonly #owns: (column: number) => boolean;
  readonly #keys: CellKeys;
  readonly #counter = new Counter();

  /** `owns` takes a column of the grid. */
  constructor(grid: Grid, cube: Cube, owns: (column: number) => boolean = () => true) {
    this.#grid = grid;
    this.#cube = cube;
    this.#owns = owns;
    this.#keys = new CellKeys(cube);
  }

  add(spot: number, step: number, count: number): void {
    const { firstColumn, firstRow, firstStep, columns, wraps } = this.#cube;
    const { rows } = this.#grid;
    const column = Math.floor(spot / rows);
    const key = this.#keys.keyOf(column - firstColumn, spot - column * rows - firstRow, step - firstStep);
    this.#counter.add(key, count);
    if (!wraps) return;
    if (column === 0) this.#counter.add(key + columns * this.#keys.columnStride, count);
    if (column === columns - 1) this.#counter.add(key - columns * this.#keys.columnStride, count);
  }

  /** Without this, only the cells that have a point in or beside them are scored. */
  addEveryCell(): void {
    const { firstColumn, columns, rows, steps } = this.#cube;
    for (let column = 0; column < columns; column++) {
      if (!this.#owns(firstColumn + column)) continue;
      for (let row = 0; row < rows; row++) {
        for (let step = 0; step < steps; step++) this.#counter.add(this.#keys.keyOf(column, row, step), 0);
      }
    }
  }

  /** The cells are in order of key. */
  finish(top = Infinity): { cells: Float64Array; moments: Moments } {
    const cube = this.#cube;
    const place = this.#keys;
    const own = this.#counter.sorted();
    const inTime = cube.steps > 1 ? withNeighbours(own, 1) : own;
    const { keys, sums } = withNeighbours(withNeighbours(inTime, place.rowStride), place.columnStride);
    const mean = cube.points / cube.cells;
    const spreads = Float64Array.from({ length: 28 }, (_, weight) => spreadOf(cube, weight));
    const cells = new Numbers(Scored.Size * Math.max(Math.min(keys.length, 2 * top + 1024), 1));
    let floor = -Infinity;
    let occupied = 0;
    let smallSquares = 0;
    let squares = 0n;
    for (let at = 0, next = 0; at < keys.length; at++) {
      const key = keys[at];
      const count = next < own.keys.length && own.keys[next] === key ? own.sums[next++] : 0;
      place.read(key);
      const across = reachAt(place.column, cube.columns);
      const weight =
        (cube.wraps && across ? 3 : across) * reachAt(place.row, cube.rows) * reachAt(place.step, cube.steps);
      if (weight === 0 || !this.#owns(cube.firstColumn + place.column)) continue;
      if (count > 0) occupied++;
      if (count < 1024) smallSquares += count * count;
      else squares += BigInt(count) ** 2n;
      const score = (sums[at] - mean * weight) / spreads[weight] + 0;
      if (score <= floor) continue;
      cells.add(key);
      cells.add(count);
      cells.add(score);
      if (cells.length === cells.values.length) floor = keepBest(cells, top);
    }
    keepBest(cells, top);
    const moments = { occupied, squares: String(squares + BigInt(smallSquares)) };
    return { cells: cells.values.subarray(0, cells.length), moments };
  }
}

/** The places of scored cells, the highest first. Equal ones keep their order. Scores repeat, so they are counted. */
export function byScore(cells: Float64Array): Uint32Array {
  const kinds = new Uint32Array(cells.length / Scored.Size);
  const kindOf = new Map<number, number>();
  const sizes: number[] = [];
  for (let cell = 0, last = Number.NaN, kind = 0; cell < kinds.length; cell++) {
    const score = cells[cell * Scored.Size + Scored.Score];
    if (score !== last) {
      last = score;
      kind = kindOf.get(score) ?? sizes.length;
      if (kind === sizes.length) kindOf.set(score, sizes.push(0) - 1);
    }
    kinds[cell] = kind;
    sizes[kind]++;
  }
  const starts = new Uint32Array(sizes.length);
  let start = 0;
  for (const [, kind] of [...kindOf].sort(([a], [b]) => b - a)) {
    starts[kind] = start;
    start += sizes[kind];
  }
  const order = new Uint32Array(kinds.length);
  for (let cell = 0; cell < kinds.length; cell++) order[starts[kinds[cell]]++] = cell;
  return order;
}

/** The values of HOTSPOT_COLUMNS for some scored cells. With no deviation, no cell differs from another. */
export function valuesOf(
  grid: Grid,
  cube: Cube,
  deviation: number,
  cells: Float64Array,
  order: Uint32Array,
): Float64Array[] {
  const values = HOTSPOT_COLUMNS.map(() => new Float64Array(order.length));
  const [x, y, start, count, z, p] = values;
  const place = new CellKeys(cube);
  const step = grid.step ?? Number.NaN;
  for (let row = 0; row < order.length; row++) {
    const at = order[row] * Scored.Size;
    place.read(cells[at + Scored.Key]);
    x[row] = grid.cellX(cube.firstColumn + place.column);
    y[row] = grid.cellY(cube.firstRow + place.row);
    start[row] = (cube.firstStep + place.step) * step;
    count[row] = cells[at + Scored.Count];
    z[row] = deviation > 0 ? Math.round((cells[at + Scored.Score] / deviation) * 1e8) / 1e8 + 0 : 0;
    p[row] = row > 0 && z[row] === z[row - 1] ? p[row - 1] : Number(twoSidedP(z[row]).toPrecision(6));
  }
  return values;
}

export function columnsOf(values: readonly Float64Array[]): Column[] {
  return HOTSPOT_COLUMNS.map(({ type }, at) => ({ kind: type === 'time' ? 'time' : 'number', values: values[at] }));
}
