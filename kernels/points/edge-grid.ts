// Edges by the cells that they cross. An edge is known by its first vertex, and ends at the next.
import { allocate, filledList, List, listOf, tableOf } from '../common/memory';
import { greater, lesser } from './numbers';

const CELLS_PER_EDGE: f64 = 16;
const MOST_CELLS: f64 = 524_288;
/** Long edges cross many cells, and make the cells larger so that an edge is listed about this often at most. */
const LISTINGS_PER_EDGE: f64 = 8;
/** In degrees: about 20 m. A search is seldom smaller. */
const LEAST_SIDE: f64 = 2e-4;
/** A cell with more edges than this gets a grid of its own, when it is first searched. */
const CROWDED: i32 = 32;
const DEEPEST: i32 = 4;
/** A tile has a bit for each of 16 × 16 parts of a cell, in a u16 for each row. */
const TILE_BITS: i32 = 4;
const TILE_BYTES: i32 = 32;
/** In cells: more than any rounding in where an edge enters a row. */
const SLACK: f64 = 1e-6;

/** Square cells, by rows from the south-west. */
@unmanaged
export class Grid {
  west: f64;
  south: f64;
  /** Cells in a degree. */
  scale: f64;
  columns: i32;
  rows: i32;
  depth: i32;
  /** Cell c has `edges[starts[c]]` up to that of c + 1. */
  starts: List<i32>;
  edges: List<i32>;
  /** By cell, once any has one: its own grid, or 0. */
  inner: List<usize>;
  /** By cell, in the top grid: its tile. The cells with no edge share the first. */
  tiles: List<usize>;
  emptyTile: usize;
}

let coordinates = changetype<List<f64>>(0);
/** The edges that the searches since `forgetEdges` found, each once. */
export let foundEdges = changetype<List<i32>>(0);
export let foundCount: i32 = 0;
/** By edge: 1 if it is among those. */
let isFound = changetype<List<u8>>(0);

export function useVertices(all: List<f64>, count: i32): void {
  coordinates = all;
  foundEdges = listOf<i32>(count);
  foundCount = 0;
  isFound = changetype<List<u8>>(filledList(count / 4 + 1, 0));
}

/** What to do in each cell that an edge crosses. */
enum Visit {
  Count = 0,
  List = 1,
  MarkTile = 2,
}

/** Where a row of a tile lies, given the place of one of its bits in the whole grid. */
function tileRow(grid: Grid, column: i32, row: i32): usize {
  return grid.tiles[(row >> TILE_BITS) * grid.columns + (column >> TILE_BITS)] + 2 * usize(row & 15);
}

function visitRow(grid: Grid, visit: Visit, edge: i32, row: i32, first: i32, last: i32): void {
  for (let column = first; column <= last; column++) {
    if (visit === Visit.MarkTile) {
      const bits = tileRow(grid, column, row);
      if (bits - grid.emptyTile >= usize(TILE_BYTES)) store<u16>(bits, i32(load<u16>(bits)) | (1 << (column & 15)));
    } else {
      const start = grid.starts.from(row * grid.columns + column);
      start[0] += visit === Visit.Count ? 1 : -1;
      if (visit === Visit.List) grid.edges[start[0]] = edge;
    }
  }
}

function visitCells(grid: Grid, edges: List<i32>, count: i32, visit: Visit): void {
  const finer = visit === Visit.MarkTile ? 1 << TILE_BITS : 1;
  const scale = grid.scale * finer;
  for (let at = 0; at < count; at++) {
    const ends = coordinates.from(2 * edges[at]);
    const ax = (ends[0] - grid.west) * scale;
    const ay = (ends[1] - grid.south) * scale;
    const dx = (ends[2] - grid.west) * scale - ax;
    const dy = (ends[3] - grid.south) * scale - ay;
    const lastRow = min(i32(floor(ay + greater(dy, 0) + SLACK)), finer * grid.rows - 1);
    for (let row = max(i32(ay + lesser(dy, 0) - SLACK), 0); row <= lastRow; row++) {
      const enters = dy === 0 ? 0 : dx * lesser(greater((f64(row) - SLACK - ay) / dy, 0), 1);
      const leaves = dy === 0 ? dx : dx * lesser(greater((f64(row) + 1 + SLACK - ay) / dy, 0), 1);
      const first = max(i32(ax + lesser(enters, leaves) - SLACK), 0);
      const last = min(i32(floor(ax + greater(enters, leaves) + SLACK)), finer * grid.columns - 1);
      visitRow(grid, visit, edges[at], row, first, last);
    }
  }
}

