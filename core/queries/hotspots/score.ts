// Gi* (Getis and Ord 1992; Ord and Getis 1995). With n cells of mean X and deviation S, a cell that has W cells in
// its neighbourhood, itself included, has
//
//   z = (their sum - X W) / (S √((n W - W²) / (n - 1)))
//
// S needs every count, but is the same for all cells. So cells are ranked by z S, which is called their score here.

import { discard } from '../../discard.ts';
import type { Column, ColumnSpec } from '../../formats/columns.ts';
import { Outbox } from '../outbox.ts';
import type { Cube, Grid } from './grid.ts';
import { twoSidedP } from './normal.ts';
import { openStripes } from './stripes.ts';

/** Cells are sorted within bands of scores, the hottest first. */
export const BANDS = 48;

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
function spreadOf({ cells }: Cube, weight: number): number {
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

/** The `top` best of some cells, in their order. Of equal ones, the first are kept. */
function bestOf(cells: Float64Array, top: number): Float64Array {
  if (cells.length <= top * Scored.Size) return cells;
  const best = new Float64Array(top * Scored.Size);
  for (const [at, cell] of byScore(cells).subarray(0, top).sort().entries()) {
    for (let field = 0; field < Scored.Size; field++)
      best[at * Scored.Size + field] = cells[cell * Scored.Size + field];
  }
  return best;
}

interface Scoring {
  readonly partition?: number;
  readonly partitions?: number;
  /** Without this, only the cells that have a point in or beside them are scored. */
  readonly everyCell?: boolean;
  readonly top?: number;
}

/** Uses up counts, as kernels/points/stripes.ts sends them. Each band that it gives has its cells in order of key. */
export function scoreCells(
  grid: Grid,
  cube: Cube,
  counts: readonly Float64Array[],
  { partition = 0, partitions = 1, everyCell, top = Infinity }: Scoring,
): { bands: Float64Array[]; moments: Moments } {
  const arena = openStripes(grid, partitions);
  const { kernel } = arena;
  const { firstColumn, firstRow, firstStep, columns, rows, steps, wraps } = cube;
  const keys = new CellKeys(cube);
  const numbering = [keys.columnStride, keys.rowStride, keys.keyOf(0, 0, 0)];
  const shape = Float64Array.of(firstColumn, firstRow, firstStep, columns, rows, steps, +wraps, ...numbering);
  kernel.openScores(arena.put(shape), partition);
  const longest = counts.reduce((most, { length }) => Math.max(most, length), 0);
  const address = kernel.allocate(longest, Float64Array.BYTES_PER_ELEMENT);
  for (const piece of counts) {
    arena.view(Float64Array, address, piece.length).set(piece);
    kernel.addCounts(address, piece.length);
    discard(piece);
  }
  if (everyCell) kernel.addEveryCell();

  const mean = cube.points / cube.cells;
  const spreads = Float64Array.from({ length: 28 }, (_, weight) => spreadOf(cube, weight));
  const whole = Math.min(steps > 1 ? 27 : 9, cube.cells - 1);
  const outbox = new Outbox(arena, BANDS, Scored.Size);
  const sums = kernel.scoreCells(mean, arena.put(spreads), spreads[whole] || 1, mean * whole, outbox.address);
  const [occupied, smallSquares, largeCounts] = arena.view(Float64Array, sums, 3);
  let squares = BigInt(smallSquares);
  for (const count of arena.view(Float64Array, sums, 3 + largeCounts).subarray(3)) squares += BigInt(count) ** 2n;

  const bands: Float64Array[] = [];
  for (let room = top; room > 0 && bands.length < BANDS; room -= outbox.count(bands.length - 1)) {
    bands.push(bestOf(outbox.take(bands.length), room));
  }
  arena.close();
  return { bands, moments: { occupied, squares: String(squares) } };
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
  for (let row = 0, score = Number.NaN; row < order.length; row++) {
    const at = order[row] * Scored.Size;
    place.read(cells[at + Scored.Key]);
    x[row] = grid.cellX(cube.firstColumn + place.column);
    y[row] = grid.cellY(cube.firstRow + place.row);
    start[row] = (cube.firstStep + place.step) * step;
    count[row] = cells[at + Scored.Count];
    if (cells[at + Scored.Score] === score) {
      z[row] = z[row - 1];
      p[row] = p[row - 1];
    } else {
      score = cells[at + Scored.Score];
      z[row] = deviation > 0 ? Math.round((score / deviation) * 1e8) / 1e8 + 0 : 0;
      p[row] = Number(twoSidedP(z[row]).toPrecision(6));
    }
  }
  return values;
}

export function columnsOf(values: readonly Float64Array[]): Column[] {
  return HOTSPOT_COLUMNS.map(({ type }, at) => ({ kind: type === 'time' ? 'time' : 'number', values: values[at] }));
}
