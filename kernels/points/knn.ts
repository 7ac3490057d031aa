// The two rounds of core/queries/neighbours/knn.ts.

import { filledList, List, listOf } from '../common/memory';
import { halfHeight, halfWidth } from './distance';
import { found } from './found';
import { ownerOfCircle } from './map';
import { postMatches } from './matches';
import { findNearest, makeRoomToSearch } from './nearest';
import { Outbox, post } from './outbox';
import { Points } from './point';
import { buildTree, curveOrder, Tree } from './tree';

/** Of the grid that tells which points the second round needs. */
const SIDE: i32 = 256;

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
    const bound = count === k ? found[k - 1].distance : limit;
    const settled = ownerOfCircle(query.lon, query.lat, bound) === home;
    postMatches(matches, i32(query.row / runRows), query.row, query.id, count, !settled);
    if (!settled) post(open, 0, query.lon, query.lat, query.row, bound);
  }
}

/** The second round, of queries that have their bounds for ids. */
export function searchAway(from: i32, to: i32, k: i32, runRows: f64, matches: Outbox): void {
  for (let next = from; next < to; next++) {
    const query = queries[i32(order[next])];
    const count = findNearest(tree, query.lon, query.lat, k, query.id);
    if (count > 0) postMatches(matches, i32(query.row / runRows), query.row, 0, count, true);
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