/** What lies outside the bounds may be missed. */
function gridOf(edges: List<i32>, count: i32, west: f64, south: f64, width: f64, height: f64, depth: i32): Grid {
  let length: f64 = 0;
  for (let at = 0; at < count; at++) {
    const ends = coordinates.from(2 * edges[at]);
    length += lesser(abs(ends[2] - ends[0]), width) + lesser(abs(ends[3] - ends[1]), height);
  }
  const wanted = min(CELLS_PER_EDGE * (count + 1), MOST_CELLS);
  const byArea = max(sqrt((width * height) / wanted), (width + height) / wanted);
  const side = max(max(byArea, length / (LISTINGS_PER_EDGE * (count + 1))), LEAST_SIDE);
  const grid = tableOf<Grid>(1)[0];
  grid.west = west;
  grid.south = south;
  grid.scale = 1 / side;
  grid.columns = i32(width / side + SLACK) + 1;
  grid.rows = i32(height / side + SLACK) + 1;
  grid.depth = side > LEAST_SIDE ? depth : DEEPEST;
  grid.inner = changetype<List<usize>>(0);

  const cells = grid.columns * grid.rows;
  grid.starts = filledList(cells + 1, 0);
  visitCells(grid, edges, count, Visit.Count);
  for (let cell = 1; cell <= cells; cell++) grid.starts[cell] += grid.starts[cell - 1];
  grid.edges = listOf<i32>(grid.starts[cells]);
  // Each cell is filled from its end, which leaves `starts` at their starts.
  visitCells(grid, edges, count, Visit.List);
  return grid;
}

export function topGridOf(edges: List<i32>, count: i32, west: f64, south: f64, east: f64, north: f64): Grid {
  const grid = gridOf(edges, count, west, south, east - west, north - south, 0);
  const cells = grid.columns * grid.rows;
  let tiles = 1;
  for (let cell = 0; cell < cells; cell++) tiles += i32(grid.starts[cell + 1] > grid.starts[cell]);
  grid.tiles = listOf<usize>(cells);
  grid.emptyTile = allocate(tiles, TILE_BYTES);
  memory.fill(grid.emptyTile, 0, tiles * TILE_BYTES);
  for (let cell = 0, tile = 0; cell < cells; cell++) {
    grid.tiles[cell] = grid.emptyTile + (grid.starts[cell + 1] > grid.starts[cell] ? usize(++tile * TILE_BYTES) : 0);
  }
  visitCells(grid, edges, count, Visit.MarkTile);
  return grid;
}

function isCrossed(grid: Grid, column: i32, row: i32): i32 {
  const bits = inline.always(tileRow(grid, column, row));
  return i32(load<u16>(bits)) >> (column & 15);
}

/** 0 only of a box that meets no edge of a top grid, and of most small ones that do not. Else 1. */
export function mayMeet(grid: Grid, middle: v128, half: v128): i32 {
  const scale = f64x2.splat(grid.scale * f64(1 << TILE_BITS));
  const from = f64x2.sub(middle, v128.load(changetype<usize>(grid)));
  const low = i32x4.trunc_sat_f64x2_s_zero(f64x2.floor(f64x2.mul(f64x2.sub(from, half), scale)));
  const high = i32x4.trunc_sat_f64x2_s_zero(f64x2.mul(f64x2.add(from, half), scale));
  const west = i32x4.extract_lane(low, 0);
  const south = i32x4.extract_lane(low, 1);
  const east = i32x4.extract_lane(high, 0);
  const north = i32x4.extract_lane(high, 1);
  if ((west | south) < 0 || east >> TILE_BITS >= grid.columns || north >> TILE_BITS >= grid.rows) return 1;
  const below = inline.always(isCrossed(grid, west, south)) | inline.always(isCrossed(grid, east, south));
  const above = inline.always(isCrossed(grid, west, north)) | inline.always(isCrossed(grid, east, north));
  return ((below | above) & 1) | i32(((east - west) | (north - south)) > 1);
}

