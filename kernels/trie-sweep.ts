// AssemblyScript. The fast way through a cell trie; core/index/trie/probe.ts is the plain one.
//
// A block of points takes each step together, so that their cache misses overlap, and no step branches on what it
// reads. Loops that miss do little else, since the processor looks only so many instructions ahead.
//
// The memory holds the index and is shared, so each instance works in a space of its own and has no static data.
// The steps are exported only to keep them apart: compiled as one function, they run out of registers.

export const BLOCK_POINTS: i32 = 4096;

// Places in an instance's space. A list has room after its end for one more vector.
const LIST: usize = 4 * BLOCK_POINTS + 64;
/** For each set of four lanes, the shuffle that moves them to the front. */
const SHUFFLES: usize = 0;
/** The cells of the points off the grid: NO_REGION, then UNSETTLED. */
const OUTSIDE: usize = 256;
const SPARE: usize = 272;
// By point.
export const XS: usize = 320;
export const YS: usize = XS + 2 * LIST;
export const FOUND: usize = YS + 2 * LIST;
/** The points that need another step, as 4 × their number. The lists below run beside it. */
export const PENDING: usize = FOUND + LIST;
/** Where a cell's value is, and then the value. */
const CELLS: usize = PENDING + LIST;
const GRID_X: usize = CELLS + LIST;
const GRID_Y: usize = GRID_X + LIST;
/** The polygons of the point's group that hold it, going by the edges tested so far. */
const MASKS: usize = GRID_X;
const TAILS: usize = GRID_Y;
/** The next edge, in bytes back from the group's tail: so 0 when all are tested. 1 if one was too near to tell. */
const CURSORS: usize = CELLS;
/** The addresses of the entries that have edges left. */
const TESTING: usize = GRID_Y + LIST;
export const SPACE_BYTES: usize = TESTING + LIST;

// As in core/index/cells.ts and core/index/trie/layout.ts.
const NO_REGION: i32 = -1;
const BAD_POINT: i32 = -2;
const UNSETTLED: i32 = -3;
const NODE_LIMIT: i32 = -(1 << 30);
const UNDERFLOW: f64 = 1e-300;
/** The antimeridian itself is left to the plain way. */
const LONGITUDE_LIMIT: f64 = 179.99999999999997;

let space: usize = 0;
let table: usize = 0;
let nodes: usize = 0;
let groups: usize = 0;
let coordinates: usize = 0;
let west: f64 = 0;
let south: f64 = 0;
let east: f64 = 0;
let north: f64 = 0;
let latitudeLimit: f64 = 0;
let scale: f64 = 0;
let slack: f64 = 0;
let shift: i32 = 0;
let columns: i32 = 0;

export function setAddresses(ofSpace: usize, ofTable: usize, ofNodes: usize, ofGroups: usize, ofVertices: usize): void {
  space = ofSpace;
  table = ofTable;
  nodes = ofNodes;
  groups = ofGroups;
  coordinates = ofVertices;
  store<i32>(space, NO_REGION, OUTSIDE);
  store<i32>(space, UNSETTLED, OUTSIDE + 4);
  for (let lanes = 0; lanes < 16; lanes++) {
    let out = space + 16 * lanes;
    for (let rest = lanes; rest !== 0; rest &= rest - 1, out += 4) {
      store<i32>(out, 0x03020100 + 0x04040404 * ctz(rest), SHUFFLES);
    }
  }
}

/** Beyond the latitude `limit`, the trie alone cannot answer. */
export function setBounds(left: f64, bottom: f64, right: f64, top: f64, limit: f64): void {
  west = left;
  south = bottom;
  east = right;
  north = top;
  latitudeLimit = limit;
}

export function setGrid(unitsInDegree: f64, nearness: f64, cellBits: i32, tableColumns: i32): void {
  scale = unitsInDegree;
  slack = nearness;
  shift = cellBits;
  columns = tableColumns;
}

function within(values: v128, low: v128, high: v128): v128 {
  return v128.and(f64x2.ge(values, low), f64x2.le(values, high));
}

