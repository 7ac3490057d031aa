// A point is in a polygon when a ray from it to the east crosses an odd number of edges. To make that a local
// question, each edge also counts its ends that are higher than the point and not west of the cell. Every vertex
// ends two edges, so the total keeps its parity; but now an edge that misses the cell counts the same for all of the
// cell's points. Those edges are summed once, into the polygon's base bit.
//
// No rounding can harm this. Listing an edge that misses a cell changes no answer, so edges are listed with a margin
// far above every error, and base bits come from comparisons alone.
import type { RegionShapes } from '../../geometry/regions.ts';
import { lowestBit, roomFor, withRoom } from '../cells.ts';
import type { Edges } from '../edges.ts';
import { NO_REGION } from '../region-index.ts';
import { type Cell, Subdivision } from '../subdivision.ts';
import { layGrid, polygonBoxes } from './grid.ts';
import { GRID_BITS, type Grid, LEVELS, NODE_BIT, NODE_LIMIT, type Trie } from './layout.ts';

/** A cell with more edges is cut. */
const CELL_EDGES = 24;
/**
 * So is one that points are expected to spend more work in, counted in edge tests, if they spread evenly over its
 * largest polygon. Opening its group is worth two and a half.
 */
const CELL_WORK = 0.06;
/** With more polygons than this the work allowed grows in step: fine cells no longer fit the cache, and do not pay. */
const FINELY_CUT_POLYGONS = 5000;

/** The most that a trie may cost. Cells stop being cut when their share of it runs out. */
const budgetFor = (edges: number): number => 20_000 + Math.min(256 * edges, 4_000_000) + 6 * edges;

// Sets of a node's children are masks, with bit 4 × row + column. Coordinates are in children, from its corner.

/** How many of the four rows or columns start at or below a coordinate, and how many end there. No branch. */
const linesUpTo = (at: number): number => +(at >= 0) + +(at >= 1) + +(at >= 2) + +(at >= 3);
const spansUpTo = (at: number): number => +(at >= 1) + +(at >= 2) + +(at >= 3) + +(at >= 4);
const firstRows = (count: number): number => (1 << (4 * count)) - 1;
const firstColumns = (count: number): number => ((1 << count) - 1) * 0x1111;

/** The effect, as a Subdivision wants it, of the edge from a up to b. */
function effectOf(ax: number, ay: number, bx: number, by: number, margin: number): number {
  const run = Math.abs(bx - ax) / 2 + margin;
  const beforeEnds = spansUpTo((ax + bx) / 2 - run);
  const throughEnds = (1 << linesUpTo((ax + bx) / 2 + run)) - 1;
  const slope = (bx - ax) / (by - ay + 1e-200);
  const reach = Math.abs(slope) * (0.5 + margin) + margin;
  let touched = 0;
  let westOfEdge = 0;
  for (let row = spansUpTo(ay - margin), end = linesUpTo(by + margin); row < end; row++) {
    const middle = ax + (row + 0.5 - ay) * slope;
    const before = ((1 << spansUpTo(middle - reach)) - 1) | ((1 << beforeEnds) - 1);
    const through = ((1 << linesUpTo(middle + reach)) - 1) & throughEnds;
    touched |= (through & ~before) << (4 * row);
    westOfEdge |= before << (4 * row);
  }

  // Seen from each child's south side: what the edge counts in the parent, less what it counts in the child.
  const belowA = firstRows(linesUpTo(ay));
  const belowB = firstRows(linesUpTo(by));
  const endsInParent = (belowA & (0 - +(ax >= 0))) ^ (belowB & (0 - +(bx >= 0)));
  const endsInChild = (belowA & firstColumns(linesUpTo(ax))) ^ (belowB & firstColumns(linesUpTo(bx)));
  const flipped = endsInParent ^ (endsInChild & touched) ^ ((belowA ^ belowB) & westOfEdge);
  return touched | (flipped << 16);
}

class TrieBuilder {
  readonly cells: Subdivision;
  nodes: Int32Array;
  nodeCount = 0;
  readonly #coordinates: Float64Array;
  readonly #grid: Grid;
  /** For each polygon, the work allowed times its rough area, in grid units. */
  readonly #allowances: Float64Array;
  readonly #margin: number;

  constructor(coordinates: Float64Array, edges: Edges, grid: Grid, boxes: Float64Array) {
    this.cells = new Subdivision(edges, LEVELS);
    this.nodes = new Int32Array(roomFor(edges.list.length));
    this.#coordinates = coordinates;
    this.#grid = grid;
    this.#margin = 2 * grid.slack * grid.scale;
    this.#allowances = new Float64Array(edges.sources.length);
    const work = CELL_WORK * Math.max(1, edges.sources.length / FINELY_CUT_POLYGONS);
    for (let polygon = 0; polygon < edges.sources.length; polygon++) {
      const box = 4 * edges.sources[polygon];
      const side = (boxes[box + 2] - boxes[box] + boxes[box + 3] - boxes[box + 1]) / 2;
      this.#allowances[polygon] = work * (side * grid.scale) ** 2;
    }
  }