function innerGrid(grid: Grid, column: i32, row: i32): Grid {
  if (changetype<usize>(grid.inner) === 0)
    grid.inner = changetype<List<usize>>(filledList(grid.columns * grid.rows, 0));
  const cell = row * grid.columns + column;
  if (grid.inner[cell] === 0) {
    const side = 1 / grid.scale;
    const edges = grid.edges.from(grid.starts[cell]);
    const count = grid.starts[cell + 1] - grid.starts[cell];
    const inner = gridOf(edges, count, grid.west + side * column, grid.south + side * row, side, side, grid.depth + 1);
    grid.inner[cell] = changetype<usize>(inner);
  }
  return changetype<Grid>(grid.inner[cell]);
}

function meets(edge: i32, middle: v128, half: v128): bool {
  const start = v128.load(changetype<usize>(coordinates.from(2 * edge)));
  const end = v128.load(changetype<usize>(coordinates.from(2 * edge)), 16);
  // Twice the way from the box's middle to the edge's, and the edge itself.
  const to = f64x2.sub(f64x2.add(start, end), f64x2.add(middle, middle));
  const along = f64x2.sub(end, start);
  const size = f64x2.add(half, half);
  const turned = v128.shuffle<f64>(along, along, 1, 0);
  const cross = f64x2.mul(turned, to);
  const reach = f64x2.mul(f64x2.abs(turned), size);
  const across = abs(f64x2.extract_lane(cross, 0) - f64x2.extract_lane(cross, 1));
  const boundsMeet = i64x2.all_true(f64x2.le(f64x2.abs(to), f64x2.add(f64x2.abs(along), size)));
  return (i32(boundsMeet) & i32(across <= f64x2.extract_lane(reach, 0) + f64x2.extract_lane(reach, 1))) !== 0;
}

export function forgetEdges(): void {
  for (; foundCount > 0; foundCount--) isFound[foundEdges[foundCount - 1]] = 0;
}

/** Finds the edges that meet a box, until there are `most`. */
export function searchBox(grid: Grid, middle: v128, half: v128, most: i32): void {
  const scale = f64x2.splat(grid.scale);
  const origin = v128.load(changetype<usize>(grid));
  const low = i32x4.trunc_sat_f64x2_s_zero(f64x2.mul(f64x2.sub(f64x2.sub(middle, half), origin), scale));
  const high = i32x4.trunc_sat_f64x2_s_zero(f64x2.mul(f64x2.sub(f64x2.add(middle, half), origin), scale));
  const lastColumn = min(i32x4.extract_lane(high, 0), grid.columns - 1);
  const lastRow = min(i32x4.extract_lane(high, 1), grid.rows - 1);
  for (let row = max(i32x4.extract_lane(low, 1), 0); row <= lastRow; row++) {
    for (let column = max(i32x4.extract_lane(low, 0), 0); column <= lastColumn && foundCount < most; column++) {
      const starts = grid.starts.from(row * grid.columns + column);
      const end = starts[1];
      if (end - starts[0] > CROWDED && grid.depth < DEEPEST) {
        searchBox(innerGrid(grid, column, row), middle, half, most);
        continue;
      }
      for (let at = starts[0]; at < end; at++) {
        const edge = grid.edges[at];
        if (!inline.always(meets(edge, middle, half)) || isFound[edge]) continue;
        isFound[edge] = 1;
        foundEdges[foundCount++] = edge;
      }
    }
  }
}
