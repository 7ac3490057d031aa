// The easy cases of a partition map: the table and the tree of core/partition/cuts.ts, away from crowds and borders.
import { halfHeight, halfWidth } from './distance';
import { List } from './memory';
import { Outbox, post } from './outbox';

/** The caller must ask the map itself. */
const UNSURE: i32 = -1;

let cuts = changetype<List<f64>>(0);
let table = changetype<List<i32>>(0);
/** 1 for each partition that the cuts alone do not settle. */
let unsettled = changetype<List<u8>>(0);
let root: i32 = 0;
let side: i32 = 0;
let west: f64 = 0;
let south: f64 = 0;
let columnsADegree: f64 = 0;
let rowsADegree: f64 = 0;

/** `frame` is the table's west and south, and its cells to a degree each way. */
export function useMap(
  allCuts: List<f64>,
  rootLink: i32,
  links: List<i32>,
  tableSide: i32,
  frame: List<f64>,
  flags: List<u8>,
): void {
  cuts = allCuts;
  root = rootLink;
  table = links;
  side = tableSide;
  west = frame[0];
  south = frame[1];
  columnsADegree = frame[2];
  rowsADegree = frame[3];
  unsettled = flags;
}

function cellAt(lon: f64, lat: f64): i32 {
  const column = min(max(i32((lon - west) * columnsADegree), 0), side - 1);
  return min(max(i32((lat - south) * rowsADegree), 0), side - 1) * side + column;
}

/** Whether a position lies on the high side of a cut. Both axes are tried, which costs less than a wrong guess. */
function isPast(cut: List<f64>, lon: f64, lat: f64): i32 {
  return select<i32>(i32(lon >= cut[1]), i32(lat >= cut[1]), cut[0] === 0);
}

function ownerOfPoint(lon: f64, lat: f64): i32 {
  let link = table[inline.always(cellAt(lon, lat))];
  while (link >= 0) link = i32(cuts[link + 2 + inline.always(isPast(cuts.from(link), lon, lat))]);
  return unsettled[~link] ? UNSURE : ~link;
}

/** The partition that has all of a circle, or UNSURE. */
export function ownerOfCircle(lon: f64, lat: f64, radius: f64): i32 {
  const height = halfHeight(radius);
  const width = inline.always(halfWidth(lat, height));
  if (abs(lon) + width >= 180) return UNSURE;
  const cell = inline.always(cellAt(lon - width, lat - height));
  let link = cell === inline.always(cellAt(lon + width, lat + height)) ? table[cell] : root;
  while (link >= 0) {
    const past = inline.always(isPast(cuts.from(link), lon - width, lat - height));
    if (past !== inline.always(isPast(cuts.from(link), lon + width, lat + height))) return UNSURE;
    link = i32(cuts[link + 2 + past]);
  }
  return unsettled[~link] ? UNSURE : ~link;
}

/**
 * Posts rows to their partitions from `first` on, and says where it stopped: at the end, or at a row that it is
 * unsure of. `columns` has the longitudes, the latitudes, then any ids. A negative radius makes no copies.
 */
export function dealRows(
  outbox: Outbox,
  columns: List<f64>,
  first: i32,
  count: i32,
  firstRow: f64,
  hasIds: bool,
  radius: f64,
): i32 {
  for (let row = first; row < count; row++) {
    const lon = columns[row];
    const lat = columns[count + row];
    if (Number.isNaN(lon)) continue;
    const owner = radius < 0 ? ownerOfPoint(lon, lat) : ownerOfCircle(lon, lat, radius);
    if (owner === UNSURE) return row;
    inline.always(post(outbox, owner, lon, lat, firstRow + row, hasIds ? columns[2 * count + row] : 0));
  }
  return count;
}
