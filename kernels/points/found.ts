// What the last search found, and the rows of an answer that are made of it.
import { List, listOf, Table, tableOf } from '../common/memory';
import { Point } from './point';

@unmanaged
export class Hit {
  distance: f64;
  point: Point;
  /** Where the point lies in the tree or the grid, until the hits are sorted. */
  at: i32;
}

export let found = changetype<Table<Hit>>(0);

export function makeRoomToFind(points: i32): void {
  found = tableOf<Hit>(points + 1);
}

/** Nearest first, and the earlier row of two as near. Shell's sort: short lists get just its last, plain pass. */
export function sortFound(count: i32): void {
  const hits = found;
  for (let power = max(0, (29 - clz(count)) >> 1); power >= 0; power--) {
    const step = power === 0 ? 1 : (1 << (2 * power)) + (3 << (power - 1)) + 1;
    for (let next = step; next < count; next++) {
      const distance = hits[next].distance;
      const point = hits[next].point;
      let at = next;
      for (; at >= step; at -= step) {
        const before = hits[at - step];
        if (before.distance < distance || (before.distance === distance && before.point.row < point.row)) break;
        hits[at].distance = before.distance;
        hits[at].point = before.point;
      }
      hits[at].distance = distance;
      hits[at].point = point;
    }
  }
}

const BATCH_ROWS: i32 = 4096;

/** Four columns, one after the other: the id that was asked about, a rank, the id found, and their distance. */
let answer = changetype<List<f64>>(0);
let capacity: i32 = 0;
let rows: i32 = 0;

/** `most` is how many rows one id may get. */
export function openAnswer(most: i32): void {
  capacity = BATCH_ROWS + most;
  answer = listOf<f64>(4 * capacity);
  rows = 0;
}

export function answerIsFull(): bool {
  return rows >= BATCH_ROWS;
}

export function addRow(asked: f64, rank: i32, id: f64, distance: f64): void {
  const row = answer.from(rows++);
  row[0] = asked;
  row[capacity] = rank;
  row[2 * capacity] = id;
  row[3 * capacity] = distance;
}

export function addFound(asked: f64, count: i32): void {
  for (let hit = 0; hit < count; hit++) addRow(asked, hit + 1, found[hit].point.id, found[hit].distance);
}

export function answerColumn(column: i32): List<f64> {
  return answer.from(column * capacity);
}

/** Says how many rows the columns have, and starts them anew. */
export function takeRows(): i32 {
  const count = rows;
  rows = 0;
  return count;
}
