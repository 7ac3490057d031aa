// DBSCAN (Ester et al. 1996) on a grid (Gunawan 2013; Gan and Tao 2015). The core points of a cell are in one
// cluster, so cells are joined in place of points, and no list of a point's neighbours is ever made.

import { filledList, List, listOf, tableOf } from '../common/memory';
import { cellCount, findCells, near, nearStarts, points, starts } from './cells';
import { between, halfHeight } from './distance';
import { found } from './found';
import { findNearest, makeRoomToSearch } from './nearest';
import { Point, Points } from './point';
import { buildTree, Tree } from './tree';

const NOISE: i32 = -1;
/** The Holding of core/queries/clusters/spread.ts, which a point has for its id. */
const OWN: f64 = 0;
const COPY: f64 = 2;

/** A cell with more points than this is searched through a tree, once plain searches have cost as much. */
const CROWDED: i32 = 64;
const SCANS_BEFORE_TREE: usize = 16;

let eps: f64 = 0;
let height: f64 = 0;
/** Cell c's core points come first in it, and end here. */
let coreEnds = changetype<List<i32>>(0);
/** Of each cell: an earlier one in the same cluster, or itself. */
let parents = changetype<List<i32>>(0);
/** Of each crowded cell: how often it has been scanned, and then its tree. */
let trees = changetype<List<usize>>(0);

function noteScan(cell: i32, end: i32): void {
  trees[cell] += 1;
  if (trees[cell] < SCANS_BEFORE_TREE) return;
  const tree = buildTree(points.from(starts[cell]), end - starts[cell]);
  trees[cell] = changetype<usize>(tree);
}

/** How many of a cell's points before `end` are neighbours of `point`, up to `most`. */
function countNeighbours(point: Point, cell: i32, end: i32, most: i32): i32 {
  const long = (end - starts[cell] - CROWDED) >> 2 > most;
  if (long && trees[cell] > SCANS_BEFORE_TREE) {
    return findNearest(changetype<Tree>(trees[cell]), point.lon, point.lat, most, eps);
  }
  let count = 0;
  for (let at = starts[cell]; at < end && count < most; at++) {
    const other = points[at];
    if (abs(other.lat - point.lat) <= height) count += i32(between(point.lon, point.lat, other.lon, other.lat) <= eps);
  }
  if (long && count < most) noteScan(cell, end);
  return count;
}

/** How far a cell's nearest core point is; more than eps if none is a neighbour. */
function distanceToCore(point: Point, cell: i32): f64 {
  if (coreEnds[cell] - starts[cell] > CROWDED) {
    if (trees[cell] > SCANS_BEFORE_TREE) {
      return findNearest(changetype<Tree>(trees[cell]), point.lon, point.lat, 1, eps) > 0
        ? found[0].distance
        : Infinity;
    }
    noteScan(cell, coreEnds[cell]);
  }
  let least: f64 = Infinity;
  for (let at = starts[cell]; at < coreEnds[cell]; at++) {
    least = min(least, between(point.lon, point.lat, points[at].lon, points[at].lat));
  }
  return least;
}

function hasCore(cell: i32): bool {
  return coreEnds[cell] > starts[cell];
}

function findCores(cell: i32, minPoints: i32, isCore: List<u8>): void {
  const lacking = minPoints - (starts[cell + 1] - starts[cell]);
  const end = nearStarts[cell + 1];
  let nearby = 0;
  for (let at = nearStarts[cell]; at < end; at++) nearby += starts[near[at] + 1] - starts[near[at]];
  if (nearby < lacking) return;
  for (let point = starts[cell]; point < starts[cell + 1]; point++) {
    let wanted = lacking;
    let untried = nearby;
    for (let at = nearStarts[cell]; wanted > 0 && wanted <= untried; at++) {
      const other = near[at];
      wanted -= countNeighbours(points[point], other, starts[other + 1], wanted);
      untried -= starts[other + 1] - starts[other];
    }
    isCore[point] = u8(wanted <= 0);
  }
}

/** The core points keep their order. */
function moveCoresFirst(isCore: List<u8>): void {
  const spare = tableOf<Point>(1);
  for (let cell = 0; cell < cellCount; cell++) {
    let end = starts[cell];
    for (let point = end; point < starts[cell + 1]; point++) {
      if (!isCore[point]) continue;
      spare.put(0, points[point]);
      points.put(point, points[end]);
      points.put(end++, spare[0]);
    }
    coreEnds[cell] = end;
    parents[cell] = cell;
    trees[cell] = 0;
  }
}

/** The first cell of a cell's cluster. */
function clusterOf(cell: i32): i32 {
  let at = cell;
  while (parents[at] !== at) {
    parents[at] = parents[parents[at]];
    at = parents[at];
  }
  return at;
}

