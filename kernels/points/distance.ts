// The sums of core/geometry/distance.ts and search-area.ts, step for step, so that both give the same bits.

declare function asin(sine: f64): f64;
declare function ellipsoidDistance(lon1: f64, lat1: f64, lon2: f64, lat2: f64): f64;

export const RADIANS: f64 = Math.PI / 180;
export const EARTH_RADIUS: f64 = 6_371_008.8;
const MARGIN: f64 = 1e-9;

export let planar = false;
export let degreesPerUnit: f64 = 1;
export let unevenness: f64 = 1;

export function useMetric(isPlanar: bool, degrees: f64, uneven: f64): void {
  planar = isPlanar;
  degreesPerUnit = degrees;
  unevenness = uneven;
}

function sinDegrees(degrees: f64): f64 {
  const x = degrees * RADIANS;
  const s = x * x;
  const head: f64 = -1 / 6 + s * (1 / 120 - s * (1 / 5040));
  if (x < 0.02) return x + x * s * head;
  const middle: f64 = 1 / 362880 + s * (-1 / 39916800 + s * (1 / 6227020800 - s * (1 / 1307674368000)));
  const tail: f64 = 1 / 355687428096000 + s * (-1 / 121645100408832000 + s * (1 / 5.109094217170944e19));
  const cube = s * s * s;
  return x + x * s * (head + cube * (middle + cube * s * tail));
}

export function cosLatitude(lat: f64): f64 {
  return inline.always(sinDegrees(90 - abs(lat)));
}

export function longitudeGap(a: f64, b: f64): f64 {
  const gap = abs(a - b);
  return gap > 180 ? abs(360 - gap) : gap;
}

function haversine(lonGap: f64, lat1: f64, lat2: f64): f64 {
  const north = inline.always(sinDegrees(abs(lat1 - lat2) / 2));
  const east = inline.always(sinDegrees(lonGap / 2));
  return north * north + inline.always(cosLatitude(lat1)) * inline.always(cosLatitude(lat2)) * (east * east);
}

function metresOf(share: f64): f64 {
  const sine = sqrt(share);
  if (share > 1e-5) return 2 * EARTH_RADIUS * asin(sine);
  return 2 * EARTH_RADIUS * (sine + sine * share * (1 / 6 + share * (3 / 40)));
}

export function between(lon1: f64, lat1: f64, lon2: f64, lat2: f64): f64 {
  const lonGap = inline.always(longitudeGap(lon1, lon2));
  if (planar) return sqrt(lonGap * lonGap + (lat1 - lat2) * (lat1 - lat2));
  if (unevenness !== 1) return ellipsoidDistance(lon1, lat1, lon2, lat2);
  const share = inline.always(haversine(lonGap, lat1, lat2));
  if (share < 0.99) return inline.always(metresOf(share));
  return Math.PI * EARTH_RADIUS - metresOf(haversine(180 - lonGap, lat1, -lat2));
}

/** How many degrees north a circle reaches. */
export function halfHeight(radius: f64): f64 {
  return radius * degreesPerUnit + MARGIN;
}

/** How many degrees east a circle of that height reaches: 180 or more if it has every longitude. */
export function halfWidth(lat: f64, height: f64): f64 {
  if (planar) return height;
  if (abs(lat) + height >= 90) return 180;
  const sine = inline.always(sinDegrees(height)) / inline.always(cosLatitude(lat));
  if (sine > 0.999) return 90;
  return (sine < 0.01 ? sine + sine * sine * sine : asin(sine)) / RADIANS + MARGIN;
}
