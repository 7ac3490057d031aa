// Groups points by the cells of core/queries/clusters/lattice.ts, and lists the cells within reach of each.
// Cells go from south to north, and in each row from west to east.

import { allocate, List, listOf, Table, tableOf } from '../common/memory';
import { cosLatitude, halfHeight, halfWidth, planar } from './distance';
import { Point, Points } from './point';
import { inOrder, sortByValue } from './sort';

/** A neighbour is at most eps away, which is under two rows. */
const ROWS_IN_REACH: i32 = 2;

export let cellCount: i32 = 0;
/** Cell c has `points[starts[c]]` up to that of c + 1, in the order that they came. */
export let points = changetype<Points>(0);
export let starts = changetype<List<i32>>(0);
/** The other cells that may have a neighbour of a point of c are `near[nearStarts[c]]` up to that of c + 1. */
export let nearStarts = changetype<List<i32>>(0);
export let near = changetype<List<i32>>(0);

/** A row of the lattice that has points. */
@unmanaged
class Line {
  row: f64;
  columns: f64;
  /** Its cells, and the first of them that may be in reach of the cell in hand. */
  start: i32;
  end: i32;
  next: i32;
  unused: i32;
}

let rows: f64 = 0;
let rowHeight: f64 = 0;
let lines = changetype<Table<Line>>(0);
let lineCount: i32 = 0;
/** Of each cell. */
let columns = changetype<List<f64>>(0);
let nearRoom: i32 = 0;

function columnsIn(row: f64): f64 {
  const south = row * rowHeight - 90;
  const nearestEquator = south > 0 ? south : -south > rowHeight ? -south - rowHeight : 0;
  return ceil(2 * rows * (planar ? 1 : inline.always(cosLatitude(nearestEquator))));
}

function columnAt(lon: f64, count: f64): f64 {
  const column = floor(((lon + 180) / 360) * count);
  return column < count ? column : count - 1;
}

function sortByCell(input: Points, count: i32): void {
  const keys = listOf<f64>(2 * count);
  for (let place = 0; place < count; place++) {
    const above = floor((input[place].lat + 90) / rowHeight);
    const row = above < rows ? above : rows - 1;
    keys[2 * place] = columnAt(input[place].lon, columnsIn(row));
    keys[2 * place + 1] = row;
  }
  const order = inOrder(count);
  sortByValue(order, count, keys, 2);
  sortByValue(order, count, keys.from(1), 2);

  cellCount = lineCount = 0;
  for (let at = 0; at < count; at++) {
    const place = i32(order[at]);
    const column = keys[2 * place];
    const row = keys[2 * place + 1];
    points.put(at, input[place]);
    if (lineCount === 0 || row !== lines[lineCount - 1].row) {
      const line = lines[lineCount++];
      line.row = row;
      line.columns = columnsIn(row);
      line.start = cellCount;
    } else if (column === columns[cellCount - 1]) continue;
    columns[cellCount] = column;
    starts[cellCount++] = at;
    lines[lineCount - 1].end = cellCount;
  }
  starts[cellCount] = count;
}

/** Adds the cells of a line between two longitudes to the `length` in `near`, and gives how many there are then. */
function addNear(cell: i32, line: Line, west: f64, east: f64, length: i32): i32 {
  const end = line.end;
  if (length + end - line.start > nearRoom) {
    nearRoom = 2 * (length + end - line.start);
    const larger = allocate(nearRoom, 4);
    memory.copy(larger, changetype<usize>(near), 4 * usize(length));
    near = changetype<List<i32>>(larger);
  }
  const first = columnAt(west, line.columns);
  const last = columnAt(east, line.columns);
  let size = length;
  let at = line.next;
  while (at < end && columns[at] < first) at++;
  line.next = at;
  for (; at < end && columns[at] <= last; at++) {
    near[size] = at;
    size += i32(at !== cell);
  }
  // What lies past longitude 180 is at the row's other end.
  if (east > 180) {
    const past = columnAt(east - 360, line.columns);
    for (let wrapped = line.start; wrapped < line.next && columns[wrapped] <= past; wrapped++) near[size++] = wrapped;
  } else if (west < -180) {
    const past = columnAt(west + 360, line.columns);
    for (let wrapped = end - 1; wrapped >= at && columns[wrapped] >= past; wrapped--) near[size++] = wrapped;
  }
  return size;
}

function findNearOf(index: i32, eps: f64): void {
  const line = lines[index];
  const width = 360 / line.columns;
  const furthest = min(abs((line.row + 0.5) * rowHeight - 90) + rowHeight / 2, 90);
  const reach = halfWidth(furthest, halfHeight(eps));
  const whole = width + 2 * reach >= 180;
  let first = index;
  let last = index;
  while (first > 0 && line.row - lines[first - 1].row <= ROWS_IN_REACH) first--;
  while (last + 1 < lineCount && lines[last + 1].row - line.row <= ROWS_IN_REACH) last++;
  for (let other = first; other <= last; other++) lines[other].next = lines[other].start;

  for (let cell = line.start; cell < line.end; cell++) {
    const west = whole ? -180 : columns[cell] * width - 180 - reach;
    const east = whole ? 180 : west + width + 2 * reach;
    let length = nearStarts[cell];
    for (let other = first; other <= last; other++) length = addNear(cell, lines[other], west, east, length);
    nearStarts[cell + 1] = length;
  }
}

export function findCells(input: Points, count: i32, latticeRows: f64, eps: f64): void {
  rows = latticeRows;
  rowHeight = 180 / rows;
  points = tableOf<Point>(count);
  starts = listOf<i32>(count + 1);
  columns = listOf<f64>(count);
  lines = tableOf<Line>(i32(min(f64(count), rows)));
  sortByCell(input, count);
  nearStarts = listOf<i32>(cellCount + 1);
  nearStarts[0] = 0;
  nearRoom = 8 * cellCount;
  near = listOf<i32>(nearRoom);
  for (let line = 0; line < lineCount; line++) findNearOf(line, eps);
}