  /** The value of the cell at `depth`, which has edges, and whose south-west corner is (x, y). */
  build(depth: number, x: number, y: number, cover: number, budget: number): number {
    const { cells } = this;
    const cell = cells.path[depth];
    const width = 1 << (GRID_BITS - 2 * depth);
    const step = width >> 2;
    const cut = depth < LEVELS && this.#isWorthCutting(cell, width) && this.#divide(cell, x, y, step) <= budget;
    if (!cut) return this.#border(cell, x, cover);

    const end = this.#spent() + budget;
    const node = this.#addNode(cell, cover);
    for (let rest = cell.touched; rest !== 0; rest &= rest - 1) {
      const k = lowestBit(rest);
      const share = cells.enter(depth, k, end - this.#spent());
      const value = this.build(depth + 1, x + (k & 3) * step, y + (k >> 2) * step, this.nodes[node + k], share);
      this.nodes[node + k] = value;
    }
    return node | NODE_BIT;
  }

  /** A node whose children have the values of what covers them. */
  #addNode(cell: Cell, cover: number): number {
    const node = 16 * this.nodeCount++;
    this.nodes = withRoom(this.nodes, node + 16);
    const { nodes } = this;
    for (let k = 0; k < 16; k++) nodes[node + k] = cover;
    for (let rest = cell.covered; rest !== 0; rest &= rest - 1) {
      nodes[node + lowestBit(rest)] = this.cells.cover(cell, lowestBit(rest), cover);
    }
    return node;
  }

  #divide(cell: Cell, x: number, y: number, step: number): number {
    this.#findEffects(cell, x, y, step);
    return this.cells.divide(cell);
  }

  #spent(): number {
    return (this.cells.size >> 1) + 8 * this.nodeCount;
  }

  #isWorthCutting({ edgeStart, edgeEnd, polygonStart, polygonEnd }: Cell, width: number): boolean {
    if (width < 16 * this.#margin) return false;
    if (edgeEnd - edgeStart > CELL_EDGES) return true;
    const work = (edgeEnd - edgeStart + 2.5) * width * width;
    for (let i = polygonStart; i < polygonEnd; i++) {
      if (work <= this.#allowances[this.cells.polygons[i] >> 1]) return false;
    }
    return true;
  }

  #border(cell: Cell, x: number, cover: number): number {
    const { edges, effects } = this.cells;
    const { west, scale } = this.#grid;
    const coordinates = this.#coordinates;
    for (let i = cell.edgeStart; i < cell.edgeEnd; i++) {
      const edge = edges[i];
      const first = +((coordinates[2 * edge] - west) * scale >= x);
      const second = +((coordinates[2 * edge + 2] - west) * scale >= x);
      effects[i] = 4 * edge + first + 2 * second;
    }
    return this.cells.border(cell, cover);
  }

  #findEffects({ edgeStart, edgeEnd }: Cell, x: number, y: number, step: number): void {
    const { edges, effects } = this.cells;
    const { west, south, scale } = this.#grid;
    const coordinates = this.#coordinates;
    const shrink = 1 / step;
    const margin = this.#margin * shrink;
    for (let i = edgeStart; i < edgeEnd; i++) {
      // a is the lower end.
      const first = 2 * edges[i];
      const down = 2 * +(coordinates[first + 1] > coordinates[first + 3]);
      const ax = ((coordinates[first + down] - west) * scale - x) * shrink;
      const ay = ((coordinates[first + down + 1] - south) * scale - y) * shrink;
      const bx = ((coordinates[first + 2 - down] - west) * scale - x) * shrink;
      const by = ((coordinates[first + 3 - down] - south) * scale - y) * shrink;
      // An edge well inside one child flips nothing.
      const column = ax | 0;
      const row = ay | 0;
      const across = Math.abs(ax + bx - 2 * column - 1) + Math.abs(bx - ax);
      const within =
        +(across < 1 - 2 * margin) & +(ay - margin > row) & +(by + margin < row + 1) & +((column | row) >> 2 === 0);
      effects[i] = within === 1 ? 1 << (4 * row + column) : effectOf(ax, ay, bx, by, margin);
    }
  }
}

function tableOf(root: number, nodes: Int32Array, { shift, columns, rows }: Grid): Int32Array {
  const table = new Int32Array(columns * rows).fill(NO_REGION);
  const fill = (value: number, column: number, row: number, width: number): void => {
    if (value === NO_REGION || column >= columns || row >= rows) return;
    if (width === 1) table[row * columns + column] = value;
    else if (value >= NODE_LIMIT) {
      const end = Math.min(column + width, columns);
      for (let y = row; y < Math.min(row + width, rows); y++)
        table.fill(value, y * columns + column, y * columns + end);
    } else {
      const step = width >> 2;
      for (let k = 0; k < 16; k++)
        fill(nodes[(value ^ NODE_BIT) + k], column + (k & 3) * step, row + (k >> 2) * step, step);
    }
  };
  fill(root, 0, 0, 1 << (GRID_BITS - shift));
  return table;
}

/** `tolerance` is how far, in degrees, the true borders may be from these edges. */
export function buildTrie(shapes: RegionShapes, edges: Edges, tolerance = 0): Trie {
  const boxes = polygonBoxes(shapes);
  const grid = layGrid(boxes, edges.list.length, tolerance);
  const builder = new TrieBuilder(shapes.coordinates, edges, grid, boxes);
  const count = edges.list.length;
  const root = count > 0 ? builder.build(0, 0, 0, NO_REGION, budgetFor(count)) : NO_REGION;
  const nodes = builder.nodes.subarray(0, 16 * builder.nodeCount);
  return {
    grid,
    root,
    table: tableOf(root, nodes, grid),
    nodes,
    groups: builder.cells.groups,
    coordinates: shapes.coordinates,
  };
}
