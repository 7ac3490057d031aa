import type { Bounds } from '../trie/layout.ts';

const CELLS_PER_EDGE = 32;
const MOST_CELLS = 2 ** 21;
/** Long edges cross many cells, and make the cells larger so that an edge is listed about this often at most. */
const LISTINGS_PER_EDGE = 16;
/** In degrees: about 20 m. A search is seldom smaller. */
const LEAST_SIDE = 2e-4;
/** A cell with more edges than this gets a grid of its own, when it is first searched. */
const CROWDED = 12;
const DEEPEST = 3;
/** In cells: more than any rounding in where an edge enters a row. */
const SLACK = 1e-6;

/** A box to search. They lie in an array since a call that is not compiled in puts each number on the heap. */
export enum Box {
  X = 0,
  Y = 1,
  HalfWidth = 2,
  HalfHeight = 3,
  Size = 4,
}

/** Edges by the cells that they cross. An edge is known by its first vertex, and ends at the next. */
export class EdgeGrid {
  readonly #coordinates: Float64Array;
  readonly #depth: number;
  readonly #west: number;
  readonly #south: number;
  /** Cells in a degree. */
  readonly #scale: number;
  readonly #columns: number;
  readonly #rows: number;
  readonly #starts: Int32Array;
  readonly #edges: Int32Array;
  readonly #inner = new Map<number, EdgeGrid>();

  /** What lies outside the bounds may be missed. */
  constructor(coordinates: Float64Array, edges: Int32Array, { west, south, east, north }: Bounds, depth = 0) {
    const [width, height] = [east - west, north - south];
    let length = 0;
    for (const edge of edges) {
      length += Math.min(Math.abs(coordinates[2 * edge + 2] - coordinates[2 * edge]), width);
      length += Math.min(Math.abs(coordinates[2 * edge + 3] - coordinates[2 * edge + 1]), height);
    }
    const cells = Math.min(CELLS_PER_EDGE * (edges.length + 1), MOST_CELLS);
    const listings = LISTINGS_PER_EDGE * (edges.length + 1);
    const side = Math.max(Math.sqrt((width * height) / cells), (width + height) / cells, length / listings, LEAST_SIDE);
    this.#coordinates = coordinates;
    this.#depth = side > LEAST_SIDE ? depth : DEEPEST;
    this.#west = west;
    this.#south = south;
    this.#scale = 1 / side;
    this.#columns = Math.floor(width / side + SLACK) + 1;
    this.#rows = Math.floor(height / side + SLACK) + 1;

    const starts = new Int32Array(this.#columns * this.#rows + 1);
    for (const edge of edges) this.#list(edge, starts);
    for (let cell = 1; cell < starts.length; cell++) starts[cell] += starts[cell - 1];
    this.#edges = new Int32Array(starts[starts.length - 1]);
    for (const edge of edges) this.#list(edge, starts, this.#edges);
    this.#starts = starts;
  }

  /** Adds the edges that meet a box, some of them more than once. */
  search(box: Float64Array, found: number[]): void {
    const x = box[Box.X];
    const y = box[Box.Y];
    const halfWidth = box[Box.HalfWidth];
    const halfHeight = box[Box.HalfHeight];
    const scale = this.#scale;
    const columns = this.#columns;
    const firstColumn = Math.max(Math.floor((x - halfWidth - this.#west) * scale) | 0, 0);
    const lastColumn = Math.min(Math.floor((x + halfWidth - this.#west) * scale) | 0, columns - 1);
    const firstRow = Math.max(Math.floor((y - halfHeight - this.#south) * scale) | 0, 0);
    const lastRow = Math.min(Math.floor((y + halfHeight - this.#south) * scale) | 0, this.#rows - 1);
    const coordinates = this.#coordinates;
    const starts = this.#starts;
    for (let row = firstRow; row <= lastRow; row++) {
      for (let cell = row * columns + firstColumn; cell <= row * columns + lastColumn; cell++) {
        const end = starts[cell + 1];
        if (end - starts[cell] > CROWDED && this.#depth < DEEPEST) {
          (this.#inner.get(cell) ?? this.#divide(cell)).search(box, found);
          continue;
        }
        for (let at = starts[cell]; at < end; at++) {
          const first = 2 * this.#edges[at];
          // Twice the way from the box's middle to the edge's, and the edge itself.
          const toX = coordinates[first] + coordinates[first + 2] - 2 * x;
          const toY = coordinates[first + 1] + coordinates[first + 3] - 2 * y;
          const dx = coordinates[first + 2] - coordinates[first];
          const dy = coordinates[first + 3] - coordinates[first + 1];
          if (Math.abs(dx * toY - dy * toX) > 2 * (Math.abs(dx) * halfHeight + Math.abs(dy) * halfWidth)) continue;
          if (Math.abs(toX) > Math.abs(dx) + 2 * halfWidth || Math.abs(toY) > Math.abs(dy) + 2 * halfHeight) continue;
          found.push(first >> 1);
        }
      }
    }
  }

  #divide(cell: number): EdgeGrid {
    const side = 1 / this.#scale;
    const west = this.#west + (cell % this.#columns) * side;
    const south = this.#south + Math.floor(cell / this.#columns) * side;
    const edges = this.#edges.subarray(this.#starts[cell], this.#starts[cell + 1]);
    const bounds = { west, south, east: west + side, north: south + side };
    const grid = new EdgeGrid(this.#coordinates, edges, bounds, this.#depth + 1);
    this.#inner.set(cell, grid);
    return grid;
  }

  /** Counts the edge in each of its cells or, once `ends` has been summed up, lists it there. */
  #list(edge: number, ends: Int32Array, lists?: Int32Array): void {
    const coordinates = this.#coordinates;
    const ax = (coordinates[2 * edge] - this.#west) * this.#scale;
    const ay = (coordinates[2 * edge + 1] - this.#south) * this.#scale;
    const dx = (coordinates[2 * edge + 2] - this.#west) * this.#scale - ax;
    const dy = (coordinates[2 * edge + 3] - this.#south) * this.#scale - ay;
    const lastRow = Math.min(Math.floor(ay + Math.max(dy, 0) + SLACK), this.#rows - 1);
    for (let row = Math.max(Math.floor(ay + Math.min(dy, 0) - SLACK), 0); row <= lastRow; row++) {
      const enters = dy === 0 ? 0 : dx * Math.min(Math.max((row - SLACK - ay) / dy, 0), 1);
      const leaves = dy === 0 ? dx : dx * Math.min(Math.max((row + 1 + SLACK - ay) / dy, 0), 1);
      const last = Math.min(Math.floor(ax + Math.max(enters, leaves) + SLACK), this.#columns - 1);
      for (let column = Math.max(Math.floor(ax + Math.min(enters, leaves) - SLACK), 0); column <= last; column++) {
        const cell = row * this.#columns + column;
        if (lists) lists[--ends[cell]] = edge;
        else ends[cell]++;
      }
    }
  }
}
