// What both indexes keep for a cell: one integer. It is a region, NO_REGION, or a reference to a group.
//
// A group is up to 32 polygons, best first, each with one bit of a mask, and their edges within the cell:
//
//   edge count, base mask, (edge, mask of its polygons)…, the next cell value, each polygon's region…
//
// A point starts from the base mask and flips the mask of each edge that it is beyond. The next value holds what
// else the cell has: more groups, and last the regions that cover it whole, which cells inside it share.
import { BAD_POINT } from './region-index.ts';

/** Where a group's edges start. */
export const GROUP_HEADER = 2;
/** A point whose answer takes more than a cell's value. Groups are referred to by the numbers below this. */
export const UNSETTLED = BAD_POINT - 1;

/** A group's place from its reference, and its reference from its place. */
export const groupAt = (value: number): number => UNSETTLED - 1 - value;

/** Where a group's next value is. Its regions follow. */
export const groupTail = (groups: Int32Array, group: number): number => group + GROUP_HEADER + 2 * groups[group];

export const lowestBit = (mask: number): number => 31 - Math.clz32(mask & -mask);

/** `array`, or a longer copy if it has no room for `length` values. */
export function withRoom(array: Int32Array, length: number): Int32Array {
  if (length <= array.length) return array;
  const longer = new Int32Array(Math.max(length, 2 * array.length));
  longer.set(array);
  return longer;
}
