// The easy cases of a partition map: the table and the tree of core/partition/cuts.ts, away from crowds and borders.

import { List, listOf } from '../common/memory';
import { halfHeight, halfWidth } from './distance';
import { Outbox, post } from './outbox';

/** As a link and as a partition: the caller must ask the map itself. */
const UNSURE: i32 = i32.MIN_VALUE;
const BLOCK_ROWS: i32 = 512;

/** West, south, east and north of each row of a block. */
const BOXES = changetype<List<f64>>(memory.data(32 * BLOCK_ROWS, 64));
/** The rows of a block that have not come to a partition yet. */
const WALKING = changetype<List<i32>>(memory.data(4 * BLOCK_ROWS + 4, 64));

let lines = changetype<List<f64>>(0);
/** The same numbers, as whole ones. */
let cuts = changetype<List<i32>>(0);
let table = changetype<List<i32>>(0);
/** 1 for each partition that the cuts alone do not settle. */
let unsettled = changetype<List<u8>>(0);
let root: i32 = 0;
let side: i32 = 0;
let tableWest: f64 = 0;
let tableSouth: f64 = 0;
let columnsADegree: f64 = 0;
let rowsADegree: f64 = 0;

/** Takes the Shortcut of a map. */
export function useMap(
  allCuts: List<f64>,
  length: i32,
  rootLink: i32,
  links: List<i32>,
  tableSide: i32,
  frame: List<f64>,
  flags: List<u8>,
): void {
  lines = allCuts;
  cuts = listOf<i32>(length);
  for (let at = 0; at < length; at++) cuts[at] = i32(allCuts[at]);
  root = rootLink;
  table = links;
  side = tableSide;
  tableWest = frame[0];
  tableSouth = frame[1];
  columnsADegree = frame[2];
  rowsADegree = frame[3];
  unsettled = flags;
}

function cellAt(lon: f64, lat: f64): i32 {
  const column = min(max(i32((lon - tableWest) * columnsADegree), 0), side - 1);
  return min(max(i32((lat - tableSouth) * rowsADegree), 0), side - 1) * side + column;
}

/** These two fill in a box, and give the link that its walk starts at. */
function startAtPoint(box: List<f64>, lon: f64, lat: f64): i32 {
  box[0] = box[2] = lon;
  box[1] = box[3] = lat;
  return table[inline.always(cellAt(lon, lat))];
}

function startAtCircle(box: List<f64>, lon: f64, lat: f64, radius: f64): i32 {
  const height = halfHeight(radius);
  const width = inline.always(halfWidth(lat, height));
  if (abs(lon) + width >= 180) return UNSURE;
  box[0] = lon - width;
  box[1] = lat - height;
  box[2] = lon + width;
  box[3] = lat + height;
  const cell = inline.always(cellAt(lon - width, lat - height));
  return select<i32>(table[cell], root, cell === inline.always(cellAt(lon + width, lat + height)));
}

function stepDown(link: i32, box: List<f64>): i32 {
  const along = box.from(cuts[link]);
  const past = i32(along[0] >= lines[link + 1]);
  return select<i32>(cuts[link + 2 + past], UNSURE, past === i32(along[2] >= lines[link + 1]));
}

function ownerAt(link: i32): i32 {
  return link === UNSURE || unsettled[~link] ? UNSURE : ~link;
}

/** The partition that has all of a circle, or UNSURE. */
export function ownerOfCircle(lon: f64, lat: f64, radius: f64): i32 {
  let link = startAtCircle(BOXES, lon, lat, radius);
  while (link >= 0) link = stepDown(link, BOXES);
  return ownerAt(link);
}

/** The rows take their steps by turns, so that none waits on its last step and no branch hangs on a walk's length. */
function walkBlock(lon: List<f64>, lat: List<f64>, count: i32, radius: f64, links: List<i32>): void {
  let walking = 0;
  for (let row = 0; row < count; row++) {
    const box = BOXES.from(4 * row);
    const link = radius < 0 ? startAtPoint(box, lon[row], lat[row]) : startAtCircle(box, lon[row], lat[row], radius);
    links[row] = link;
    WALKING[walking] = row;
    walking += i32(link >= 0);
  }
  while (walking > 0) {
    let still = 0;
    for (let at = 0; at < walking; at++) {
      const row = WALKING[at];
      const link = stepDown(links[row], BOXES.from(4 * row));
      links[row] = link;
      WALKING[still] = row;
      still += i32(link >= 0);
    }
    walking = still;
  }
}

/** `columns` has the longitudes, the latitudes, then any ids. A negative radius makes no copies. */
export function findOwners(columns: List<f64>, count: i32, radius: f64, links: List<i32>): void {
  for (let row = 0; row < count; row += BLOCK_ROWS) {
    walkBlock(columns.from(row), columns.from(count + row), min(count - row, BLOCK_ROWS), radius, links.from(row));
  }
}

/** Posts rows to the owners found, from `first` on, and says where it stopped: at the end, or at an unsure row. */
export function postRows(
  first: i32,
  columns: List<f64>,
  count: i32,
  links: List<i32>,
  firstRow: f64,
  hasIds: bool,
  outbox: Outbox,
): i32 {
  for (let row = first; row < count; row++) {
    const lon = columns[row];
    if (Number.isNaN(lon)) continue;
    const owner = ownerAt(links[row]);
    if (owner === UNSURE) return row;
    inline.always(
      post(outbox, owner, lon, columns[count + row], firstRow + row, hasIds ? columns[2 * count + row] : 0),
    );
  }
  return count;
}
