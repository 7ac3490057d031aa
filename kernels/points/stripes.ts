// Deals points out as counts of the cells of core/queries/hotspots/grid.ts. Partitions take the grid's columns in
// stripes, by turns, and each also gets the column on either side of its stripes.
//
// A count is its spot, then its step if the grid has any, then minus the number of points if that is not 1.
import { List, listOf, Table, tableOf } from './memory';
import { Outbox, postNumber } from './outbox';

const STRIPE_BITS: i32 = 5;
const HELD_BITS: i32 = 11;

/** The latest cell of each hash is held back, so that a busy cell is sent about once. */
@unmanaged
class Held {
  spot: f64;
  step: f64;
  count: f64;
}

export let gridRows: f64 = 0;
export let timed = false;
let gridColumns: i32 = 0;
let partitions: u32 = 0;

export function useStripes(columns: i32, rows: f64, hasSteps: bool, partitionCount: i32): void {
  gridColumns = columns;
  gridRows = rows;
  timed = hasSteps;
  partitions = partitionCount;
}

export function ownerOf(column: i32): i32 {
  return i32(u32(column >> STRIPE_BITS) % partitions);
}

let outbox = changetype<Outbox>(0);
let held = changetype<Table<Held>>(0);
/** The least column, row and step, then the most. */
let seen = changetype<List<f64>>(0);

export function openDeal(counts: Outbox): void {
  outbox = counts;
  held = tableOf<Held>(1 << HELD_BITS);
  memory.fill(changetype<usize>(held), 0, offsetof<Held>() << HELD_BITS);
  seen = listOf<f64>(6);
  for (let at = 0; at < 6; at++) seen[at] = at < 3 ? Infinity : -Infinity;
}

function see(axis: i32, place: f64): void {
  if (place < seen[axis]) seen[axis] = place;
  if (place > seen[3 + axis]) seen[3 + axis] = place;
}

function postCount(partition: i32, cell: Held): void {
  const spot = cell.spot;
  inline.always(postNumber(outbox, partition, spot));
  if (timed) postNumber(outbox, partition, cell.step);
  if (cell.count !== 1) postNumber(outbox, partition, -cell.count);
}

function send(cell: Held): void {
  const across = floor(cell.spot / gridRows);
  const row = cell.spot - across * gridRows;
  const step = cell.step;
  inline.always(see(0, across));
  inline.always(see(1, row));
  inline.always(see(2, step));
  const column = i32(across);
  const home = ownerOf(column);
  inline.always(postCount(home, cell));
  const west = column === 0 ? gridColumns - 1 : column - 1;
  const east = column === gridColumns - 1 ? 0 : column + 1;
  if (west >> STRIPE_BITS === east >> STRIPE_BITS) return;
  const westOwner = ownerOf(west);
  const eastOwner = ownerOf(east);
  if (westOwner !== home) postCount(westOwner, cell);
  if (eastOwner !== home && eastOwner !== westOwner) postCount(eastOwner, cell);
}

/** `steps` is read only if the grid has any. */
export function dealSpots(spots: List<f64>, steps: List<f64>, count: i32): void {
  for (let at = 0; at < count; at++) {
    const spot = spots[at];
    const step = timed ? steps[at] : 0;
    const cell = held[i32((u32(i64(spot + step * 7919)) * 0x9e3779b1) >> (32 - HELD_BITS))];
    if (cell.spot === spot && cell.step === step) cell.count++;
    else {
      if (cell.count > 0) inline.always(send(cell));
      cell.spot = spot;
      cell.step = step;
      cell.count = 1;
    }
  }
}

/** Sends what is held, and gives the extent of all the cells. */
export function closeDeal(): List<f64> {
  for (let at = 0; at < 1 << HELD_BITS; at++) if (held[at].count > 0) send(held[at]);
  return seen;
}
