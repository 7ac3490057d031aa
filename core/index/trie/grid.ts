import { TrixelError } from '../../errors.ts';
import type { RegionShapes } from '../../geometry/regions.ts';
import { GRID_BITS, type Grid } from './layout.ts';

/** Far enough for any shape that merely runs off the map, and near enough that no product overflows. */
const LARGEST_COORDINATE = 1e9;
const TABLE_CELLS = 2 ** 18;
const TABLE_CELLS_PER_EDGE = 16;
const TABLE_SIDE = 4000;

function widen(boxes: Float64Array, box: number, coordinates: Float64Array, start: number, end: number): void {
  for (let at = start; at < end; at++) {
    const side = box + (at & 1);
    boxes[side] = Math.min(boxes[side], coordinates[at]);
    boxes[side + 2] = Math.max(boxes[side + 2], coordinates[at]);
  }
}

/** West, south, east and north of each polygon, and last of them all. */
export function polygonBoxes({ coordinates, ringStarts, polygonStarts }: RegionShapes): Float64Array {
  const boxes = new Float64Array(4 * polygonStarts.length);
  const all = boxes.length - 4;
  for (let at = 0; at < boxes.length; at++) boxes[at] = at & 2 ? -Infinity : Infinity;
  for (let polygon = 0; 4 * polygon < all; polygon++) {
    const start = ringStarts[polygonStarts[polygon]];
    const end = ringStarts[polygonStarts[polygon + 1]];
    widen(boxes, 4 * polygon, coordinates, 2 * start, 2 * end);
    if (end > start) widen(boxes, all, boxes, 4 * polygon, 4 * polygon + 4);
  }
  return boxes;
}

const clamp = (value: number, limit: number): number => Math.min(Math.max(value, -limit), limit);

export function layGrid(boxes: Float64Array, edgeCount: number, tolerance: number): Grid {
  const box = edgeCount > 0 ? [...boxes.subarray(-4)] : [0, 0, 0, 0];
  const largest = Math.max(1, ...box.map(Math.abs));
  if (!(largest <= LARGEST_COORDINATE)) {
    throw new TrixelError('input', `a region has the coordinate ${largest}, which is no longitude or latitude`);
  }
  // Rounding moves a point or an edge by less than largest × 2^-49, in the build and in the lookup.
  const slack = largest * 2 ** -45 + tolerance;
  const west = clamp(box[0] - slack, 180);
  const south = clamp(box[1] - slack, 90);
  const east = clamp(box[2] + slack, 180);
  const north = clamp(box[3] + slack, 90);
  const width = east - west;
  const height = north - south;

  const cells = Math.min(TABLE_CELLS, TABLE_CELLS_PER_EDGE * (edgeCount + 1));
  const longest = Math.max(width, height, slack);
  const side = Math.max(Math.sqrt((width * height) / cells), longest / Math.min(cells, TABLE_SIDE));
  let shift = GRID_BITS;
  while (2 ** (GRID_BITS - shift) < longest / side + 1) shift -= 2;
  const scale = 2 ** shift / side;
  const columns = ((width * scale) >> shift) + 1;
  const rows = ((height * scale) >> shift) + 1;
  return { west, south, east, north, scale, slack, shift, columns, rows };
}
