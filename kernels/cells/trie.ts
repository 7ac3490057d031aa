// A point is in a polygon when a ray from it to the east crosses an odd number of edges. To make that a local
// question, each edge also counts its ends that are higher than the point and not west of the cell. Every vertex
// ends two edges, so the total keeps its parity; but now an edge that misses the cell counts the same for all of the
// cell's points. Those edges are summed once, into the polygon's base bit.
//
// No rounding can harm this. Listing an edge that misses a cell changes no answer, so edges are listed with a margin
// far above every error, and base bits come from comparisons alone.
import { List, listOf } from '../common/memory';
import {
  border,
  Cell,
  cover,
  divide,
  edges,
  effects,
  enter,
  groupsSize,
  moved,
  NO_REGION,
  path,
  polygons,
  roomFor,
} from './subdivision';

// As in core/index/trie/layout.ts.
const LEVELS: i32 = 15;
const NODE_LIMIT: i32 = -(1 << 30);
const NODE_BIT: i32 = 1 << 31;

/** A cell with more edges is cut. */
const CELL_EDGES: i32 = 24;
/** Opening a cell's group is worth so many edge tests. */
const OPENING_WORK: f64 = 2.5;

let coordinates = changetype<List<f64>>(0);
/** For each polygon: a cell is cut while its area in grid units, times the edge tests of a point there, is more. */
let allowances = changetype<List<f64>>(0);
let west: f64 = 0;
let south: f64 = 0;
let scale: f64 = 0;
let gridMargin: f64 = 0;
let nodes = changetype<List<i32>>(0);
let nodeRoom = 0;
let size = 0;

export function setGrid(left: f64, bottom: f64, unitsInDegree: f64, slack: f64): void {
  west = left;
  south = bottom;
  scale = unitsInDegree;
  gridMargin = 2 * slack * scale;
}

export function nodeList(): List<i32> {
  return nodes;
}

export function nodesSize(): i32 {
  return size;
}

// Sets of a node's children are masks, with bit 4 × row + column. Coordinates are in children, from its corner.

/** How many of the four rows or columns start at or below a coordinate. No branch. */
function linesUpTo(at: f64): i32 {
  return i32(at >= 0) + i32(at >= 1) + i32(at >= 2) + i32(at >= 3);
}

/** How many of them end at or below it. */
function spansUpTo(at: f64): i32 {
  return i32(at >= 1) + i32(at >= 2) + i32(at >= 3) + i32(at >= 4);
}

function firstRows(count: i32): i32 {
  return (1 << (4 * count)) - 1;
}

function firstColumns(count: i32): i32 {
  return ((1 << count) - 1) * 0x1111;
}

/** The effect, as `divide` wants it, of the edge from a up to b. */
function effectOf(ax: f64, ay: f64, bx: f64, by: f64, margin: f64): i32 {
  const run = abs(bx - ax) / 2 + margin;
  const beforeEnds = inline.always(spansUpTo((ax + bx) / 2 - run));
  const throughEnds = (1 << inline.always(linesUpTo((ax + bx) / 2 + run))) - 1;
  const slope = (bx - ax) / (by - ay + 1e-200);
  const reach = abs(slope) * (0.5 + margin) + margin;
  let touched = 0;
  let westOfEdge = 0;
  const end = inline.always(linesUpTo(by + margin));
  for (let row = inline.always(spansUpTo(ay - margin)); row < end; row++) {
    const middle = ax + (f64(row) + 0.5 - ay) * slope;
    const before = ((1 << inline.always(spansUpTo(middle - reach))) - 1) | ((1 << beforeEnds) - 1);
    const through = ((1 << inline.always(linesUpTo(middle + reach))) - 1) & throughEnds;
    touched |= (through & ~before) << (4 * row);
    westOfEdge |= before << (4 * row);
  }

  // Seen from each child's south side: what the edge counts in the parent, less what it counts in the child.
  const belowA = firstRows(inline.always(linesUpTo(ay)));
  const belowB = firstRows(inline.always(linesUpTo(by)));
  const endsInParent = (belowA & -i32(ax >= 0)) ^ (belowB & -i32(bx >= 0));
  const endsInChild =
    (belowA & firstColumns(inline.always(linesUpTo(ax)))) ^ (belowB & firstColumns(inline.always(linesUpTo(bx))));
  const flipped = endsInParent ^ (endsInChild & touched) ^ ((belowA ^ belowB) & westOfEdge);
  return touched | (flipped << 16);
}

