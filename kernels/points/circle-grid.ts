// For joins, where every search has the same radius. Each point is listed in the few cells that its circle
// touches, so a search reads one cell, and finds its points already in order. It is several times faster than
// the tree at finding nothing, which is what most rows of a join do.

import { allocate, filledList, List, listOf } from '../common/memory';
import { between, cosLatitude, halfHeight, halfWidth, longitudeGap, planar } from './distance';
import { found, makeRoomToFind } from './found';
import { Point, Points } from './point';

/** Keeps the numbers of bands and columns within 31 bits. */
const LEAST_CELL_DEGREES: f64 = 1e-6;

export let centres = changetype<Points>(0);
export let centreCount: i32 = 0;
let limit: f64 = 0;
let height: f64 = 0;
let bandsADegree: f64 = 0;
let rightAnglesABand: f64 = 0;
/** Cells are hashed into slots, eight to a bucket. This is how many bits of the hash are left unused. */
let shift: i32 = 0;
/** A bit for each slot that has a circle. They stay in the cache, and end most searches. */
let filled = changetype<List<u8>>(0);
/** Bucket b has `places[starts[b]]` up to `places[starts[b + 1]]`. */
let starts = changetype<List<i32>>(0);
let places = changetype<List<i32>>(0);

/** Cells widen towards the poles, as circles do. The parabola is near enough to the cosine for that. */
function columnsADegree(band: i32): f64 {
  if (planar) return bandsADegree;
  const middle = (f64(band) + 0.5) * rightAnglesABand - 1;
  return abs(middle) < 1 ? (1 - middle * middle) * bandsADegree : 0;
}

function slotOf(band: i32, column: i32): i32 {
  const mixed = u32(band) * 0x85ebca6b + u32(column);
  return i32(((mixed ^ (mixed >> 16)) * 0x9e3779b1) >> shift);
}

/** The slots of every circle: point i has those from `ends[i]` up to `ends[i + 1]`. */
function listSlots(count: i32, ends: List<i32>): List<i32> {
  let room = 5 * count;
  let slots = listOf<i32>(room);
  let length = 0;
  ends[0] = 0;
  for (let place = 0; place < count; place++) {
    const lon = centres[place].lon;
    const lat = centres[place].lat;
    const width = inline.always(halfWidth(lat, height));
    // Counted from longitude -180. Bounds that only touch that line cross it.
    let west = lon - width + 180;
    let east = lon + width + 180;
    const crosses = width < 180 && (west <= 0 || east >= 360);
    if (width >= 180) {
      west = 0;
      east = 360;
    } else if (west <= 0) west += 360;
    else if (east >= 360) east -= 360;
    const north = lat + height + 90;
    const lastBand = i32((north < 180 ? north : 180) * bandsADegree);
    for (let band = max(i32((lat - height + 90) * bandsADegree), 0); band <= lastBand; band++) {
      const scale = inline.always(columnsADegree(band));
      const columns = i32(360 * scale) + 1;
      const first = i32(west * scale);
      const last = i32(east * scale) + (crosses ? columns : 0);
      if (length + last - first >= room) {
        room = 2 * (length + last - first + 1);
        const larger = allocate(room, 4);
        memory.copy(larger, changetype<usize>(slots), 4 * usize(length));
        slots = changetype<List<i32>>(larger);
      }
      for (let column = first; column <= last; column++) {
        slots[length++] = inline.always(slotOf(band, column < columns ? column : column - columns));
      }
    }
    ends[place + 1] = length;
  }
  return slots;
}

function fillBuckets(slots: List<i32>, ends: List<i32>, count: i32, buckets: i32): void {
  for (let at = 0, end = ends[count]; at < end; at++) {
    const slot = slots[at];
    starts[slot >> 3] += 1;
    filled[slot >> 3] |= u8(1) << u8(slot & 7);
  }
  for (let bucket = 0, sum = 0; bucket <= buckets; bucket++) {
    sum += starts[bucket];
    starts[bucket] = sum;
  }
  // Each bucket is filled from its end, which leaves `starts` at their starts.
  for (let place = count - 1; place >= 0; place--) {
    for (let at = ends[place], end = ends[place + 1]; at < end; at++) {
      const bucket = slots[at] >> 3;
      const to = starts[bucket] - 1;
      starts[bucket] = to;
      places[to] = place;
    }
  }
}

export function buildGrid(points: Points, count: i32, radius: f64): void {
  centres = points;
  centreCount = count;
  limit = radius;
  height = halfHeight(radius);
  bandsADegree = 1 / min(max(2 * height, LEAST_CELL_DEGREES), 360);
  rightAnglesABand = 1 / (90 * bandsADegree);
  shift = max(clz(count) - 5, 1);
  const buckets = 1 << (29 - shift);
  const ends = listOf<i32>(count + 1);
  const slots = listSlots(count, ends);
  filled = changetype<List<u8>>(filledList(buckets >> 2, 0));
  starts = filledList(buckets + 1, 0);
  places = listOf<i32>(ends[count]);
  fillBuckets(slots, ends, count, buckets);
  makeRoomToFind(count);
}

export function slotAt(point: Point): i32 {
  const band = i32((point.lat + 90) * bandsADegree);
  const column = i32((point.lon + 180) * inline.always(columnsADegree(band)));
  return inline.always(slotOf(band, column));
}

/** 1 if a circle may touch the slot. */
export function isFilled(slot: i32): i32 {
  return (i32(filled[slot >> 3]) >> (slot & 7)) & 1;
}

/** Finds the points within reach of one in `slot`, in the order of their places, and says how many there are. */
export function findNear(centre: Point, slot: i32): i32 {
  const lon = centre.lon;
  const lat = centre.lat;
  // Within a degree the globe is flat to a part in ten thousand, which gives a cheap floor under a distance.
  const furthest = abs(lat) + height;
  const narrowing = planar ? 1 : height < 1 && furthest < 90 ? inline.always(cosLatitude(furthest)) : 0;
  const ceiling = height * height * 1.001;
  let count = 0;
  for (let at = starts[slot >> 3], end = starts[(slot >> 3) + 1], last = -1; at < end; at++) {
    const place = places[at];
    const point = centres[place];
    const gap = longitudeGap(point.lon, lon);
    const north = point.lat - lat;
    const east = (planar || gap < 1 ? gap : 1) * narrowing;
    // Two cells of one circle may share a bucket.
    if (east * east + north * north > ceiling || place === last) continue;
    last = place;
    const distance = between(lon, lat, point.lon, point.lat);
    found[count].distance = distance;
    found[count].point = point;
    found[count].at = place;
    count += i32(distance <= limit);
  }
  return count;
}
