// Builds the tree of core/index/points/tree.ts: bounding boxes over points in the order of Morton's Z curve, where
// each node splits at the first bit in which its keys differ. A radix sort is most of the work.

import { List, listOf, Table, tableOf } from '../common/memory';
import { cosLatitude } from './distance';
import { Points } from './point';
import { inOrder, keyOf, pairOf, sortPairs } from './sort';

const LEAF_POINTS: i32 = 24;

@unmanaged
export class Position {
  lon: f64;
  lat: f64;
}

/** Its first child follows it. */
@unmanaged
export class Node {
  west: f64;
  south: f64;
  east: f64;
  north: f64;
  /** The least cosine of a latitude in the box. */
  narrowest: f64;
  /** Where the second child lies, counted in numbers; 0 in a leaf. */
  second: f64;
  /** A leaf's first point; or what parts the children, a longitude (0) or a latitude (1). */
  startOrAxis: f64;
  endOrSplit: f64;
}

export const NODE_NUMBERS: i32 = 8;

@unmanaged
export class Tree {
  count: i32;
  nodeCount: i32;
  depth: i32;
  /** These three are in the tree's order. Equal points lie in the order of their places. */
  positions: Table<Position>;
  cosines: List<f32>;
  places: List<i32>;
  nodes: Table<Node>;
  points: Points;
}

/** Moves each of 16 bits to twice its place. */
function spread(bits: u32): u32 {
  let value = (bits | (bits << 8)) & 0x00ff00ff;
  value = (value | (value << 4)) & 0x0f0f0f0f;
  value = (value | (value << 2)) & 0x33333333;
  return (value | (value << 1)) & 0x55555555;
}

/** Sorts along a curve laid over just the points that the pairs name. */
function sortAlongCurve(points: Points, pairs: List<u64>, count: i32): void {
  let least = f64x2.splat(180);
  let most = f64x2.splat(-180);
  for (let at = 0; at < count; at++) {
    const position = v128.load(changetype<usize>(points[i32(pairs[at])]));
    least = f64x2.pmin(least, position);
    most = f64x2.pmax(most, position);
  }
  const west = f64x2.extract_lane(least, 0);
  const south = f64x2.extract_lane(least, 1);
  const north = f64x2.extract_lane(most, 1);
  // Cells that are square on the ground make the tightest nodes.
  const squeeze = max(cosLatitude((south + north) / 2), 1e-6);
  const yScale = 65535.0 / max(max((f64x2.extract_lane(most, 0) - west) * squeeze, north - south), 1e-290);
  const xScale = yScale * squeeze;
  for (let at = 0; at < count; at++) {
    const place = i32(pairs[at]);
    const point = points[place];
    const column = i32((point.lon - west) * xScale);
    const row = i32((point.lat - south) * yScale);
    pairs[at] = pairOf(inline.always(spread(column)) | (inline.always(spread(row)) << 1), place);
  }
  sortPairs(pairs, count, 32);
}

/** The places of some points, as pairs in order along the curve. */
export function curveOrder(points: Points, count: i32): List<u64> {
  const pairs = inOrder(count);
  sortAlongCurve(points, pairs, count);
  return pairs;
}

/** Adds the nodes of a run to `runs`, two numbers each: a leaf's start and end, or a negative axis and a node. */
function split(tree: Tree, pairs: List<u64>, runs: List<i32>, start: i32, end: i32, level: i32): void {
  const run = runs.from(2 * tree.nodeCount++);
  run[0] = start;
  run[1] = end;
  tree.depth = max(tree.depth, level);
  if (end - start <= LEAF_POINTS) return;
  // A crowd that one cell of the curve holds gets a finer curve. If that does not part it, it is one spot.
  if (keyOf(pairs[start] ^ pairs[end - 1]) === 0) sortAlongCurve(tree.points, pairs.from(start), end - start);
  const differing = keyOf(pairs[start] ^ pairs[end - 1]);
  if (differing === 0) return;
  const bit = 31 - i32(clz(differing));
  let low = start;
  for (let size = end - start; size > 1; ) {
    const half = size >> 1;
    low += half & (i32((keyOf(pairs[low + half]) >> bit) & 1) - 1);
    size -= half;
  }
  split(tree, pairs, runs, start, low + 1, level + 1);
  run[0] = ~(bit & 1);
  run[1] = tree.nodeCount;
  split(tree, pairs, runs, low + 1, end, level + 1);
}

function gather(tree: Tree, pairs: List<u64>): void {
  const points = tree.points;
  const places = tree.places;
  const positions = tree.positions;
  for (let at = 0, count = tree.count; at < count; at++) {
    const place = i32(pairs[at]);
    places[at] = place;
    positions.put(at, changetype<Position>(points[place]));
  }
}

function fillCosines(positions: Table<Position>, cosines: List<f32>, count: i32): void {
  for (let at = 0; at < count; at++) {
    const lat = positions[at].lat;
    cosines[at] = f32(inline.always(cosLatitude(lat)));
  }
}

function boxLeaf(node: Node, positions: Table<Position>, start: i32, end: i32): void {
  let least = f64x2.splat(180);
  let most = f64x2.splat(-180);
  for (let at = start; at < end; at++) {
    const position = v128.load(changetype<usize>(positions[at]));
    least = f64x2.pmin(least, position);
    most = f64x2.pmax(most, position);
  }
  v128.store(changetype<usize>(node), least);
  v128.store(changetype<usize>(node), most, 16);
  node.second = 0;
  node.startOrAxis = start;
  node.endOrSplit = end;
}

function boxChildren(node: Node, first: Node, second: Node, axis: i32): void {
  const box = changetype<usize>(node);
  const low = changetype<usize>(first);
  const high = changetype<usize>(second);
  v128.store(box, f64x2.pmin(v128.load(low), v128.load(high)));
  v128.store(box, f64x2.pmax(v128.load(low, 16), v128.load(high, 16)), 16);
  node.startOrAxis = axis;
  node.endOrSplit = (load<f64>(low + 8 * axis, 16) + load<f64>(high + 8 * axis)) / 2;
}

function boxNodes(tree: Tree, runs: List<i32>): void {
  const nodes = tree.nodes;
  for (let at = tree.nodeCount - 1; at >= 0; at--) {
    const node = nodes[at];
    const run = runs.from(2 * at);
    if (run[0] >= 0) boxLeaf(node, tree.positions, run[0], run[1]);
    else {
      boxChildren(node, nodes[at + 1], nodes[run[1]], ~run[0]);
      node.second = run[1] * NODE_NUMBERS;
    }
    node.narrowest = cosLatitude(max(node.north, -node.south));
  }
}

export function buildTree(points: Points, count: i32): Tree {
  const tree = tableOf<Tree>(1)[0];
  tree.points = points;
  tree.count = count;
  tree.nodeCount = tree.depth = 0;
  tree.positions = tableOf<Position>(count);
  tree.cosines = listOf<f32>(count);
  tree.places = listOf<i32>(count);
  const pairs = curveOrder(points, count);
  const runs = listOf<i32>(4 * count);
  if (count > 0) split(tree, pairs, runs, 0, count, 1);
  tree.nodes = tableOf<Node>(tree.nodeCount);
  gather(tree, pairs);
  fillCosines(tree.positions, tree.cosines, count);
  boxNodes(tree, runs);
  return tree;
}
