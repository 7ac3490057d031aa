// How the matches of kNN travel to their run of queries, and are ranked there. They are most of what kNN holds, so
// they go as pairs of numbers. A list starts with a heading: its query's row, made negative, and its id. A match is
// its distance and its id. One that may meet others also needs its row for ties, and is then laid out as a point.

import { filledList, List, Table, tableOf } from '../common/memory';
import { addFound, addRow, answerIsFull, found, makeRoomToFind, openAnswer, sortFound } from './found';
import { Outbox, postPair } from './outbox';
import { Point } from './point';

const NONE: i32 = -1;

@unmanaged
class Pair {
  first: f64;
  id: f64;
}

/** The matches that one partition found for one query. They are the pairs from `start` up to `end`. */
@unmanaged
class Matches {
  start: i32;
  end: i32;
  withRows: bool;
  /** The query's list before this, or NONE for that of its home partition. */
  earlier: i32;
}

/** Posts what the last search found. */
export function postMatches(outbox: Outbox, run: i32, row: f64, id: f64, count: i32, withRows: bool): void {
  postPair(outbox, run, -1 - 2 * row - f64(withRows), id);
  for (let hit = 0; hit < count; hit++) {
    const point = found[hit].point;
    if (withRows) postPair(outbox, run, found[hit].distance, 0);
    postPair(outbox, run, withRows ? point.row : found[hit].distance, point.id);
  }
}

let pairs = changetype<Table<Pair>>(0);
let lists = changetype<Table<Matches>>(0);
/** By query. */
let lastLists = changetype<List<i32>>(0);

/** Takes the pairs of a run of queries, those of the first round first. */
export function openRanks(all: Table<Pair>, count: i32, firstRow: f64, runRows: i32, k: i32): void {
  pairs = all;
  lists = tableOf<Matches>(count);
  lastLists = filledList(runRows, 0xff);
  for (let at = 0, length = 0; at < count; length++) {
    const heading = i32(-1 - 2 * firstRow - all[at++].first);
    const list = lists[length];
    list.start = at;
    while (at < count && all[at].first >= 0) at++;
    list.end = at;
    list.withRows = (heading & 1) === 1;
    list.earlier = lastLists[heading >> 1];
    lastLists[heading >> 1] = length;
  }
  openAnswer(min(k, count));
  makeRoomToFind(count);
}

function mergeLists(last: i32, k: i32): void {
  let count = 0;
  let id: f64 = 0;
  for (let next = last; next !== NONE; next = lists[next].earlier) {
    const list = lists[next];
    id = pairs[list.start - 1].id;
    for (let at = list.start; at < list.end; at += 2) {
      found[count].distance = pairs[at].first;
      found[count++].point = changetype<Point>(pairs[at]);
    }
  }
  if (lists[last].earlier !== NONE) sortFound(count);
  addFound(id, min(count, k));
}

/** Adds the rows of whole queries until the answer is full, and says where it stopped. */
export function rankFrom(first: i32, runRows: i32, k: i32): i32 {
  let query = first;
  for (; query < runRows && !answerIsFull(); query++) {
    if (lastLists[query] === NONE) continue;
    const list = lists[lastLists[query]];
    if (list.withRows) mergeLists(lastLists[query], k);
    else {
      const heading = pairs.from(list.start - 1);
      for (let rank = 1, count = list.end - list.start; rank <= count; rank++) {
        addRow(heading[0].id, rank, heading[rank].id, heading[rank].first);
      }
    }
  }
  return query;
}
