import type { Bounds } from '../trie/layout.ts';

const CELLS_PER_EDGE = 16;
const MOST_CELLS = 2 ** 19;
/** Long edges cross many cells, and make the cells larger so that an edge is listed about this often at most. */
const LISTINGS_PER_EDGE = 8;
/** In degrees: about 20 m. A search is seldom smaller. */
const LEAST_SIDE = 2e-4;
/** A cell with more edges than this gets a grid of its own, when it is first searched. */
const CROWDED = 32;
const DEEPEST = 4;
/** The top grid also has a bit for each cell of one so many times finer, which settles most searches at one look. */
const FINER = 16;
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

/** Square cells, by rows from the south-west. */
interface Frame {
  readonly west: number;
  readonly south: number;
  /** Cells in a degree. */
  readonly scale: number;
  readonly columns: number;
  readonly rows: number;
}

function visitCells(
  frame: Frame,
  coordinates: Float64Array,
  edges: Int32Array,
  visit: (cell: number, edge: number) => void,
): void {
  const { west, south, scale, columns, rows } = frame;
  for (const edge of edges) {
    const ax = (coordinates[2 * edge] - west) * scale;
    const ay = (coordinates[2 * edge + 1] - south) * scale;
    const dx = (coordinates[2 * edge + 2] - west) * scale - ax;
    const dy = (coordinates[2 * edge + 3] - south) * scale - ay;
    const lastRow = Math.min(Math.floor(ay + Math.max(dy, 0) + SLACK), rows - 1);
    for (let row = Math.max(Math.floor(ay + Math.min(dy, 0) - SLACK), 0); row <= lastRow; row++) {
      const enters = dy === 0 ? 0 : dx * Math.min(Math.max((row - SLACK - ay) / dy, 0), 1);
      const leaves = dy === 0 ? dx : dx * Math.min(Math.max((row + 1 + SLACK - ay) / dy, 0), 1);
      const last = Math.min(Math.floor(ax + Math.max(enters, leaves) + SLACK), columns - 1);
      for (let column = Math.max(Math.floor(ax + Math.min(enters, leaves) - SLACK), 0); column <= last; column++) {
        visit((row * columns + column) | 0, edge);
      }
    }
  }
}

/** Edges by the cells that they cross. An edge is known by its first vertex, and ends at the next. */
export class EdgeGrid {
  readonly #coordinates: Float64Array;
  readonly #depth: number;
  readonly #frame: Frame;
  readonly #fine: Frame;
  readonly #crossed: Int32Array;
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
    const [columns, rows] = [width, height].map((span) => Math.floor(span / side + SLACK) + 1);
    this.#frame = { west, south, scale: 1 / side, columns, rows };
    const finer = depth === 0 ? FINER : 0;
    this.#fine = { west, south, scale: FINER / side, columns: finer * columns, rows: finer * rows };

    const starts = new Int32Array(columns * rows + 1);
    visitCells(this.#frame, coordinates, edges, (cell) => starts[cell]++);
    for (let cell = 1; cell < starts.length; cell++) starts[cell] += starts[cell - 1];
    const lists = new Int32Array(starts[starts.length - 1]);
    visitCells(this.#frame, coordinates, edges, (cell, edge) => {
      lists[--starts[cell]] = edge;
    });
    const crossed = new Int32Array((this.#fine.columns * this.#fine.rows) / 32);
    visitCells(this.#fine, coordinates, edges, (cell) => {
      crossed[cell >> 5] |= 1 << cell;
    });
    this.#starts = starts;
    this.#edges = lists;
    this.#crossed = crossed;
  }

  /** True only of a box that meets no edge, and of most small ones that do not. */
  isClear(box: Float64Array): boolean {
    const { west, south, scale, columns, rows } = this.#fine;
    const x = (box[Box.X] - box[Box.HalfWidth] - west) * scale;
    const y = (box[Box.Y] - box[Box.HalfHeight] - south) * scale;
    const column = x | 0;
    const row = y | 0;
    const across = ((x + 2 * scale * box[Box.HalfWidth]) | 0) - column;
    const up = ((y + 2 * scale * box[Box.HalfHeight]) | 0) - row;
    if ((column | row) < 0 || (across | up) > 1 || column + across >= columns || row + up >= rows) return false;
    const crossed = this.#crossed;
    const low = row * columns + column;
    const high = low + up * columns;
    const bits =
      (crossed[low >> 5] >> low) |
      (crossed[(low + across) >> 5] >> (low + across)) |
      (crossed[high >> 5] >> high) |
      (crossed[(high + across) >> 5] >> (high + across));
    return (bits & 1) === 0;
  }

  /** Adds the edges that meet a box, some of them more than once. */
  search(box: Float64Array, found: number[]): void {
    const x = box[Box.X];
    const y = box[Box.Y];
    const halfWidth = box[Box.HalfWidth];
    const halfHeight = box[Box.HalfHeight];
    const { west, south, scale, columns, rows } = this.#frame;
    const firstColumn = Math.max(Math.floor((x - halfWidth - west) * scale) | 0, 0);
    const lastColumn = Math.min(Math.floor((x + halfWidth - west) * scale) | 0, columns - 1);
    const firstRow = Math.max(Math.floor((y - halfHeight - south) * scale) | 0, 0);
    const lastRow = Math.min(Math.floor((y + halfHeight - south) * scale) | 0, rows - 1);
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
    const frame = this.#frame;
    const side = 1 / frame.scale;
    const west = frame.west + (cell % frame.columns) * side;
    const south = frame.south + Math.floor(cell / frame.columns) * side;
    const edges = this.#edges.subarray(this.#starts[cell], this.#starts[cell + 1]);
    const bounds = { west, south, east: west + side, north: south + side };
    const grid = new EdgeGrid(this.#coordinates, edges, bounds, this.#depth + 1);
    this.#inner.set(cell, grid);
    return grid;
  }
}