function findEffects(cell: Cell, x: f64, y: f64, step: f64): void {
  const shrink = 1 / step;
  const margin = gridMargin * shrink;
  for (let i = cell.edgeStart, end = cell.edgeEnd; i < end; i++) {
    // a is the lower end.
    const ends = coordinates.from(2 * edges[i]);
    const down = 2 * i32(ends[1] > ends[3]);
    const ax = ((ends[down] - west) * scale - x) * shrink;
    const ay = ((ends[down + 1] - south) * scale - y) * shrink;
    const bx = ((ends[2 - down] - west) * scale - x) * shrink;
    const by = ((ends[3 - down] - south) * scale - y) * shrink;
    // An edge well inside one child flips nothing.
    const column = i32(ax);
    const row = i32(ay);
    const across = abs(ax + bx - 2 * f64(column) - 1) + abs(bx - ax);
    const within =
      i32(across < 1 - 2 * margin) &
      i32(ay - margin > f64(row)) &
      i32(by + margin < f64(row) + 1) &
      i32((column | row) >> 2 === 0);
    effects[i] = within ? 1 << (4 * row + column) : effectOf(ax, ay, bx, by, margin);
  }
}

function isWorthCutting(cell: Cell, width: f64): bool {
  if (width < 16 * gridMargin) return false;
  if (cell.edgeEnd - cell.edgeStart > CELL_EDGES) return true;
  const work = (f64(cell.edgeEnd - cell.edgeStart) + OPENING_WORK) * width * width;
  for (let i = cell.polygonStart; i < cell.polygonEnd; i++) {
    if (work <= allowances[polygons[i] >> 1]) return false;
  }
  return true;
}

function keepEdges(depth: i32, x: f64, covering: i32): i32 {
  for (let i = path[depth].edgeStart, end = path[depth].edgeEnd; i < end; i++) {
    const edge = edges[i];
    const first = i32((coordinates[2 * edge] - west) * scale >= x);
    const second = i32((coordinates[2 * edge + 2] - west) * scale >= x);
    effects[i] = 4 * edge + first + 2 * second;
  }
  return border(depth, covering);
}

/** A node whose children have the values of what covers them. */
function addNode(depth: i32, covering: i32): i32 {
  const node = size;
  size += 16;
  if (size > nodeRoom) {
    nodeRoom *= 2;
    nodes = moved(nodes, node, nodeRoom);
  }
  for (let k = 0; k < 16; k++) nodes[node + k] = covering;
  for (let rest = path[depth].covered; rest !== 0; rest &= rest - 1) {
    nodes[node + ctz(rest)] = cover(depth, ctz(rest), covering);
  }
  return node;
}

function spent(): i32 {
  return (groupsSize() >> 1) + (size >> 1);
}

/** The value of the cell at `depth`, which has edges, and whose south-west corner is (x, y). */
function build(depth: i32, x: i32, y: i32, covering: i32, budget: i32): i32 {
  const cell = path[depth];
  const width = 1 << (2 * (LEVELS - depth));
  const step = width >> 2;
  if (depth === LEVELS || !isWorthCutting(cell, width)) return keepEdges(depth, x, covering);
  findEffects(cell, x, y, step);
  if (divide(depth) > budget) return keepEdges(depth, x, covering);

  const end = spent() + budget;
  const node = addNode(depth, covering);
  for (let rest = cell.touched; rest !== 0; rest &= rest - 1) {
    const k = ctz(rest);
    const share = enter(depth, k, end - spent());
    const value = build(depth + 1, x + (k & 3) * step, y + (k >> 2) * step, nodes[node + k], share);
    nodes[node + k] = value;
  }
  return node | NODE_BIT;
}

/** Gives the root's value. Cells stop being cut when their share of the budget runs out. */
export function buildTrie(vertices: List<f64>, polygonAllowances: List<f64>, budget: i32): i32 {
  coordinates = vertices;
  allowances = polygonAllowances;
  nodeRoom = roomFor(path[0].edgeEnd);
  nodes = listOf<i32>(nodeRoom);
  return path[0].edgeEnd > 0 ? build(0, 0, 0, NO_REGION, budget) : NO_REGION;
}

/** Writes a value that stands for a square of the table, or those of the nodes below it. */
export function fillTable(table: List<i32>, columns: i32, rows: i32, value: i32, x: i32, y: i32, width: i32): void {
  if (x >= columns || y >= rows) return;
  if (width === 1 || value >= NODE_LIMIT) {
    for (let row = y; row < min(y + width, rows); row++) {
      for (let column = x; column < min(x + width, columns); column++) table[row * columns + column] = value;
    }
    return;
  }
  const step = width >> 2;
  for (let k = 0; k < 16; k++) {
    fillTable(table, columns, rows, nodes[(value ^ NODE_BIT) + k], x + (k & 3) * step, y + (k >> 2) * step, step);
  }
}