/** Whether two cells have core points that are neighbours. */
function touch(a: i32, b: i32): bool {
  const smaller = coreEnds[a] - starts[a] < coreEnds[b] - starts[b] ? a : b;
  const larger = a + b - smaller;
  for (let point = starts[smaller]; point < coreEnds[smaller]; point++) {
    if (countNeighbours(points[point], larger, coreEnds[larger], 1) > 0) return true;
  }
  return false;
}

/** Unless `thorough`, it tries one pair of points for each pair of cells. */
function joinCells(thorough: bool): void {
  for (let cell = 0; cell < cellCount; cell++) {
    if (!hasCore(cell)) continue;
    for (let at = nearStarts[cell]; at < nearStarts[cell + 1]; at++) {
      const other = near[at];
      if (other > cell || !hasCore(other)) continue;
      const own = clusterOf(cell);
      const theirs = clusterOf(other);
      if (own === theirs) continue;
      const joined = thorough
        ? touch(cell, other)
        : countNeighbours(points[starts[cell]], other, starts[other] + 1, 1) > 0;
      if (joined) parents[max(own, theirs)] = min(own, theirs);
    }
  }
}

/** Of a point that is not core: the cell of its nearest core point, the first of two as near; or NOISE. */
function nearestCore(cell: i32, point: Point): i32 {
  let best = NOISE;
  let least = eps;
  for (let at = nearStarts[cell] - 1; at < nearStarts[cell + 1]; at++) {
    const other = at < nearStarts[cell] ? cell : near[at];
    if (!hasCore(other)) continue;
    const distance = distanceToCore(point, other);
    if (distance < least || (distance === least && (best === NOISE || other < best))) {
      least = distance;
      best = other;
    }
  }
  return best;
}

/** The Pieces of core/queries/clusters/labels.ts, each list with its length. */
@unmanaged
class Pieces {
  members: List<i32>;
  membersLength: i32;
  firstRows: List<f64>;
  count: i32;
  links: List<i32>;
  linksLength: i32;
  cores: i32;
}

function addCell(pieces: Pieces, cell: i32, pieceOf: List<i32>): void {
  const holding = points[starts[cell]].id;
  if (hasCore(cell) && holding !== OWN) {
    let first = i32.MAX_VALUE;
    for (let point = starts[cell]; point < starts[cell + 1]; point++) first = min(first, i32(points[point].row));
    pieces.links[pieces.linksLength++] = first;
    pieces.links[pieces.linksLength++] = pieceOf[cell];
  }
  if (holding === COPY) return;
  pieces.cores += coreEnds[cell] - starts[cell];
  if (hasCore(cell)) pieces.firstRows[pieceOf[cell]] = min(pieces.firstRows[pieceOf[cell]], points[starts[cell]].row);
  for (let point = starts[cell]; point < starts[cell + 1]; point++) {
    const joined = point < coreEnds[cell] ? cell : nearestCore(cell, points[point]);
    if (joined === NOISE) continue;
    pieces.members[pieces.membersLength++] = i32(points[point].row);
    pieces.members[pieces.membersLength++] = pieceOf[joined];
  }
}

function listPieces(count: i32): Pieces {
  const pieces = tableOf<Pieces>(1)[0];
  pieces.members = listOf<i32>(2 * count);
  pieces.firstRows = listOf<f64>(cellCount);
  pieces.links = listOf<i32>(2 * cellCount);
  pieces.membersLength = pieces.count = pieces.linksLength = pieces.cores = 0;
  const pieceOf = listOf<i32>(cellCount);
  for (let cell = 0; cell < cellCount; cell++) {
    if (!hasCore(cell)) continue;
    const first = clusterOf(cell);
    pieceOf[cell] = first === cell ? pieces.count : pieceOf[first];
    if (first === cell) pieces.firstRows[pieces.count++] = Infinity;
  }
  for (let cell = 0; cell < cellCount; cell++) addCell(pieces, cell, pieceOf);
  return pieces;
}

/** The points must come in the order of their rows. */
export function findPieces(input: Points, count: i32, latticeRows: f64, radius: f64, minPoints: i32): Pieces {
  eps = radius;
  height = halfHeight(eps);
  findCells(input, count, latticeRows, eps);
  coreEnds = listOf<i32>(cellCount);
  parents = listOf<i32>(cellCount);
  trees = changetype<List<usize>>(filledList(cellCount, 0));
  const isCore = changetype<List<u8>>(filledList(count / 4 + 1, 0));
  makeRoomToSearch(count);
  for (let cell = 0; cell < cellCount; cell++) findCores(cell, minPoints, isCore);
  moveCoresFirst(isCore);
  // Where points are dense the quick pass joins nearly all, and spares long searches between cells just out of reach.
  joinCells(false);
  joinCells(true);
  return listPieces(count);
}