/** Added to 2^52, a whole number is the low bits of the sum. */
function unitsOf(values: v128, origin: v128, scales: v128, magic: v128): v128 {
  return f64x2.add(f64x2.floor(f64x2.mul(f64x2.sub(values, origin), scales)), magic);
}

/**
 * Scales one coordinate of each point to the grid. Off the grid it has the sign bit set, and past `limit` the next
 * bit too. False if any is past the limit.
 */
function scaleAxis(from: usize, to: usize, end: usize, origin: f64, edge: f64, limit: f64): bool {
  const origins = f64x2.splat(origin);
  const lows = f64x2.splat(max(origin, -limit));
  const highs = f64x2.splat(min(edge, limit));
  const limits = f64x2.splat(limit);
  const leasts = f64x2.splat(-limit);
  const scales = f64x2.splat(scale);
  const magic = f64x2.splat(4503599627370496.0);
  const ones = i32x4.splat(-1);
  let allValid = ones;
  for (let at = from, out = to; out < end; at += 32, out += 16) {
    const first = v128.load(at);
    const second = v128.load(at, 16);
    const inside = i16x8.narrow_i32x4_s(
      inline.always(within(first, lows, highs)),
      inline.always(within(second, lows, highs)),
    );
    const valid = i16x8.narrow_i32x4_s(
      inline.always(within(first, leasts, limits)),
      inline.always(within(second, leasts, limits)),
    );
    const units = i32x4.shuffle(
      inline.always(unitsOf(first, origins, scales, magic)),
      inline.always(unitsOf(second, origins, scales, magic)),
      0,
      2,
      4,
      6,
    );
    allValid = v128.and(allValid, valid);
    v128.store(out, v128.bitselect(units, i32x4.shl(i32x4.add(ones, valid), 30), inside));
  }
  return i32x4.all_true(allValid);
}

function scaleLongitudes(bytes: usize): bool {
  return scaleAxis(space + XS, space + GRID_X, space + GRID_X + bytes, west, east, LONGITUDE_LIMIT);
}

function wrapLongitudes(bytes: usize): void {
  for (let at = space; at < space + 2 * bytes; at += 8) {
    const x = load<f64>(at, XS);
    store<f64>(at, x - 360 * f64(i32(x > 180) & i32(x <= 360)), XS);
  }
}

/** Makes the vector after the lists' end harmless. */
function closeLists(end: usize): void {
  v128.store(end, i32x4.splat(i32(space + OUTSIDE)), CELLS);
  v128.store(end, i32x4.splat(4 * BLOCK_POINTS), PENDING);
}

function firstNumbers(): v128 {
  return i32x4(0, 4, 8, 12);
}

export function enterTable(end: usize): void {
  const bits = shift;
  const widths = i32x4.splat(columns);
  const tables = i32x4.splat(i32(table));
  const outside = i32x4.splat(i32(space + OUTSIDE) - 8);
  const step = i32x4.splat(16);
  let numbers = inline.always(firstNumbers());
  for (let at = space; at < end; at += 16) {
    const u = v128.load(at, GRID_X);
    const v = v128.load(at, GRID_Y);
    const either = v128.or(u, v);
    const cell = i32x4.add(i32x4.mul(i32x4.shr_u(v, bits), widths), i32x4.shr_u(u, bits));
    const onGrid = i32x4.add(tables, i32x4.shl(cell, 2));
    const offGrid = i32x4.add(outside, i32x4.shl(i32x4.shr_u(either, 30), 2));
    v128.store(at, v128.bitselect(offGrid, onGrid, i32x4.shr_s(either, 31)), CELLS);
    v128.store(at, numbers, PENDING);
    numbers = i32x4.add(numbers, step);
  }
  closeLists(end);
}

