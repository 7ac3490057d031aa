// The search of core/index/points/point-index.ts, which explains its estimates. Here a point is kept or dropped by
// arithmetic wherever a branch would be a toss-up.
import { between, cosLatitude, degreesPerUnit, planar, RADIANS, unevenness } from './distance';
import { found, makeRoomToFind, sortFound } from './found';
import { List, listOf, Table, tableOf } from './memory';
import { Node, Tree } from './tree';

const SPHERE_CURVE: f64 = (RADIANS / 2) * (RADIANS / 2);
const ESTIMATE_ERROR: f64 = 1 + 1e-6;
/** Up to this many lowest estimates are kept in order, and more in a heap. */
const FEW: i32 = 12;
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
/** The highest is first. They are kept as their bits, which are in the same order. */
let lowest = changetype<List<i64>>(0);

/** For trees of up to so many points. */
export function makeRoomToSearch(points: i32): void {
  stack = tableOf<Waiting>(MOST_LEVELS);
  lowest = listOf<i64>(points + 1);
  makeRoomToFind(points);
}

function wideChord(square: f64, s: f64): f64 {
  const share: f64 = 1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362880 - s * (1 / 39916800)))));
  return square * share * share;
}

function squaredChord(degrees: f64, curve: f64): f64 {
  const square = degrees * degrees;
  const s = square * curve;
  return s < 1e-4 ? square - square * s * (1 / 3) : inline.always(wideChord(square, s));
}

function keepLowest(k: i32, estimate: i64): void {
  const kept = lowest;
  if (k <= FEW) {
    for (let slot = 0; slot < k; slot++) kept[slot] = max(kept[slot + 1], min(kept[slot], estimate));
  } else if (estimate < kept[0]) {
    let slot = 0;
    for (let child = 1; child < k; slot = child, child = 2 * slot + 1) {
      child += i32(kept[child + 1] > kept[child]);
      if (kept[child] <= estimate) break;
      kept[slot] = kept[child];
    }
    kept[slot] = estimate;
  }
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

function floorOf(node: Node, lon: f64, lat: f64, cosine: f64, curve: f64): f64 {
  const toWest = node.west - lon;
  const toEast = lon - node.east;
  const toSouth = node.south - lat;
  const toNorth = lat - node.north;
  let lonGap = (toWest + abs(toWest) + (toEast + abs(toEast))) * 0.5;
  const latGap = (toSouth + abs(toSouth) + (toNorth + abs(toNorth))) * 0.5;
  if (toWest < -180 || toEast < -180) lonGap = min(lonGap, 360 + min(toWest, toEast));
  const narrowing = planar ? 1 : cosine * node.narrowest;
  return inline.always(squaredChord(latGap, curve)) + narrowing * inline.always(squaredChord(lonGap, curve));
}

/** Lists the points that may be among the `k` nearest, and says how many there are. */
function gather(tree: Tree, lon: f64, lat: f64, k: i32, limit: f64): i32 {
  const nodes = changetype<usize>(tree.nodes);
  const curve = planar ? 0 : SPHERE_CURVE;
  const cosine = planar ? 1 : cosLatitude(lat);
  const doubt = unevenness * unevenness * ESTIMATE_ERROR;
  const toAntimeridian = 180 - abs(lon);
  const degrees = limit * degreesPerUnit + 1e-12;
  const everywhere: f64 = planar ? 360 : 180;
  let ceiling = degrees < everywhere ? squaredChord(degrees, curve) * ESTIMATE_ERROR : Infinity;
  let count = 0;
  let weighed = 0;
  stack[0].node = changetype<Node>(nodes);
  stack[0].floor = 0;

  for (let waiting = min(tree.count, 1); waiting > 0; ) {
    const next = stack[--waiting];
    let node = next.node;
    if (next.floor > ceiling || floorOf(node, lon, lat, cosine, curve) > ceiling) continue;
    while (node.second > 0) {
      const first = changetype<usize>(node) + offsetof<Node>();
      const second = nodes + 8 * usize(i32(node.second));
      const alongLon = node.startOrAxis === 0;
      const past = (alongLon ? lon : lat) - node.endOrSplit;
      let gap = abs(past);
      if (alongLon && gap > toAntimeridian) gap = toAntimeridian;
      const floor = inline.always(squaredChord(gap, curve)) * (alongLon && !planar ? cosine * node.narrowest : 1);
      stack[waiting].floor = floor;
      stack[waiting].node = changetype<Node>(select<usize>(first, second, past > 0));
      waiting += i32(floor <= ceiling);
      node = changetype<Node>(select<usize>(second, first, past > 0));
    }

    const start = i32(node.startOrAxis);
    let end = i32(node.endOrSplit);
    // Of a crowd on one spot, only the earliest can be among the nearest.
    if (node.west === node.east && node.south === node.north) end = min(end, start + k);
    count = scanLeaf(tree, start, end, lon, lat, cosine, ceiling, count);
    if (count < k) continue;
    if (weighed === 0)
      for (let slot = 0; slot <= k; slot++) lowest[slot] = slot < k ? reinterpret<i64>(f64(Infinity)) : 0;
    for (; weighed < count; weighed++) keepLowest(k, reinterpret<i64>(found[weighed].distance));
    ceiling = min(ceiling, reinterpret<f64>(lowest[0]) * doubt + 1e-24);
  }

  let kept = 0;
  for (let hit = 0; hit < count; hit++) {
    found[kept].at = found[hit].at;
    kept += i32(found[hit].distance <= ceiling);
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
