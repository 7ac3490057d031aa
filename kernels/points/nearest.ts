// The search of core/index/points/point-index.ts, which explains its estimates. Here a point is kept or dropped by
// arithmetic wherever a branch would be a toss-up.

import { List, Table, tableOf } from '../common/memory';
import { between, cosLatitude, degreesPerUnit, planar, RADIANS, unevenness } from './distance';
import { found, makeRoomToFind, sortFound } from './found';
import { forgetLowest, keepLowest, makeRoomForLowest } from './lowest';
import { greater, lesser, whole } from './numbers';
import { Node, Tree } from './tree';

const SPHERE_CURVE: f64 = (RADIANS / 2) * (RADIANS / 2);
const ESTIMATE_ERROR: f64 = 1 + 1e-6;
/** Within this many degrees, `nearChord` is as good as the whole series. */
const NEAR: f64 = 1.14;
/** Each level of a tree halves a side of its cell, and a double can be halved about a thousand times. */
const MOST_LEVELS: i32 = 4096;

@unmanaged
class Waiting {
  /** No estimate in the node is lower. */
  floor: f64;
  node: Node;
  unused: i32;
}

let stack = changetype<Table<Waiting>>(0);
/** By axis: the position searched from, then how far it is from where the axis wraps round. */
const FROM = changetype<List<f64>>(memory.data(32, 32));

/** For trees of up to so many points. */
export function makeRoomToSearch(points: i32): void {
  stack = tableOf<Waiting>(MOST_LEVELS);
  makeRoomForLowest(points);
  makeRoomToFind(points);
}

function wideChord(square: f64, s: f64): f64 {
  const share: f64 = 1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362880 - s * (1 / 39916800)))));
  return square * share * share;
}

/** Never above the true one, however wide. */
function nearChord(square: f64, curve: f64): f64 {
  return square - square * square * (curve * (1 / 3));
}

function squaredChord(degrees: f64, curve: f64): f64 {
  const square = degrees * degrees;
  const s = square * curve;
  return s < 1e-4 ? inline.always(nearChord(square, curve)) : inline.always(wideChord(square, s));
}

/** `nearChord` of a position's two gaps from another. */
function nearChords(position: usize, from: v128, third: v128): v128 {
  const gaps = f64x2.sub(v128.load(position), from);
  const squares = f64x2.mul(gaps, gaps);
  return f64x2.sub(squares, f64x2.mul(f64x2.mul(squares, squares), third));
}

/** As `scanLeaf`, two points at a time, for a leaf that is all NEAR. */
function scanNearLeaf(tree: Tree, start: i32, end: i32, cosine: f64, ceiling: f64, count: i32): i32 {
  const from = v128.load(changetype<usize>(FROM));
  const third = f64x2.splat(planar ? 0 : SPHERE_CURVE * (1 / 3));
  const leastNarrowing = f64x2.splat(f64(planar));
  const ownCosine = f64x2.splat(cosine);
  const ceilings = f64x2.splat(ceiling);
  const positions = tree.positions;
  const cosines = tree.cosines;
  const hits = found;
  let total = count;
  for (let at = start; at < end; at += 2) {
    const position = changetype<usize>(positions[at]);
    const one = inline.always(nearChords(position, from, third));
    const other = inline.always(nearChords(position + 16, from, third));
    const theirCosines = f64x2.promote_low_f32x4(v128.load64_zero(changetype<usize>(cosines.from(at))));
    const narrowing = f64x2.pmax(f64x2.mul(ownCosine, theirCosines), leastNarrowing);
    const easts = f64x2.mul(v128.shuffle<f64>(one, other, 0, 2), narrowing);
    const estimates = f64x2.add(v128.shuffle<f64>(one, other, 1, 3), easts);
    const under = i64x2.bitmask(f64x2.le(estimates, ceilings));
    hits[total].distance = f64x2.extract_lane(estimates, 0);
    hits[total].at = at;
    total += under & 1;
    hits[total].distance = f64x2.extract_lane(estimates, 1);
    hits[total].at = at + 1;
    total += (under >> 1) & i32(at + 1 < end);
  }
  return total;
}

/** Adds a leaf's points that are under the ceiling to the `count` found, and gives how many there are then. */
function scanLeaf(tree: Tree, start: i32, end: i32, lon: f64, lat: f64, cosine: f64, ceiling: f64, count: i32): i32 {
  const positions = tree.positions;
  const cosines = tree.cosines;
  const hits = found;
  const flat = planar;
  const curve = flat ? 0 : SPHERE_CURVE;
  let total = count;
  for (let at = start; at < end; at++) {
    const north = positions[at].lat - lat;
    let east = abs(positions[at].lon - lon);
    if (east > 180) east = 360 - east;
    const estimate =
      inline.always(squaredChord(north, curve)) +
      inline.always(squaredChord(east, curve)) * (flat ? 1 : cosine * cosines[at]);
    hits[total].distance = estimate;
    hits[total].at = at;
    total += i32(estimate <= ceiling);
  }
  return total;
}

