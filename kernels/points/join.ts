// The loops of core/queries/neighbours/join.ts.

import { bytesInUse, filledList, List, listOf, release, tableOf } from '../common/memory';
import { buildGrid, centreCount, centres, findNear, isFilled, slotAt } from './circle-grid';
import { addFound, answerIsFull, found, openAnswer } from './found';
import { Outbox, post } from './outbox';
import { Point, Points } from './point';
import { inOrder, sortByValue } from './sort';

/** Once a run has this many pairs for each right point of a partition, it is sent them all with no more search. */
const DENSE: i32 = 4;
const BLOCK_POINTS: i32 = 1024;

function postPoint(outbox: Outbox, run: i32, point: Point): void {
  post(outbox, run, point.lon, point.lat, point.row, point.id);
}

/** Lists the place and the slot of each point that may have a partner, and gives the list's length. */
function listHopeful(left: Points, from: i32, to: i32, list: List<i32>): i32 {
  let length = 0;
  for (let place = from; place < to; place++) {
    const slot = inline.always(slotAt(left[place]));
    list[length] = place;
    list[length + 1] = slot;
    length += 2 * inline.always(isFilled(slot));
  }
  return length;
}

/** Posts to each run of left rows the points that it needs, its own and the grid's. They must be in row order. */
export function matchRuns(left: Points, leftCount: i32, runRows: f64, lefts: Outbox, rights: Outbox): void {
  const hopeful = listOf<i32>(2 * BLOCK_POINTS);
  const lastRunSent = filledList(centreCount, 0xff);
  const dense = DENSE * centreCount;
  let run = -1;
  let pairs = 0;
  for (let from = 0; from < leftCount; from += BLOCK_POINTS) {
    const length = listHopeful(left, from, min(from + BLOCK_POINTS, leftCount), hopeful);
    for (let at = 0; at < length; at += 2) {
      const point = left[hopeful[at]];
      if (point.row >= f64(run + 1) * runRows) {
        run = i32(point.row / runRows);
        pairs = 0;
      }
      if (pairs <= dense) {
        const count = findNear(point, hopeful[at + 1]);
        if (count === 0) continue;
        pairs += count;
        for (let next = 0, end = pairs > dense ? centreCount : count; next < end; next++) {
          const partner = pairs > dense ? next : found[next].at;
          if (lastRunSent[partner] !== run) postPoint(rights, run, centres[partner]);
          lastRunSent[partner] = run;
        }
      }
      postPoint(lefts, run, point);
    }
  }
}

/** Puts points in the order of their rows, each once though several partitions sent it, and says how many are left. */
function sortByRow(points: Points, count: i32): i32 {
  const before = bytesInUse();
  const order = inOrder(count);
  sortByValue(order, count, changetype<List<f64>>(changetype<usize>(points) + offsetof<Point>('row')), 4);
  const sorted = tableOf<Point>(count);
  let kept = 0;
  for (let at = 0, last: f64 = -1; at < count; at++) {
    const point = points[i32(order[at])];
    sorted.put(kept, point);
    kept += i32(point.row !== last);
    last = point.row;
  }
  memory.copy(changetype<usize>(points), changetype<usize>(sorted), usize(kept) * offsetof<Point>());
  release(before);
  return kept;
}

/** Takes the points of one run. A left point comes from one partition only. */
export function openPairs(left: Points, leftCount: i32, right: Points, rightCount: i32, radius: f64): void {
  sortByRow(left, leftCount);
  const distinct = sortByRow(right, rightCount);
  buildGrid(right, distinct, radius);
  openAnswer(distinct);
}

/** Adds the pairs of whole left points until the answer is full, and says where it stopped. */
export function pairFrom(first: i32, left: Points, count: i32): i32 {
  let place = first;
  for (; place < count && !answerIsFull(); place++)
    addFound(left[place].id, findNear(left[place], slotAt(left[place])));
  return place;
}
