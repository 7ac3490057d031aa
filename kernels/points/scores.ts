// Scores the cells of one partition's stripes. core/queries/hotspots/score.ts has the formula, and says how the
// cells of a cube are numbered.
import { List, listOf, Table, tableOf } from '../common/memory';
import { wholeLong } from './numbers';
import { Outbox, postNumber } from './outbox';
import { addCells, Cell, openCounter, sortedCells, withNeighbours } from './sparse';
import { columnOf, ownerOf, rowOf, timed } from './stripes';

/** As in core/queries/hotspots/score.ts. */
const BANDS: i32 = 48;
const BLOCK_CELLS: i32 = 256;
/** The squares of counts under this add up exactly in a double. */
const SMALL_COUNT: f64 = 1024;

/** The Cube of core/queries/hotspots/grid.ts, and how its keys are made. */
@unmanaged
class Cube {
  firstColumn: f64;
  firstRow: f64;
  firstStep: f64;
  columns: f64;
  rows: f64;
  steps: f64;
  wraps: f64;
  columnStride: f64;
  rowStride: f64;
  firstKey: f64;
}

let cube = changetype<Cube>(0);
let partition: i32 = 0;
/** Cells on their way to the counter. */
let block = changetype<Table<Cell>>(0);
let waiting: i32 = 0;

export function openScores(over: Cube, ownPartition: i32): void {
  cube = over;
  partition = ownPartition;
  block = tableOf<Cell>(BLOCK_CELLS);
  waiting = 0;
  openCounter();
}

function addBlock(): void {
  addCells(block, waiting);
  waiting = 0;
}

/** Takes a cell of the cube. */
function add(column: f64, row: f64, step: f64, count: f64): void {
  block[waiting].key = wholeLong(column * cube.columnStride + row * cube.rowStride + step + cube.firstKey);
  block[waiting].sum = count;
  if (++waiting === BLOCK_CELLS) addBlock();
}

/** Takes counts as stripes.ts sends them. */
export function addCounts(counts: List<f64>, length: i32): void {
  for (let at = 0; at < length; ) {
    const place = wholeLong(counts[at++]);
    const step = (timed ? counts[at++] : 0) - cube.firstStep;
    const count = at < length && counts[at] < 0 ? -counts[at++] : 1;
    const row = f64(rowOf(place)) - cube.firstRow;
    const column = f64(columnOf(place)) - cube.firstColumn;
    inline.always(add(column, row, step, count));
    if (cube.wraps === 0) continue;
    if (column === 0) add(cube.columns, row, step, count);
    if (column === cube.columns - 1) add(-1, row, step, count);
  }
}

function owns(column: f64): bool {
  return ownerOf(i32(cube.firstColumn + column)) === partition;
}

/** Without this, only the cells that have a point in or beside them are scored. */
export function addEveryCell(): void {
  for (let column: f64 = 0; column < cube.columns; column++) {
    if (!owns(column)) continue;
    for (let row: f64 = 0; row < cube.rows; row++) {
      for (let step: f64 = 0; step < cube.steps; step++) add(column, row, step, 0);
    }
  }
}

/** How many of a place and its two neighbours lie among `length`; 0 in the margin. */
function reachAt(place: f64, length: f64): i32 {
  return place < 0 || place >= length ? 0 : 1 + i32(place > 0) + i32(place < length - 1);
}

/** The hottest is first. There are two for each doubling of `sum`: its exponent, and the first bit after that. */
function bandOf(sum: f64): i32 {
  const bits = max(reinterpret<i64>(sum + 0.25) - reinterpret<i64>(1.0), 0);
  return max(BANDS - 1 - i32(bits >> 51), 0);
}

/** Of the counts of the partition's own cells. The large counts follow it. */
@unmanaged
class Moments {
  occupied: f64;
  smallSquares: f64;
  largeCounts: f64;
}

/**
 * Posts each cell's key, count and score to its band, in order of key. `spreads` is by the number of cells in a
 * neighbourhood. A band goes by the sum that gives the score in a whole one, which is `expected` at a score of 0.
 */
export function scoreCells(mean: f64, spreads: List<f64>, wholeSpread: f64, expected: f64, bands: Outbox): Moments {
  addBlock();
  const own = sortedCells();
  const inTime = cube.steps > 1 ? withNeighbours(own, 1) : own;
  const all = withNeighbours(withNeighbours(inTime, i64(cube.rowStride)), i64(cube.columnStride));
  const large = listOf<f64>(3 + own.count);
  const moments = changetype<Moments>(large);
  moments.occupied = moments.smallSquares = moments.largeCounts = 0;

  const rows = cube.rows;
  let columnStart: f64 = 0;
  let columnEnd: f64 = -Infinity;
  let across = 0;
  for (let at = 0, next = 0; at < all.count; at++) {
    const cell = all.cells[at];
    const isOwn = i32(own.cells[next].key === cell.key);
    const count = reinterpret<f64>(reinterpret<i64>(own.cells[next].sum) & -i64(isOwn));
    next += isOwn;
    const key = f64(cell.key);
    if (key >= columnEnd) {
      const column = floor(key / cube.columnStride) - 1;
      columnStart = (column + 1) * cube.columnStride;
      columnEnd = columnStart + cube.columnStride;
      across = reachAt(column, cube.columns);
      if (across > 0) across = !owns(column) ? 0 : cube.wraps === 0 ? across : 3;
    }
    const row = floor((key - columnStart) / cube.rowStride);
    const inSteps = cube.steps > 1 ? reachAt(key - columnStart - row * cube.rowStride - 1, cube.steps) : 1;
    const weight = across * inline.always(reachAt(row - 1, rows)) * inSteps;
    if (weight === 0) continue;

    moments.occupied += f64(count > 0);
    if (count < SMALL_COUNT) moments.smallSquares += count * count;
    else large[3 + i32(moments.largeCounts++)] = count;
    const score = (cell.sum - mean * weight) / spreads[weight] + 0;
    const band = bandOf(score * wholeSpread + expected);
    inline.always(postNumber(bands, band, key));
    inline.always(postNumber(bands, band, count));
    inline.always(postNumber(bands, band, score));
  }
  return moments;
}
