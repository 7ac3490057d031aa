// Finds the edges that pass near circles, for core/index/borders/borders.ts.

import { List } from '../common/memory';
import { cosLatitude, EARTH_RADIUS, RADIANS } from './distance';
import { forgetEdges, foundCount, foundEdges, Grid, mayMeet, searchBox, topGridOf, useVertices } from './edge-grid';
import { lesser, whole } from './numbers';

const DEGREES_PER_METRE: f64 = 1.001 / EARTH_RADIUS / RADIANS;
const WIDENED_DEGREES: i32 = 85;
/** By whole degree of latitude: how many times wider than high a circle there is on the map, at most. */
const WIDENINGS = changetype<List<f64>>(memory.data(8 * WIDENED_DEGREES, 8));

let grid = changetype<Grid>(0);
let stray: f64 = 0;

/** `bounds` is west, south, east and north. An edge may lie `strayMetres` from where it is drawn. */
export function openBorders(
  coordinates: List<f64>,
  vertices: i32,
  edges: List<i32>,
  count: i32,
  bounds: List<f64>,
  strayMetres: f64,
): void {
  for (let degree = 0; degree < WIDENED_DEGREES; degree++) WIDENINGS[degree] = 1 / cosLatitude(degree + 1);
  useVertices(coordinates, vertices);
  grid = topGridOf(edges, count, bounds[0], bounds[1], bounds[2], bounds[3]);
  stray = strayMetres;
}

function polarWidening(lat: f64): f64 {
  return lat < 90 ? 1 / cosLatitude(lat) : Infinity;
}

/** Half the width and half the height of a box that holds a circle. */
function halfBox(lat: f64, metres: f64): v128 {
  const height = (metres + stray) * DEGREES_PER_METRE;
  const furthest = abs(lat) + height;
  const widening = furthest < WIDENED_DEGREES ? WIDENINGS[whole(floor(furthest))] : polarWidening(furthest);
  return f64x2(lesser(height * widening, 180), height);
}

function wraps(lon: f64, half: v128): bool {
  return abs(lon) + f64x2.extract_lane(half, 0) >= 180;
}

/**
 * Lists the rows whose circles may meet an edge or longitude 180, and those with a radius that is not above 0 and at
 * most `worst`. `columns` has the longitudes, the latitudes, then the radii.
 */
export function listNear(columns: List<f64>, count: i32, worst: f64, rows: List<i32>): i32 {
  const lats = columns.from(count);
  const radii = columns.from(2 * count);
  const top = grid;
  // A first pass has no branch that hangs on a cache miss, so the misses overlap.
  let doubtful = 0;
  for (let row = 0; row < count; row++) {
    const lon = columns[row];
    const lat = lats[row];
    const radius = radii[row];
    if (Number.isNaN(lon)) continue;
    rows[doubtful] = ~row;
    if (!(radius > 0 && radius <= worst)) doubtful++;
    else {
      const half = inline.always(halfBox(lat, radius));
      if (wraps(lon, half)) doubtful++;
      else {
        rows[doubtful] = row;
        doubtful += inline.always(mayMeet(top, f64x2(lon, lat), half));
      }
    }
  }

  let near = 0;
  for (let at = 0; at < doubtful; at++) {
    const row = rows[at];
    forgetEdges();
    if (row >= 0) searchBox(top, f64x2(columns[row], lats[row]), halfBox(lats[row], radii[row]), 1);
    if (row < 0 || foundCount > 0) rows[near++] = row < 0 ? ~row : row;
  }
  return near;
}

/** Gives how many edges meet the box of a circle. `box` gets its middle and half its size. */
export function findEdges(lon: f64, lat: f64, metres: f64, box: List<f64>): i32 {
  const half = halfBox(lat, metres);
  const middle = f64x2.extract_lane(half, 0) < 180 ? lon : 0;
  box[0] = middle;
  box[1] = lat;
  v128.store(changetype<usize>(box), half, 16);
  forgetEdges();
  searchBox(grid, f64x2(middle, lat), half, i32.MAX_VALUE);
  if (wraps(middle, half) && middle !== 0)
    searchBox(grid, f64x2(middle - copysign<f64>(360, middle), lat), half, i32.MAX_VALUE);
  return foundCount;
}

export function edgesFound(): List<i32> {
  return foundEdges;
}
