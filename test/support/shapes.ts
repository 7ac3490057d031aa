// Seeded shapes, and the points that are hardest to classify against them.
import { polygonsOf } from './exact-scan.ts';

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** A ring that does not cross itself, with vertices between `roughness` × radius inside the radius and on it. */
export function starRing(random, [lon, lat], radius, vertices, roughness = 0.7) {
  return times(vertices, (i) => {
    const angle = (2 * Math.PI * (i + random() / 2)) / vertices;
    const reach = radius * (1 - roughness * random());
    return [lon + reach * Math.cos(angle), lat + reach * Math.sin(angle)];
  });
}

/** Regions that overlap, with priorities, several parts and several rings, all of vertices from `vertex`. */
export function tangledRegions(random, vertex, most = 8) {
  const some = (limit, make) => times(1 + Math.floor(random() * limit), make);
  return some(most, () => ({
    priority: Math.floor(random() * 3),
    polygons: some(2, () => some(2, () => some(9, vertex))),
  }));
}

const bits = new DataView(new ArrayBuffer(8));

/** The double that is `steps` doubles further from zero. */
export function nudged(value, steps) {
  if (value === 0) return steps * Number.MIN_VALUE;
  bits.setFloat64(0, value);
  bits.setBigInt64(0, bits.getBigInt64(0) + BigInt(steps));
  return bits.getFloat64(0);
}

const straightBetween = (a, b, share) => a.map((from, axis) => from + (b[axis] - from) * share);

/** Points on vertices, on edges, on the edges' own lines and level with vertices, and a hair from each of those. */
export function awkwardPoints(random, regions, count, between = straightBetween) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const edges = polygonsOf(regions)
    .flat(2)
    .flatMap((ring) => ring.slice(1).map((end, i) => [ring[i], end]));
  return times(count, () => {
    const [a, b] = pick(edges);
    const point = pick([
      () => a,
      () => between(a, b, pick([0.5, 0.25, 1.5, random()])),
      () => [a[0], pick(edges)[0][1]],
      () => between(a, pick(edges)[0], random()),
    ])();
    const off = pick([0, 0, 0, 10 ** (-2 - 12 * random())]);
    return point.map((value) => nudged(value, pick([0, 0, 0, 1, -1])) + off * (random() - 0.5));
  });
}
