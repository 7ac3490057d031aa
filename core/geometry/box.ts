import { cosLatitude, EARTH_RADIUS } from './distance.ts';
import { RADIANS } from './position.ts';

/** Along a meridian. */
export const METRES_A_DEGREE = EARTH_RADIUS * RADIANS;

export type Box = readonly [west: number, south: number, east: number, north: number];

/** x, y, x, y…, ending on its first vertex. */
export function boxRing(west: number, south: number, east: number, north: number): number[] {
  return [west, south, east, south, east, north, west, north, west, south];
}

/** Each path is x, y, x, y… */
export function boxOf(paths: readonly ArrayLike<number>[]): Box {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const path of paths) {
    for (let at = 0; at < path.length; at += 2) {
      west = Math.min(west, path[at]);
      east = Math.max(east, path[at]);
      south = Math.min(south, path[at + 1]);
      north = Math.max(north, path[at + 1]);
    }
  }
  return [west, south, east, north];
}

/** A box that holds all that is within so many metres of `box`. */
export function widened([west, south, east, north]: Box, metres: number): Box {
  const lat = metres / METRES_A_DEGREE;
  const lon = lat / cosLatitude(Math.min(Math.max(-south, north) + lat, 89.9));
  return [west - lon, south - lat, east + lon, north + lat];
}
