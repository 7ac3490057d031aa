// The bookkeeping of cutting cells into smaller ones, whatever their shape: which edges and polygons each cell has,
// what that costs, and the groups that are stored for it. The geometry is the caller's.
import { filledList, List, listOf, Table, tableOf } from '../common/memory';

// As in core/index/cells.ts.
export const NO_REGION: i32 = -1;
const FIRST_GROUP: i32 = -4;
const GROUP_POLYGONS: i32 = 32;
const GROUP_HEADER: i32 = 2;

/** What a border cell costs besides its edges. The unit of cost is one edge listed in one cell. */
const CELL_COST: i32 = 3;

/** The cell being worked on at one depth. Its edges and polygons lie on two stacks, just above its parent's. */
@unmanaged
export class Cell {
  edgeStart: i32;
  edgeEnd: i32;
  polygonStart: i32;
  polygonEnd: i32;
  /** Set by `divide`: the children that have edges, and those that one of its polygons covers. */
  touched: i32;
  covered: i32;
  /** The cost of the children that have edges and are still to be entered. */
  unspent: i32;
}

const NONE = changetype<List<i32>>(0);

/** By depth. The root has every edge. */
export let path = changetype<Table<Cell>>(0);
export let edges = NONE;
/**
 * Filled by the caller before `divide`, beside each of the cell's edges: a bit for each child that the edge may
 * touch and, 16 places higher, a bit for each child in which it flips its polygons' base bit.
 */
export let effects = NONE;
let edgeRoom = 0;
/** Each is 2 × polygon + its base bit. */
export let polygons = NONE;
/** Beside each polygon: the children that its edges touch, and 16 places higher its base bit in each child. */
let polygonEffects = NONE;
let polygonRoom = 0;
let owners = NONE;
let regions = NONE;
/** For each polygon, its place among those of the cell in hand. */
let places = NONE;
/** For each group of the cell being written: where its next edge goes. */
let cursors = NONE;
/** For each edge, the latest group that starts with it. */
let latest = NONE;
let groups = NONE;
let groupRoom = 0;
let size = 0;

/** Room for what is built from so many edges. It is generous, since memory costs nothing until it is written. */
export function roomFor(edgeCount: i32): i32 {
  return min(64 * u32(edgeCount) + 4096, 8 * u32(edgeCount) + (1 << 20));
}

/** A copy of the first `kept` values, with room for `room`. */
export function moved(list: List<i32>, kept: i32, room: i32): List<i32> {
  const longer = listOf<i32>(room);
  memory.copy(changetype<usize>(longer), changetype<usize>(list), 4 * usize(kept));
  return longer;
}

/** The lists are those of `Edges` in core/index/edges.ts. The caller then fills `edgeList`. */
export function openCells(
  edgeCount: i32,
  edgeOwners: List<i32>,
  vertices: i32,
  polygonRegions: List<i32>,
  polygonCount: i32,
  depths: i32,
): void {
  edgeRoom = 3 * edgeCount + 4096;
  edges = listOf<i32>(edgeRoom);
  effects = listOf<i32>(edgeRoom);
  polygonRoom = 3 * polygonCount + 4096;
  polygons = listOf<i32>(polygonRoom);
  polygonEffects = listOf<i32>(polygonRoom);
  for (let polygon = 0; polygon < polygonCount; polygon++) polygons[polygon] = 2 * polygon;
  path = tableOf<Cell>(depths + 1);
  const root = path[0];
  root.edgeStart = root.polygonStart = 0;
  root.edgeEnd = edgeCount;
  root.polygonEnd = polygonCount;
  owners = edgeOwners;
  regions = polygonRegions;
  places = listOf<i32>(polygonCount);
  cursors = listOf<i32>(polygonCount / GROUP_POLYGONS + 1);
  latest = filledList(vertices, 0);
  groupRoom = roomFor(edgeCount);
  groups = listOf<i32>(groupRoom);
}

