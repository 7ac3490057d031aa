// AssemblyScript. Finds whether a ring crosses itself.
//
// The ring is cut into chains that are monotone in both axes, so that any stretch of a chain is bounded by its two
// ends. Chains that follow each other lie close, so a tree of boxes over them in ring order needs no sorting.
import { List, listOf, release } from './common/memory';

/** Exact in its sign, which is that of `turn` below. */
declare function orient2d(ax: f64, ay: f64, bx: f64, by: f64, cx: f64, cy: f64): f64;

/** Real borders take under five. It bounds the time spent on spirals and combs. */
const STEPS_PER_VERTEX: i32 = 40;
/** A little over Shewchuk's bound (1997) on the error of a turn, as a share of its two products. */
const TURN_ERROR: f64 = 4e-16;

let ring = changetype<List<f64>>(0);
/** Where each chain starts in the ring. */
let starts = changetype<List<i32>>(0);
/** West, south, east and north. Node n has children 2n and 2n + 1; the chains are the last nodes. */
let boxes = changetype<List<f64>>(0);
let chains = 0;
let steps: i64 = 0;

/** Gives the address for a ring of `length` coordinates. */
export function open(length: i32): List<f64> {
  release(0);
  ring = listOf<f64>(length);
  starts = listOf<i32>(length / 2);
  return ring;
}

function vertexAt(at: i32): v128 {
  return v128.load(changetype<usize>(ring.from(at)));
}

function boxAt(node: i32): usize {
  return changetype<usize>(boxes.from(4 * node));
}

function cutChains(length: i32): void {
  let count = 0;
  let heading = -1;
  for (let at = 0; at < length - 2; at += 2) {
    const quadrant = i64x2.bitmask(f64x2.gt(vertexAt(at + 2), vertexAt(at)));
    starts[count] = at;
    count += i32(quadrant !== heading);
    heading = quadrant;
  }
  starts[count] = length - 2;
  chains = count;
}

function buildTree(): void {
  boxes = listOf<f64>(8 * chains);
  for (let chain = 0; chain < chains; chain++) {
    const from = vertexAt(starts[chain]);
    const to = vertexAt(starts[chain + 1]);
    v128.store(boxAt(chains + chain), f64x2.pmin(from, to));
    v128.store(boxAt(chains + chain), f64x2.pmax(from, to), 16);
  }
  for (let node = chains - 1; node > 0; node--) {
    const children = boxAt(2 * node);
    v128.store(boxAt(node), f64x2.pmin(v128.load(children), v128.load(children, 32)));
    v128.store(boxAt(node), f64x2.pmax(v128.load(children, 16), v128.load(children, 48)), 16);
  }
}

function overlap(low: v128, high: v128, otherLow: v128, otherHigh: v128): bool {
  return i64x2.all_true(v128.and(f64x2.lt(low, otherHigh), f64x2.lt(otherLow, high)));
}

function turn(edge: i32, at: i32): f64 {
  const left = (ring[edge + 1] - ring[at + 1]) * (ring[edge + 2] - ring[at]);
  const right = (ring[edge] - ring[at]) * (ring[edge + 3] - ring[at + 1]);
  if (abs(left - right) > TURN_ERROR * (abs(left) + abs(right))) return left - right;
  return orient2d(ring[edge], ring[edge + 1], ring[edge + 2], ring[edge + 3], ring[at], ring[at + 1]);
}

/** Whether the line of one edge has an end of the other on each side. */
function parts(edge: i32, other: i32): bool {
  return Math.sign(turn(edge, other)) * Math.sign(turn(edge, other + 2)) < 0;
}

// These two are true also once the steps run out, which ends the search.

/** The stretches from a to b and from c to d. */
function stretchesCross(a: i32, b: i32, c: i32, d: i32): bool {
  const low = f64x2.pmin(vertexAt(a), vertexAt(b));
  const high = f64x2.pmax(vertexAt(a), vertexAt(b));
  if (!overlap(low, high, f64x2.pmin(vertexAt(c), vertexAt(d)), f64x2.pmax(vertexAt(c), vertexAt(d)))) return false;
  if (--steps < 0) return true;
  if (d - c > b - a) return stretchesCross(c, d, a, b);
  if (b - a === 2) return parts(a, c) && parts(c, a);
  const middle = ((a + b) >> 2) << 1;
  return stretchesCross(a, middle, c, d) || stretchesCross(middle, b, c, d);
}

function nodesCross(a: i32, b: i32): bool {
  if (!overlap(v128.load(boxAt(a)), v128.load(boxAt(a), 16), v128.load(boxAt(b)), v128.load(boxAt(b), 16)))
    return false;
  if (--steps < 0) return true;
  if (a < chains && a < b) return nodesCross(2 * a, b) || nodesCross(2 * a + 1, b);
  if (b < chains) return nodesCross(a, 2 * b) || nodesCross(a, 2 * b + 1);
  return stretchesCross(starts[a - chains], starts[a - chains + 1], starts[b - chains], starts[b - chains + 1]);
}

/** 0 if it does not cross itself, 1 if it does, and 2 if the steps ran out. */
export function search(length: i32): i32 {
  steps = i64(STEPS_PER_VERTEX) * i64(length / 2);
  cutChains(length);
  buildTree();
  for (let node = 1; node < chains; node++) {
    if (nodesCross(2 * node, 2 * node + 1)) return steps < 0 ? 2 : 1;
  }
  return 0;
}