export function readCells(end: usize): void {
  for (let at = space; at < end; at += 16) {
    store<i32>(at, load<i32>(load<u32>(at, CELLS)), CELLS);
    store<i32>(at, load<i32>(load<u32>(at, CELLS + 4)), CELLS + 4);
    store<i32>(at, load<i32>(load<u32>(at, CELLS + 8)), CELLS + 8);
    store<i32>(at, load<i32>(load<u32>(at, CELLS + 12)), CELLS + 12);
  }
}

export function noteCells(end: usize): void {
  const base = space;
  for (let at = base; at < end; at += 16) {
    store<i32>(base + load<u32>(at, PENDING), load<i32>(at, CELLS), FOUND);
    store<i32>(base + load<u32>(at, PENDING + 4), load<i32>(at, CELLS + 4), FOUND);
    store<i32>(base + load<u32>(at, PENDING + 8), load<i32>(at, CELLS + 8), FOUND);
    store<i32>(base + load<u32>(at, PENDING + 12), load<i32>(at, CELLS + 12), FOUND);
  }
}

/** Keeps the points whose cells are nodes, each now with the address of its child. Gives the lists' new end. */
export function enterNodes(end: usize, bits: i32): usize {
  const base = space;
  const limits = i32x4.splat(NODE_LIMIT);
  const threes = i32x4.splat(3);
  const starts = i32x4.splat(i32(nodes));
  let out = base;
  for (let at = base; at < end; at += 16) {
    const cells = v128.load(at, CELLS);
    const lanes = i32x4.bitmask(i32x4.lt_s(cells, limits));
    const shuffle = v128.load(base + 16 * lanes, SHUFFLES);
    const u = v128.load(at, GRID_X);
    const v = v128.load(at, GRID_Y);
    const row = i32x4.shl(v128.and(i32x4.shr_u(v, bits), threes), 2);
    const child = v128.or(v128.or(cells, row), v128.and(i32x4.shr_u(u, bits), threes));
    // The shift drops the bit that marks a node.
    v128.store(out, i8x16.swizzle(i32x4.add(starts, i32x4.shl(child, 2)), shuffle), CELLS);
    v128.store(out, i8x16.swizzle(u, shuffle), GRID_X);
    v128.store(out, i8x16.swizzle(v, shuffle), GRID_Y);
    v128.store(out, i8x16.swizzle(v128.load(at, PENDING), shuffle), PENDING);
    out += 4 * popcnt(lanes);
  }
  closeLists(out);
  return out;
}

/** Lists the points that have found less than `limit`, and gives the list's end. */
export function listBelow(end: usize, limit: i32): usize {
  const base = space;
  const limits = i32x4.splat(limit);
  const step = i32x4.splat(16);
  let numbers = inline.always(firstNumbers());
  let out = base;
  v128.store(end, limits, FOUND);
  for (let at = base; at < end; at += 16) {
    const lanes = i32x4.bitmask(i32x4.lt_s(v128.load(at, FOUND), limits));
    v128.store(out, i8x16.swizzle(numbers, v128.load(base + 16 * lanes, SHUFFLES)), PENDING);
    numbers = i32x4.add(numbers, step);
    out += 4 * popcnt(lanes);
  }
  return out;
}

export function openGroups(end: usize): void {
  const base = space;
  const last = groups + 4 * (UNSETTLED - 1);
  for (let at = base; at < end; at += 4) {
    const group = last - 4 * load<u32>(base + load<u32>(at, PENDING), FOUND);
    const length = 8 * load<u32>(group);
    store<u32>(at, load<u32>(group, 4), MASKS);
    store<u32>(at, group + 8 + length, TAILS);
    store<u32>(at, -length, CURSORS);
    store<u32>(at, at, TESTING);
  }
}

export function keepTesting(end: usize): usize {
  let out = space;
  for (let at = out; at < end; at += 4) {
    const entry = load<u32>(at, TESTING);
    store<u32>(out, entry, TESTING);
    out += 4 * (load<u32>(entry, CURSORS) >> 31);
  }
  return out;
}