function floorOf(node: Node, cosine: f64, curve: f64): f64 {
  const from = v128.load(changetype<usize>(FROM));
  const toLow = f64x2.sub(v128.load(changetype<usize>(node)), from);
  const toHigh = f64x2.sub(from, v128.load(changetype<usize>(node), 16));
  const gaps = f64x2.pmax(f64x2.pmax(toLow, toHigh), f64x2.splat(0));
  const roundTheBack = 360 + f64x2.extract_lane(f64x2.pmin(toLow, toHigh), 0);
  const lonGap = lesser(f64x2.extract_lane(gaps, 0), roundTheBack);
  const latGap = f64x2.extract_lane(gaps, 1);
  const narrowing = planar ? 1 : cosine * node.narrowest;
  return inline.always(squaredChord(latGap, curve)) + narrowing * inline.always(squaredChord(lonGap, curve));
}

function isNear(node: Node): bool {
  const from = v128.load(changetype<usize>(FROM));
  const toLow = f64x2.sub(from, v128.load(changetype<usize>(node)));
  const toHigh = f64x2.sub(v128.load(changetype<usize>(node), 16), from);
  return i64x2.all_true(f64x2.lt(f64x2.pmax(toLow, toHigh), f64x2.splat(NEAR)));
}

/** Lists the points that may be among the `k` nearest, and says how many there are. */
function gather(tree: Tree, lon: f64, lat: f64, k: i32, limit: f64): i32 {
  const nodes = changetype<usize>(tree.nodes);
  const curve = planar ? 0 : SPHERE_CURVE;
  const cosine = planar ? 1 : cosLatitude(lat);
  const doubt = unevenness * unevenness * ESTIMATE_ERROR;
  const degrees = limit * degreesPerUnit + 1e-12;
  const everywhere: f64 = planar ? 360 : 180;
  let ceiling = degrees < everywhere ? squaredChord(degrees, curve) * ESTIMATE_ERROR : Infinity;
  let count = 0;
  let weighed = 0;
  FROM[0] = lon;
  FROM[1] = lat;
  FROM[2] = 180 - abs(lon);
  FROM[3] = Infinity;
  stack[0].node = changetype<Node>(nodes);
  stack[0].floor = 0;

  for (let waiting = min(tree.count, 1); waiting > 0; ) {
    const next = stack[--waiting];
    let node = next.node;
    if (next.floor > ceiling || floorOf(node, cosine, curve) > ceiling) continue;
    while (node.second > 0) {
      const first = changetype<usize>(node) + offsetof<Node>();
      const second = nodes + 8 * usize(whole(node.second));
      const from = FROM.from(whole(node.startOrAxis));
      const past = from[0] - node.endOrSplit;
      const gap = lesser(abs(past), from[2]);
      // The axis of latitude is 1, and so is its narrowing.
      const narrowing = greater(cosine * node.narrowest, node.startOrAxis);
      const floor = inline.always(nearChord(gap * gap, curve)) * narrowing;
      stack[waiting].floor = floor;
      stack[waiting].node = changetype<Node>(select<usize>(first, second, past > 0));
      waiting += i32(floor <= ceiling);
      node = changetype<Node>(select<usize>(second, first, past > 0));
    }

    const start = whole(node.startOrAxis);
    let end = whole(node.endOrSplit);
    // Of a crowd on one spot, only the earliest can be among the nearest.
    if (node.west === node.east && node.south === node.north) end = min(end, start + k);
    count = isNear(node)
      ? scanNearLeaf(tree, start, end, cosine, ceiling, count)
      : scanLeaf(tree, start, end, lon, lat, cosine, ceiling, count);
    if (count < k) continue;
    if (weighed === 0) forgetLowest(k);
    ceiling = lesser(ceiling, keepLowest(found.from(weighed), count - weighed, k) * doubt + 1e-24);
    weighed = count;
  }

  const hits = found;
  let kept = 0;
  for (let hit = 0; hit < count; hit++) {
    hits[kept].at = hits[hit].at;
    kept += i32(hits[hit].distance <= ceiling);
  }
  return kept;
}

/** Finds the `k` nearest of the points at most `limit` away, in order, and says how many there are. */
export function findNearest(tree: Tree, lon: f64, lat: f64, k: i32, limit: f64): i32 {
  const candidates = gather(tree, lon, lat, k, limit);
  let count = 0;
  for (let hit = 0; hit < candidates; hit++) {
    const at = found[hit].at;
    const distance = between(lon, lat, tree.positions[at].lon, tree.positions[at].lat);
    found[count].distance = distance;
    found[count].point = tree.points[tree.places[at]];
    count += i32(distance <= limit);
  }
  sortFound(count);
  return min(count, k);
}
