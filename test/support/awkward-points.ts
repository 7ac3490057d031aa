import { wrapLongitude } from '../../core/geometry/position.ts';

const clamp = (lat) => Math.max(-90, Math.min(90, lat));
const wrap = (lon) => (lon < -180 ? lon + 360 : wrapLongitude(lon));

/** Ways to place a point, given seeded numbers. Each is hard on some shortcut. */
export const LAYOUTS = {
  globe: (random) => [360 * random() - 180, 180 * random() - 90],
  town: (random) => [10 + 0.02 * random(), 60 + 0.01 * random()],
  // Repeats and exact ties, on the lines where geohash cells and even cuts meet.
  lattice: (random) => [Math.floor(9 * random() - 4) / 1024, Math.floor(9 * random() - 4) / 1024],
  antimeridian: (random) => [wrap(180 + Math.floor(41 * random() - 20) / 2000), 0.01 * random()],
  poles: (random) => [
    Math.floor(37 * random()) * 10 - 180,
    clamp(90.002 - 0.01 * random()) * (random() < 0.7 ? 1 : -1),
  ],
  spot: (random) => (random() < 0.9 ? [2.35, 48.85] : [2.34 + 0.02 * random(), 48.84 + 0.02 * random()]),
  specks: (random) => (random() < 0.1 ? [100 * random(), 0] : [5 + 1e-9 * random(), 5 + 1e-9 * random()]),
};

export function awkwardPoints(layout, count, random) {
  const points = Array.from({ length: count }, () => LAYOUTS[layout](random));
  return { lon: Float64Array.from(points, ([lon]) => lon), lat: Float64Array.from(points, ([, lat]) => lat) };
}

/** Every point within `limit`, as `{place, distance}`, in the order of their places. */
export function scanWithin({ lon, lat }, x, y, limit, metric) {
  const all = Array.from(lon, (_, place) => ({ place, distance: metric.between(x, y, lon[place], lat[place]) }));
  return all.filter(({ distance }) => distance <= limit);
}

export function scanNearest(points, x, y, k, limit, metric) {
  return scanWithin(points, x, y, limit, metric)
    .sort((a, b) => a.distance - b.distance)
    .slice(0, k);
}
