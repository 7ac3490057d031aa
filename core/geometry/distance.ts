// Every host measures with these functions, so a limit or a tie falls the same way everywhere. They work on
// differences in degrees: mirrored points tie exactly, and all the longitudes of a pole are one point.
import { createRequire } from 'node:module';
import { parseDistance } from '../api/units.ts';
import { RADIANS } from './position.ts';

export const EARTH_RADIUS = 6_371_008.8;

/** The ellipsoid's tightest curve, along a meridian at the equator, rounded down: no path spans more angle a metre. */
const LEAST_ELLIPSOID_RADIUS = 6_335_439;

/** Widens a bound past any rounding in the sums that are compared with it. */
const SLACK = 1 + 1e-12;

/**
 * For 0 to 90 degrees. Taylor's series is exact to rounding there and, unlike Math.sin, is compiled into the
 * loops that call it.
 */
export function sinDegrees(degrees: number): number {
  const x = degrees * RADIANS;
  const s = x * x;
  const head = -1 / 6 + s * (1 / 120 - s * (1 / 5040));
  if (x < 0.02) return x + x * s * head;
  const middle = 1 / 362880 + s * (-1 / 39916800 + s * (1 / 6227020800 - s * (1 / 1307674368000)));
  const tail = 1 / 355687428096000 + s * (-1 / 121645100408832000 + s * (1 / 5.109094217170944e19));
  const cube = s * s * s;
  return x + x * s * (head + cube * (middle + cube * s * tail));
}

export function cosLatitude(lat: number): number {
  return sinDegrees(90 - Math.abs(lat));
}

/** The shorter way round, from 0 to 180. */
export function longitudeGap(a: number, b: number): number {
  const gap = Math.abs(a - b);
  return gap > 180 ? Math.abs(360 - gap) : gap;
}

function haversine(lonGap: number, lat1: number, lat2: number): number {
  const north = sinDegrees(Math.abs(lat1 - lat2) / 2);
  const east = sinDegrees(lonGap / 2);
  return north * north + cosLatitude(lat1) * cosLatitude(lat2) * (east * east);
}

function metresOf(haversine: number): number {
  const sine = Math.sqrt(haversine);
  if (haversine > 1e-5) return 2 * EARTH_RADIUS * Math.asin(sine);
  return 2 * EARTH_RADIUS * (sine + sine * haversine * (1 / 6 + haversine * (3 / 40)));
}

export function sphereDistance(lon1: number, lat1: number, lon2: number, lat2: number): number {
  const lonGap = longitudeGap(lon1, lon2);
  const share = haversine(lonGap, lat1, lat2);
  if (share < 0.99) return metresOf(share);
  // The formula loses its digits near the antipode, so measure from there.
  return Math.PI * EARTH_RADIUS - metresOf(haversine(180 - lonGap, lat1, -lat2));
}

/** In degrees, as on a flat map whose east and west edges are joined. */
export function planarDistance(lon1: number, lat1: number, lon2: number, lat2: number): number {
  const east = longitudeGap(lon1, lon2);
  const north = lat1 - lat2;
  return Math.sqrt(east * east + north * north);
}

let geodesic: typeof import('geographiclib-geodesic').Geodesic | undefined;

export function ellipsoidDistance(lon1: number, lat1: number, lon2: number, lat2: number): number {
  geodesic ??= (createRequire(import.meta.url)('geographiclib-geodesic') as typeof import('geographiclib-geodesic'))
    .Geodesic;
  return geodesic.WGS84.Inverse(lat1, lon1, lat2, lon2, geodesic.DISTANCE).s12 as number;
}

export interface Metric {
  readonly planar: boolean;
  /** How many decimals a distance is printed with: a millimetre, or a little less. */
  readonly decimals: number;
  /** Two points one unit apart are at most this many degrees apart: of arc, or on the plane. */
  readonly degreesPerUnit: number;
  /** How much more one unit can span than another: it takes this ratio of angles to be sure which is longer. */
  readonly unevenness: number;
  between(lon1: number, lat1: number, lon2: number, lat2: number): number;
}

export const METRICS = {
  sphere: {
    planar: false,
    decimals: 3,
    degreesPerUnit: SLACK / EARTH_RADIUS / RADIANS,
    unevenness: 1,
    between: sphereDistance,
  },
  ellipsoid: {
    planar: false,
    decimals: 3,
    degreesPerUnit: SLACK / LEAST_ELLIPSOID_RADIUS / RADIANS,
    unevenness: 1.0102,
    between: ellipsoidDistance,
  },
  planar: { planar: true, decimals: 9, degreesPerUnit: SLACK, unevenness: 1, between: planarDistance },
} as const satisfies Record<string, Metric>;

/** How an operation measures, and how far it looks: Infinity with no `within`. The limit is inclusive. */
export interface Reach {
  readonly metric: Metric;
  readonly limit: number;
}

export function reachOf({ within, metric = 'sphere' }: { within?: string; metric?: 'sphere' | 'ellipsoid' }): Reach {
  if (within === undefined) return { metric: METRICS[metric], limit: Infinity };
  const { amount, unit } = parseDistance(within);
  return { metric: METRICS[unit === 'deg' ? 'planar' : metric], limit: amount };
}
