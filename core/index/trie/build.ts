// A point is in a polygon when a ray from it to the east crosses an odd number of edges. To make that a local
// question, each edge also counts its ends that are higher than the point and not west of the cell. Every vertex
// ends two edges, so the total keeps its parity; but now an edge that misses the cell counts the same for all of the
// cell's points. Those edges are summed once, into the polygon's base bit.
//
// No rounding can harm this. Listing an edge that misses a cell changes no answer, so edges are listed with a margin
// far above every error, and base bits come from comparisons alone.
import type { RegionShapes } from '../../geometry/regions.ts';
import { sharedArray } from '../../parcel.ts';
import { shared, withRoom } from '../cells.ts';
import type { Edges } from '../edges.ts';
import { NO_REGION } from '../region-index.ts';
import { type Cell, Subdivision } from '../subdivision.ts';
import { layGrid, polygonBoxes } from './grid.ts';
import { GRID_BITS, type Grid, LEVELS, NODE_BIT, NODE_LIMIT, type Trie } from './layout.ts';

/** A cell with more edges is cut. */
const CELL_EDGES = 8;
/** So is one wider than this share of a polygon that has an edge in it, so that most points fall in inner cells. */
const CELL_SHARE = 1 / 8;

/** The most that a trie may cost. Cells stop being cut when their share of it runs out. */
const budgetFor = (edges: number): number => 20_000 + Math.min(256 * edges, 4_000_000) + 6 * edges;

// Sets of a node's children are masks, with bit 4 × row + column. Coordinates are in children, from its corner.

/** How many of the lines 0, 1, 2 and 3 are at or below a coordinate. */
const linesUpTo = (at: number): number => (at < 0 ? 0 : at >= 3 ? 4 : (at | 0) + 1);
/** How many of the four rows or columns end at or below a coordinate. */
const spansUpTo = (at: number): number => (at < 0 ? 0 : at >= 4 ? 4 : at | 0);
const firstRows = (count: number): number => (1 << (4 * count)) - 1;
const firstColumns = (count: number): number => ((1 << count) - 1) * 0x1111;

class TrieBuilder {
  readonly cells: Subdivision;
  nodes: Int32Array;
  nodeCount = 0;
  readonly #coordinates: Float64Array;
  readonly #grid: Grid;
  /** For each polygon, the widest cell that its edges may be left in. */
  readonly #widest: Float64Array;
  readonly #margin: number;

  constructor(coordinates: Float64Array, edges: Edges, grid: Grid, boxes: Float64Array) {
    this.cells = new Subdivision(edges, LEVELS);
    this.nodes = new Int32Array(8 * edges.list.length + 1024);
    this.#coordinates = coordinates;
    this.#grid = grid;
    this.#margin = 2 * grid.slack * grid.scale;
    this.#widest = new Float64Array(edges.sources.length);
    for (let polygon = 0; polygon < edges.sources.length; polygon++) {
      const box = 4 * edges.sources[polygon];
      const side = (boxes[box + 2] - boxes[box] + boxes[box + 3] - boxes[box + 1]) / 2;
      this.#widest[polygon] = side * grid.scale * CELL_SHARE;
    }
  }

  /** The value of a cell that has edges, whose south-west corner is (x, y). */
  build(cell: Cell, depth: number, x: number, y: number, cover: number, budget: number): number {
    const { cells } = this;
    const width = 1 << (GRID_BITS - 2 * depth);
    if (depth === LEVELS || !this.#isWorthCutting(cell, width)) return this.#border(cell, x, cover);
    const step = width >> 2;
    this.#findEffects(cell, x, y, step);
    let cost = cells.divide(cell, depth, budget);
    if (cost < 0) return this.#border(cell, x, cover);

    const node = 16 * this.nodeCount++;
    this.nodes = withRoom(this.nodes, node + 16);
    const children = cells.generations[depth + 1];
    const end = this.#spent() + budget;
    for (let k = 0; k < 16; k++) {
      const child = children[k];
      let value = cells.cover(child, cover);
      if (child.edgeEnd > child.edgeStart) {
        // What earlier children left unspent goes to the later ones.
        const share = Math.floor((end - this.#spent()) * (child.cost / cost)) | 0;
        value = this.build(child, depth + 1, x + (k & 3) * step, y + (k >> 2) * step, value, share);
      }
      cost -= child.cost;
      this.nodes[node + k] = value;
    }
    return node | NODE_BIT;
  }

  #spent(): number {
    return (this.cells.size >> 1) + 8 * this.nodeCount;
  }

  #isWorthCutting({ edgeStart, edgeEnd, polygonStart, polygonEnd }: Cell, width: number): boolean {
    if (width < 16 * this.#margin) return false;
    if (edgeEnd - edgeStart > CELL_EDGES) return true;
    // An islet is not worth cells of its own, so the largest polygon decides.
    for (let i = polygonStart; i < polygonEnd; i++) {
      if (width <= this.#widest[this.cells.polygons[i] >> 1]) return false;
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
      effects[i - cell.edgeStart] = 4 * edge + first + 2 * second;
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

      let touched = 0;
      let westOfEdge = 0;
      const slope = (bx - ax) / (by - ay + 1e-200);
      const rowEnd = linesUpTo(by + margin);
      for (let row = spansUpTo(ay - margin); row < rowEnd; row++) {
        const enters = row - margin <= ay ? ax : ax + (row - margin - ay) * slope;
        const leaves = row + 1 + margin >= by ? bx : ax + (row + 1 + margin - ay) * slope;
        const before = (1 << spansUpTo((ax < bx ? enters : leaves) - margin)) - 1;
        const through = (1 << linesUpTo((ax < bx ? leaves : enters) + margin)) - 1;
        touched |= (through & ~before) << (4 * row);
        westOfEdge |= before << (4 * row);
      }

      // Seen from each child's south side: what the edge counts in the parent, less what it counts in the child.
      const belowA = firstRows(linesUpTo(ay));
      const belowB = firstRows(linesUpTo(by));
      const endsInParent = (belowA & -(ax >= 0)) ^ (belowB & -(bx >= 0));
      const endsInChild = (belowA & firstColumns(linesUpTo(ax))) ^ (belowB & firstColumns(linesUpTo(bx)));
      const flipped = endsInParent ^ (endsInChild & touched) ^ ((belowA ^ belowB) & westOfEdge);
      effects[i - edgeStart] = touched | (flipped << 16);
    }
  }
}

function tableOf(root: number, nodes: Int32Array, { shift, columns, rows }: Grid): Int32Array {
  const table = sharedArray(Int32Array, columns * rows).fill(NO_REGION);
  const fill = (value: number, column: number, row: number, width: number): void => {
    if (value === NO_REGION || column >= columns || row >= rows) return;
    if (width === 1) table[row * columns + column] = value;
    else {
      const step = width >> 2;
      for (let k = 0; k < 16; k++) {
        const child = value < NODE_LIMIT ? nodes[(value ^ NODE_BIT) + k] : value;
        fill(child, column + (k & 3) * step, row + (k >> 2) * step, step);
      }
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
  const [[whole]] = builder.cells.generations;
  const root = whole.edgeEnd > 0 ? builder.build(whole, 0, 0, 0, NO_REGION, budgetFor(whole.edgeEnd)) : NO_REGION;
  const nodes = shared(Int32Array, builder.nodes.subarray(0, 16 * builder.nodeCount));
  return {
    grid,
    root,
    table: tableOf(root, nodes, grid),
    nodes,
    groups: shared(Int32Array, builder.cells.groups),
    coordinates: shared(Float64Array, shapes.coordinates),
  };
}
