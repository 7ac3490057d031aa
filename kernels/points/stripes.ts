// Deals points out as counts of the cells of core/queries/hotspots/grid.ts. Partitions take the grid's columns in
// stripes, by turns, and each also gets the column on either side of its stripes.
//
// A count is its place, then its step if the grid has any, then minus the number of points if that is not 1. A place
// is a whole number that has the column above ROW_BITS bits of row.
import { List, listOf, Table, tableOf } from '../common/memory';
import { greater, lesser, wholeLong } from './numbers';
import { Outbox, postNumber } from './outbox';

const ROW_BITS: i32 = 26;
const STRIPE_BITS: i32 = 5;
const HELD_BITS: i32 = 10;
const NOWHERE: f64 = -1;

/** The `frame` of a Grid. */
@unmanaged
class Frame {
  width: f64;
  height: f64;
  firstX: f64;
  firstY: f64;
  columns: f64;
  rows: f64;
}

/** The latest cell of each hash is held back, so that a busy cell is sent about once. */
@unmanaged
class Held {
  place: i64;
  step: f64;
  count: i64;
}

/** The Extent of core/queries/hotspots/grid.ts. */
@unmanaged
class Extent {
  points: f64;
  leastColumn: f64;
  leastRow: f64;
  leastStep: f64;
  mostColumn: f64;
  mostRow: f64;
  mostStep: f64;
}

export let timed = false;
let frame = changetype<Frame>(0);
let lastColumn: i32 = 0;
let partitions: u32 = 0;

export function useStripes(grid: Frame, hasSteps: bool, partitionCount: i32): void {
  frame = grid;
  lastColumn = i32(grid.columns) - 1;
  timed = hasSteps;
  partitions = partitionCount;
}

export function ownerOf(column: i32): i32 {
  return i32(u32(column >> STRIPE_BITS) % partitions);
}

export function columnOf(place: i64): i32 {
  return i32(place >> ROW_BITS);
}

export function rowOf(place: i64): i32 {
  return i32(place) & ((1 << ROW_BITS) - 1);
}

/**
 * The usual case of the grid's own `spotOf`. Each longitude gives way to a place, or to NOWHERE. It lists the rows
 * that have a position but are left to the grid, and says how many those are.
 */
export function findPlaces(lons: List<f64>, lats: List<f64>, count: i32, unsure: List<i32>): i32 {
  const size = v128.load(changetype<usize>(frame));
  const first = v128.load(changetype<usize>(frame), 16);
  const ends = v128.load(changetype<usize>(frame), 32);
  let left = 0;
  for (let row = 0; row < count; row++) {
    const lon = lons[row];
    const cell = f64x2.sub(f64x2.floor(f64x2.div(f64x2(lon, lats[row]), size)), first);
    if (i64x2.all_true(v128.and(f64x2.ge(cell, f64x2.splat(0)), f64x2.lt(cell, ends))) && lon < 180) {
      lons[row] = f64x2.extract_lane(cell, 0) * f64(1 << ROW_BITS) + f64x2.extract_lane(cell, 1);
    } else {
      lons[row] = NOWHERE;
      if (!Number.isNaN(lon)) unsure[left++] = row;
    }
  }
  return left;
}

let outbox = changetype<Outbox>(0);
let held = changetype<Table<Held>>(0);
let extent = changetype<Extent>(0);

export function openDeal(counts: Outbox): void {
  outbox = counts;
  held = tableOf<Held>(1 << HELD_BITS);
  memory.fill(changetype<usize>(held), 0, offsetof<Held>() << HELD_BITS);
  const numbers = listOf<f64>(7);
  for (let at = 0; at < 7; at++) numbers[at] = at === 0 ? 0 : at < 4 ? Infinity : -Infinity;
  extent = changetype<Extent>(numbers);
}

function widenExtent(places: List<f64>, steps: List<f64>, count: i32): void {
  let least = i32x4.splat(i32.MAX_VALUE);
  let most = i32x4.splat(0);
  let points = 0;
  for (let at = 0; at < count; at++) {
    if (places[at] < 0) continue;
    const place = wholeLong(places[at]);
    const cell = i32x4.replace_lane(i32x4.splat(columnOf(place)), 1, rowOf(place));
    least = i32x4.min_s(least, cell);
    most = i32x4.max_s(most, cell);
    points++;
    if (!timed) continue;
    extent.leastStep = lesser(extent.leastStep, steps[at]);
    extent.mostStep = greater(extent.mostStep, steps[at]);
  }
  if (points === 0) return;
  if (!timed) extent.leastStep = extent.mostStep = 0;
  extent.points += points;
  extent.leastColumn = min(extent.leastColumn, i32x4.extract_lane(least, 0));
  extent.leastRow = min(extent.leastRow, i32x4.extract_lane(least, 1));
  extent.mostColumn = max(extent.mostColumn, i32x4.extract_lane(most, 0));
  extent.mostRow = max(extent.mostRow, i32x4.extract_lane(most, 1));
}

function postCount(partition: i32, cell: Held): void {
  const place = f64(cell.place);
  inline.always(postNumber(outbox, partition, place));
  if (timed) postNumber(outbox, partition, cell.step);
  if (cell.count !== 1) postNumber(outbox, partition, -f64(cell.count));
}

function send(cell: Held): void {
  const column = columnOf(cell.place);
  const home = ownerOf(column);
  inline.always(postCount(home, cell));
  const west = column === 0 ? lastColumn : column - 1;
  const east = column === lastColumn ? 0 : column + 1;
  if (west >> STRIPE_BITS === east >> STRIPE_BITS) return;
  const westOwner = ownerOf(west);
  const eastOwner = ownerOf(east);
  if (westOwner !== home) postCount(westOwner, cell);
  if (eastOwner !== home && eastOwner !== westOwner) postCount(eastOwner, cell);
}

/** `steps` is read only if the grid has any. */
export function dealPlaces(places: List<f64>, steps: List<f64>, count: i32): void {
  widenExtent(places, steps, count);
  for (let at = 0; at < count; at++) {
    if (places[at] < 0) continue;
    const place = wholeLong(places[at]);
    const step = timed ? steps[at] : 0;
    const mixed = u32(place) + 7919 * u32(columnOf(place)) + (timed ? 104729 * u32(i64(step)) : 0);
    const cell = held[i32((mixed * 0x9e3779b1) >> (32 - HELD_BITS))];
    if (cell.place === place && cell.step === step) cell.count++;
    else {
      if (cell.count > 0) inline.always(send(cell));
      cell.place = place;
      cell.step = step;
      cell.count = 1;
    }
  }
}

/** Sends what is held. */
export function closeDeal(): Extent {
  for (let at = 0; at < 1 << HELD_BITS; at++) if (held[at].count > 0) send(held[at]);
  return extent;
}
