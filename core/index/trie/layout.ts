// A cell trie cuts a square into 4 × 4 cells, and those that hold edges again. A position is first scaled to a pair
// of 30-bit integers, of which each level takes two bits. A table stands for the top levels.

export const LEVELS = 15;
export const GRID_BITS = 2 * LEVELS;
/** A cell value below this is a node: the place of its 16 children in `nodes`, with the sign bit set. */
export const NODE_LIMIT = -(2 ** 30);
export const NODE_BIT = 1 << 31;

export interface Bounds {
  readonly west: number;
  readonly south: number;
  readonly east: number;
  readonly north: number;
}

/** Nothing lies outside the bounds, and the grid starts at their south-west corner. */
export interface Grid extends Bounds {
  /** Grid units in a degree. */
  readonly scale: number;
  /** A point this near an edge, in degrees, is too near for floats to tell its side. */
  readonly slack: number;
  /** A cell of the table is 2^shift units wide. */
  readonly shift: number;
  readonly columns: number;
  readonly rows: number;
}

export interface Trie {
  readonly grid: Grid;
  readonly root: number;
  readonly table: Int32Array;
  readonly nodes: Int32Array;
  /** An edge is stored as 4 × its first vertex, plus 1 and 2 if its first and second end are not west of the cell. */
  readonly groups: Int32Array;
  readonly coordinates: Float64Array;
}

/** Added to an error bound for the products that underflow. */
export const UNDERFLOW = 1e-300;

/** 1 if a stored edge counts an odd number for a point, given which ends are higher and if the point is to its left. */
export function flips(edge: number, firstHigher: number, secondHigher: number, left: number): number {
  const crossed = (firstHigher ^ secondHigher) & (left ^ firstHigher);
  return crossed ^ (firstHigher & edge) ^ (secondHigher & (edge >> 1));
}
