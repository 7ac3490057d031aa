// A circle as a ring whose every edge stays within 0.1% of the radius.
import type { Distance } from '../../api/units.ts';
import { EARTH_RADIUS, sphereDistance } from '../../geometry/distance.ts';
import { RADIANS } from '../../geometry/position.ts';
import type { EdgeKind } from '../../geometry/regions.ts';
import type { Ring } from './layer.ts';

const SIDES = 64;
/** The vertices lie as far outside the circle as the middles of the edges lie inside it: 0.06%. */
const OUTSET = 2 / (1 + Math.cos(Math.PI / SIDES));
/** For an edge's middle. The rest of the 0.1% is for the edge's other points. */
const TOLERANCE = 0.0008;
const MOST_HALVINGS = 16;

/** Short of a hemisphere, so that the inside is the smaller side. */
export const LARGEST_RADIUS = { m: 10_000_000, deg: 90 };

type Position = [lon: number, lat: number];

function planeCircle(lon: number, lat: number, degrees: number): Ring {
  return Array.from({ length: SIDES + 1 }, (_, side) => {
    const angle = (2 * Math.PI * (side % SIDES)) / SIDES;
    return [lon + degrees * Math.cos(angle), Math.max(-90, Math.min(90, lat + degrees * Math.sin(angle)))];
  }).flat();
}

/** Closed, and to be read with `antimeridian: wrap`. */
export function circleRing(lon: number, lat: number, radius: Distance, edges: EdgeKind): Ring {
  if (radius.unit === 'deg') return planeCircle(lon, lat, OUTSET * radius.amount);
  const arc = (OUTSET * radius.amount) / EARTH_RADIUS;
  const sinLat = Math.sin(lat * RADIANS);
  const cosLat = Math.cos(lat * RADIANS);

  /** Its longitude is relative to the centre's. */
  const onCircle = (bearing: number): Position => {
    const north = Math.sin(arc) * Math.cos(bearing);
    const x = Math.cos(arc) * cosLat - north * sinLat;
    const y = Math.sin(arc) * Math.sin(bearing);
    const z = Math.cos(arc) * sinLat + north * cosLat;
    return [Math.atan2(y, x) / RADIANS, Math.atan2(z, Math.hypot(x, y)) / RADIANS];
  };
  // Near a pole a straight line of the plane bends far from the chord.
  const strays = (from: Position, to: Position): boolean => {
    const step = to[0] - from[0] - 360 * Math.round((to[0] - from[0]) / 360);
    const middle = sphereDistance(0, lat, from[0] + step / 2, (from[1] + to[1]) / 2);
    return Math.abs(step) > 10 || Math.abs(middle / radius.amount - 1) > TOLERANCE;
  };

  const ring: Ring = [];
  let from = onCircle(0);
  const addArc = (end: number, sweep: number, halvings: number): void => {
    const to = onCircle(end);
    if (edges === 'planar' && halvings < MOST_HALVINGS && strays(from, to)) {
      addArc(end - sweep / 2, sweep / 2, halvings + 1);
      addArc(end, sweep / 2, halvings + 1);
    } else {
      ring.push(lon + from[0], from[1]);
      from = to;
    }
  };
  for (let side = 1; side <= SIDES; side++) addArc((2 * Math.PI * side) / SIDES, (2 * Math.PI) / SIDES, 0);
  ring.push(ring[0], ring[1]);
  return ring;
}
