// The loops of core/queries/neighbours/knn.ts. A match is a record with its query's row and its distance in place of
// a position.
import { halfHeight, halfWidth } from './distance';
import { addFound, answerIsFull, found, makeRoomToFind, openAnswer, sortFound } from './found';
import { ownerOfCircle } from './map';
import { filledList, List, listOf, Point, Points, Table } from './memory';
import { findNearest, makeRoomToSearch } from './nearest';
import { Outbox, post } from './outbox';
import { buildTree, curveOrder, Tree } from './tree';

/** The distance of the record that comes before a query's matches, to carry its id. */
const HEADING: f64 = -1;
const NONE: i32 = -1;
/** Of the grid that tells which points the second round needs. */
const SIDE: i32 = 256;

@unmanaged
class Match {
  query: f64;
  distance: f64;
  row: f64;
  id: f64;
}

let tree = changetype<Tree>(0);
let queries = changetype<Points>(0);
let order = changetype<List<u64>>(0);

/** Queries are taken in spatial order: neighbours visit the same nodes, which then stay in the cache. */
export function openSearch(points: Points, pointCount: i32, asked: Points, queryCount: i32): void {
  tree = buildTree(points, pointCount);
  queries = asked;
  order = curveOrder(asked, queryCount);
  makeRoomToSearch(pointCount);
}

function postFound(matches: Outbox, run: i32, query: Point, count: i32): void {
  for (let hit = 0; hit < count; hit++) {
    const point = found[hit].point;
    post(matches, run, query.row, found[hit].distance, point.row, point.id);
  }
}

/** The first round. A query whose bound may reach past `home` is also posted to `open`, with that for its id. */
export function searchHome(
  from: i32,
  to: i32,
  k: i32,
  limit: f64,
  runRows: f64,
  matches: Outbox,
  home: i32,
  open: Outbox,
): void {
  for (let next = from; next < to; next++) {
    const query = queries[i32(order[next])];
    const count = findNearest(tree, query.lon, query.lat, k, limit);
    const run = i32(query.row / runRows);
    post(matches, run, query.row, HEADING, query.row, query.id);
    postFound(matches, run, query, count);
    const bound = count === k ? found[k - 1].distance : limit;
    if (ownerOfCircle(query.lon, query.lat, bound) !== home) post(open, 0, query.lon, query.lat, query.row, bound);
  }
}

/** The second round, of queries that have their bounds for ids. */
export function searchAway(from: i32, to: i32, k: i32, runRows: f64, matches: Outbox): void {
  for (let next = from; next < to; next++) {
    const query = queries[i32(order[next])];
    postFound(matches, i32(query.row / runRows), query, findNearest(tree, query.lon, query.lat, k, query.id));
  }
}

/** Never falls as the value rises. The first and the last cell reach to the ends of the globe. */
function cellAt(value: f64, least: f64, scale: f64): i32 {
  return min(max(i32((value - least) * scale + 1), 0), SIDE - 1);
}

/** Drops most of the points that lie outside the bounds of every query, and says how many are left. */
export function keepInBounds(points: Points, count: i32, asked: Points, queryCount: i32): i32 {
  const boxes = listOf<f64>(4 * queryCount);
  let west: f64 = 180;
  let south: f64 = 90;
  let east: f64 = -180;
  let north: f64 = -90;
  for (let at = 0; at < queryCount; at++) {
    const query = asked[at];
    const height = halfHeight(query.id);
    const width = halfWidth(query.lat, height);
    const whole = abs(query.lon) + width >= 180;
    const box = boxes.from(4 * at);
    box[0] = whole ? -180 : query.lon - width;
    box[1] = max(query.lat - height, -90);
    box[2] = whole ? 180 : query.lon + width;
    box[3] = min(query.lat + height, 90);
    west = min(west, box[0]);
    south = min(south, box[1]);
    east = max(east, box[2]);
    north = max(north, box[3]);
  }
  const xScale = f64(SIDE - 3) / (east - west);
  const yScale = f64(SIDE - 3) / (north - south);

  // Each box marks its corners, and sums from the south-west then say how many boxes cover each cell.
  const covers = filledList((SIDE + 1) * SIDE, 0);
  for (let at = 0; at < queryCount; at++) {
    const box = boxes.from(4 * at);
    const first = cellAt(box[0], west, xScale);
    const past = cellAt(box[2], west, xScale) + 1;
    const low = cellAt(box[1], south, yScale) * SIDE;
    const high = (cellAt(box[3], south, yScale) + 1) * SIDE;
    covers[low + first] += 1;
    covers[low + past] -= 1;
    covers[high + first] -= 1;
    covers[high + past] += 1;
  }
  for (let cell = 0, sum = 0; cell < SIDE * SIDE; cell++) {
    sum += covers[cell];
    covers[cell] = sum + (cell < SIDE ? 0 : covers[cell - SIDE]);
  }

  let kept = 0;
  for (let place = 0; place < count; place++) {
    const point = points[place];
    const lon = point.lon;
    const lat = point.lat;
    const cell = inline.always(cellAt(lat, south, yScale)) * SIDE + inline.always(cellAt(lon, west, xScale));
    points.put(kept, point);
    kept += i32(covers[cell] > 0);
  }
  return kept;
}

let matches = changetype<Table<Match>>(0);
let fromHome: i32 = 0;
/** By query: its heading, and the last of its matches from the second round. Each of those names the one before. */
let headings = changetype<List<i32>>(0);
let lastAway = changetype<List<i32>>(0);
let earlierAway = changetype<List<i32>>(0);

/** Takes the matches of a run of queries. Those from `home` on are of the second round. */
export function openRanks(all: Table<Match>, home: i32, count: i32, firstRow: f64, runRows: i32, k: i32): void {
  matches = all;
  fromHome = home;
  headings = filledList(runRows, 0xff);
  lastAway = filledList(runRows, 0xff);
  earlierAway = listOf<i32>(count - home);
  for (let at = 0; at < home; at++) if (all[at].distance === HEADING) headings[i32(all[at].query - firstRow)] = at;
  for (let at = home; at < count; at++) {
    const query = i32(all[at].query - firstRow);
    earlierAway[at - home] = lastAway[query];
    lastAway[query] = at;
  }
  openAnswer(min(k, count));
  makeRoomToFind(count);
}

function addHit(hit: i32, match: Match): void {
  found[hit].distance = match.distance;
  found[hit].point = changetype<Point>(match);
}

/** Adds the rows of whole queries until the answer is full, and says where it stopped. */
export function rankFrom(first: i32, runRows: i32, k: i32): i32 {
  let query = first;
  for (; query < runRows && !answerIsFull(); query++) {
    const heading = headings[query];
    if (heading === NONE) continue;
    let count = 0;
    for (let at = heading + 1; at < fromHome && matches[at].distance !== HEADING; at++) addHit(count++, matches[at]);
    for (let at = lastAway[query]; at !== NONE; at = earlierAway[at - fromHome]) addHit(count++, matches[at]);
    // What the home partition found is in order already.
    if (lastAway[query] !== NONE) sortFound(count);
    addFound(matches[heading].id, min(count, k));
  }
  return query;
}