// For a caller in JavaScript. The lists move as they grow.
export function edgeList(): List<i32> {
  return edges;
}
export function effectList(): List<i32> {
  return effects;
}
export function polygonList(): List<i32> {
  return polygons;
}
export function groupList(): List<i32> {
  return groups;
}
export function groupsSize(): i32 {
  return size;
}
export function edgeStart(depth: i32): i32 {
  return path[depth].edgeStart;
}
export function edgeEnd(depth: i32): i32 {
  return path[depth].edgeEnd;
}
export function touched(depth: i32): i32 {
  return path[depth].touched;
}

function placePolygons(cell: Cell): void {
  for (let i = cell.polygonStart; i < cell.polygonEnd; i++) {
    places[polygons[i] >> 1] = i - cell.polygonStart;
    polygonEffects[i] = -(polygons[i] & 1) << 16;
  }
}

/** The place in the cell of an edge's first or second polygon. */
function placeOf(edge: i32, side: i32): i32 {
  return places[owners[2 * edge + side]];
}

/** Gives how often the children list an edge. */
function sumEffects(cell: Cell): i32 {
  const sums = polygonEffects.from(cell.polygonStart);
  let listed = 0;
  for (let i = cell.edgeStart, end = cell.edgeEnd; i < end; i++) {
    const touches = effects[i] & 0xffff;
    const flips = effects[i] ^ touches;
    const first = inline.always(placeOf(edges[i], 0));
    const second = inline.always(placeOf(edges[i], 1));
    // Read before either is written, so that an edge with one polygon flips it once.
    const secondSum = sums[second];
    sums[first] = (sums[first] | touches) ^ flips;
    sums[second] = (secondSum | touches) ^ flips;
    listed += popcnt(touches);
  }
  return listed;
}

/** Works out what a cell's children, of which there are at most 16, would hold. Gives their cost. */
export function divide(depth: i32): i32 {
  const cell = path[depth];
  placePolygons(cell);
  const listed = sumEffects(cell);
  let covers = 0;
  cell.touched = cell.covered = 0;
  for (let i = cell.polygonStart; i < cell.polygonEnd; i++) {
    const covered = (polygonEffects[i] >>> 16) & ~polygonEffects[i];
    cell.touched |= polygonEffects[i] & 0xffff;
    cell.covered |= covered;
    covers += popcnt(covered);
  }
  cell.unspent = listed + CELL_COST * popcnt(cell.touched);
  makeRoomForChild(cell);
  return cell.unspent + (covers >> 1);
}

/** A child has no more than its parent, and one more place is written than is kept. */
function makeRoomForChild(cell: Cell): void {
  if (2 * cell.edgeEnd - cell.edgeStart >= edgeRoom) {
    edgeRoom *= 2;
    edges = moved(edges, cell.edgeEnd, edgeRoom);
    effects = moved(effects, cell.edgeEnd, edgeRoom);
  }
  if (2 * cell.polygonEnd - cell.polygonStart >= polygonRoom) {
    polygonRoom *= 2;
    polygons = moved(polygons, cell.polygonEnd, polygonRoom);
    polygonEffects = moved(polygonEffects, cell.polygonEnd, polygonRoom);
  }
}

/** The value for all that covers child k of a divided cell, given the value for all that covers the cell. */
export function cover(depth: i32, k: i32, inherited: i32): i32 {
  const start = path[depth].polygonEnd;
  let end = start;
  for (let i = path[depth].polygonStart; i < start; i++) {
    const effect = polygonEffects[i];
    polygons[end] = polygons[i] | 1;
    end += (((effect >> 16) & ~effect) >> k) & 1;
  }
  if (inherited === NO_REGION && end === start + 1) return regions[polygons[start] >> 1];
  let value = inherited;
  for (; end > start; end -= GROUP_POLYGONS) {
    value = FIRST_GROUP - writeGroup(max(start, end - GROUP_POLYGONS), end, 0, value);
  }
  return value;
}

/** Makes child k the cell at the next depth. Gives its share, by cost, of what is left of its parent's budget. */
export function enter(depth: i32, k: i32, budget: f64): i32 {
  const cell = path[depth];
  const child = path[depth + 1];
  let end = cell.edgeEnd;
  child.edgeStart = end;
  for (let i = cell.edgeStart, last = end; i < last; i++) {
    const picked = (effects[i] >> k) & 1;
    edges[end] = edges[i];
    end += picked;
  }
  child.edgeEnd = end;

  end = cell.polygonEnd;
  child.polygonStart = end;
  for (let i = cell.polygonStart, last = end; i < last; i++) {
    const effect = polygonEffects[i];
    polygons[end] = (polygons[i] & ~1) | ((effect >> (16 + k)) & 1);
    end += (effect >> k) & 1;
  }
  child.polygonEnd = end;

  const cost = child.edgeEnd - child.edgeStart + CELL_COST;
  const share = i32(budget * (f64(cost) / f64(cell.unspent)));
  cell.unspent -= cost;
  return share;
}