/** Only brings the next edges into the cache. */
export function fetchEdges(end: usize): void {
  const vertices = coordinates;
  let sum = 0;
  for (let at = space; at < end; at += 4) {
    const entry = load<u32>(at, TESTING);
    const vertex = vertices + 4 * (load<u32>(load<u32>(entry, TAILS) + load<u32>(entry, CURSORS)) & ~3);
    sum ^= load<i32>(vertex) ^ load<i32>(vertex, 28);
  }
  store<i32>(space, sum, SPARE);
}

export function testEdges(end: usize): void {
  const base = space;
  const vertices = coordinates;
  const nearness = slack;
  for (let at = base; at < end; at += 4) {
    const entry = load<u32>(at, TESTING);
    const cursor = load<i32>(entry, CURSORS);
    const stored = load<u32>(entry, TAILS) + cursor;
    const edge = load<i32>(stored);
    const vertex = vertices + 4 * (edge & ~3);
    const point = base + 2 * load<u32>(entry, PENDING);
    const y = load<f64>(point, YS);
    const ax = load<f64>(vertex);
    const ay = load<f64>(vertex, 8);
    const by = load<f64>(vertex, 24);
    const dx = load<f64>(vertex, 16) - ax;
    const dy = by - ay;
    const side = dx * (y - ay) - dy * (load<f64>(point, XS) - ax);
    const unsure = i32((abs(dx) + abs(dy)) * nearness + UNDERFLOW >= abs(side));
    const first = i32(ay > y);
    const second = i32(by > y);
    const flips = ((first ^ second) & (i32(side > 0) ^ first)) ^ (first & edge) ^ (second & (edge >> 1));
    store<i32>(entry, load<i32>(entry, MASKS) ^ (load<i32>(stored, 4) & -flips), MASKS);
    store<i32>(entry, ((cursor + 8) & (unsure - 1)) | unsure, CURSORS);
  }
}

/** `losers` is all ones if the regions after the winner matter. */
export function closeGroups(end: usize, losers: i32): void {
  const base = space;
  for (let at = base; at < end; at += 4) {
    const tail = load<u32>(at, TAILS);
    const mask = load<i32>(at, MASKS);
    const held = -i32(mask !== 0);
    // With no bit set this reads the group's next value.
    const value = load<i32>(tail + 4 * ((ctz(mask) + 1) & held));
    const rivals = (mask & (mask - 1) & losers) | (held & ~load<i32>(tail));
    const settled = -(i32((load<i32>(at, CURSORS) | rivals) === 0) & i32(value >= NO_REGION));
    store<i32>(base + load<u32>(at, PENDING), UNSETTLED ^ ((UNSETTLED ^ value) & settled), FOUND);
  }
}

/**
 * Answers `count` points in FOUND. It lists in PENDING, and counts, those that it left UNSETTLED: out of range, very
 * near a border, or in several regions (but for the simple cases, if only the winner is wanted).
 */
export function sweep(count: i32, winnerOnly: bool): i32 {
  const bytes: usize = 4 * count;
  const end = space + bytes;
  v128.store(space + 2 * bytes, f64x2.splat(0), XS);
  v128.store(space + 2 * bytes, f64x2.splat(0), XS + 16);
  if (!scaleLongitudes(bytes)) {
    wrapLongitudes(bytes);
    scaleLongitudes(bytes);
  }
  scaleAxis(space + YS, space + GRID_Y, end + GRID_Y, south, north, latitudeLimit);
  enterTable(end);
  for (let left = end, bits = shift; left > space && bits >= 0; left = enterNodes(left, bits)) {
    readCells(left);
    if (bits === shift) for (let at = space; at < end; at += 16) v128.store(at, v128.load(at, CELLS), FOUND);
    else noteCells(left);
    bits -= 2;
  }

  const borders = listBelow(end, UNSETTLED);
  openGroups(borders);
  for (let left = keepTesting(borders); left > space; left = keepTesting(left)) {
    fetchEdges(left);
    testEdges(left);
  }
  closeGroups(borders, winnerOnly ? 0 : -1);
  return i32(listBelow(end, BAD_POINT) - space) >> 2;
}