/** The value of a cell that keeps its edges. The caller has put in `effects` the integer to store for each. */
export function border(depth: i32, covering: i32): i32 {
  const cell = path[depth];
  placePolygons(cell);
  if (cell.polygonEnd - cell.polygonStart > GROUP_POLYGONS) return crowdedBorder(cell, covering);
  const group = writeGroup(cell.polygonStart, cell.polygonEnd, cell.edgeEnd - cell.edgeStart, covering);
  for (let i = cell.edgeStart, at = group + GROUP_HEADER; i < cell.edgeEnd; i++, at += 2) {
    groups[at] = effects[i];
    groups[at + 1] = (1 << inline.always(placeOf(edges[i], 0))) | (1 << inline.always(placeOf(edges[i], 1)));
  }
  return FIRST_GROUP - reuse(group, edges[cell.edgeStart]);
}

/** A chain of groups, the best first. An edge whose two polygons fall in different groups is stored in both. */
function crowdedBorder(cell: Cell, covering: i32): i32 {
  const last = (cell.polygonEnd - cell.polygonStart - 1) >> 5;
  for (let g = 0; g <= last; g++) cursors[g] = 0;
  for (let i = cell.edgeStart; i < cell.edgeEnd; i++) {
    const first = placeOf(edges[i], 0) >> 5;
    const second = placeOf(edges[i], 1) >> 5;
    cursors[first] += 1;
    if (second !== first) cursors[second] += 1;
  }
  let value = covering;
  for (let g = last; g >= 0; g--) {
    const first = cell.polygonStart + g * GROUP_POLYGONS;
    const group = writeGroup(first, min(cell.polygonEnd, first + GROUP_POLYGONS), cursors[g], value);
    cursors[g] = group + GROUP_HEADER;
    value = FIRST_GROUP - group;
  }
  for (let i = cell.edgeStart; i < cell.edgeEnd; i++) {
    const first = placeOf(edges[i], 0);
    const second = placeOf(edges[i], 1);
    // A shift takes its count modulo 32.
    const together = first >> 5 === second >> 5;
    writeEdge(first >> 5, effects[i], (1 << first) | (i32(together) << second));
    if (!together) writeEdge(second >> 5, effects[i], 1 << second);
  }
  return value;
}

/** Writes all of a group but its edges. */
function writeGroup(polygonStart: i32, polygonEnd: i32, edgeCount: i32, next: i32): i32 {
  const group = size;
  const tail = group + GROUP_HEADER + 2 * edgeCount;
  size = tail + 1 + polygonEnd - polygonStart;
  if (size > groupRoom) {
    groupRoom = max(size, 2 * groupRoom);
    groups = moved(groups, group, groupRoom);
  }
  let base = 0;
  for (let place = 0; place < polygonEnd - polygonStart; place++) {
    const entry = polygons[polygonStart + place];
    base |= (entry & 1) << place;
    groups[tail + 1 + place] = regions[entry >> 1];
  }
  groups[group] = edgeCount;
  groups[group + 1] = base;
  groups[tail] = next;
  return group;
}

function writeEdge(g: i32, stored: i32, mask: i32): void {
  const at = cursors[g];
  groups[at] = stored;
  groups[at + 1] = mask;
  cursors[g] = at + 2;
}

/** The cells along one long edge mostly have equal groups. They share one, which then stays in the cache. */
function reuse(group: i32, edge: i32): i32 {
  const earlier = latest[edge];
  const length = size - group;
  let equal = 0;
  while (equal < length && groups[earlier + equal] === groups[group + equal]) equal++;
  if (equal === length && earlier + length <= group) {
    size = group;
    return earlier;
  }
  latest[edge] = group;
  return group;
}
