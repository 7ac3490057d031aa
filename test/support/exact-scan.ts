// The plainest way to find a point's regions: every edge of every polygon, in integers. It shares no code with the
// indexes, which are tested against it.

/**
 * Regions from `[{id, priority, polygons}]`, or from bare lists of polygons. A polygon is a list of rings, and a
 * ring a list of [lon, lat], which is closed here.
 */
export function regionsOf(list, edges = 'planar') {
  const regions = list.map((region) => (Array.isArray(region) ? { polygons: region } : region));
  const polygons = regions.flatMap((region) => region.polygons);
  const rings = polygons.flat().map((ring) => [...ring, ring[0]]);
  const starts = (lists) => {
    let total = 0;
    return Uint32Array.from([0, ...lists.map((items) => (total += items.length))]);
  };
  return {
    ids: regions.map((region, place) => region.id ?? String(place)),
    priorities: Float64Array.from(regions, (region) => region.priority ?? 0),
    kept: [],
    edges,
    shapes: {
      coordinates: Float64Array.from(rings.flat(2)),
      ringStarts: starts(rings),
      polygonStarts: starts(polygons),
      regionStarts: starts(regions.map((region) => region.polygons)),
    },
  };
}

export const boxRing = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
];

/** The numbers as integers, all multiplied by one power of two. */
export function integers(numbers) {
  const parts = numbers.map((number) => {
    let doublings = 0;
    let value = number;
    for (; !Number.isInteger(value); doublings += 16) value *= 65536;
    return { value, doublings };
  });
  const most = Math.max(...parts.map((part) => part.doublings));
  return parts.map(({ value, doublings }) => BigInt(value) << BigInt(most - doublings));
}

const slices = (starts, items) => Array.from(starts.subarray(1), (end, i) => items.slice(starts[i], end));

/** Each region's polygons, each polygon's rings, each ring's [lon, lat]. */
export function polygonsOf({ shapes }) {
  const { coordinates, ringStarts, polygonStarts, regionStarts } = shapes;
  const vertices = Array.from({ length: coordinates.length / 2 }, (_, i) => [
    ...coordinates.subarray(2 * i, 2 * i + 2),
  ]);
  return slices(regionStarts, slices(polygonStarts, slices(ringStarts, vertices)));
}

/** Gives a function from a position to its regions, the winner first, or to [-2] for a bad one. */
export function scanWith(regions, holds) {
  const ranked = regions.ids.map((_, region) => region);
  ranked.sort((a, b) => regions.priorities[b] - regions.priorities[a] || a - b);
  return (lon, lat) => {
    if (!(lon >= -180 && lon <= 360 && Math.abs(lat) <= 90)) return [-2];
    return ranked.filter((region) => holds(region, lon > 180 ? lon - 360 : lon, lat));
  };
}

function polygonHolds(rings, x, y) {
  let inside = false;
  for (const ring of rings) {
    for (let i = 1; i < ring.length; i++) {
      const a = ring[i - 1];
      const b = ring[i];
      if (y < Math.min(a[1], b[1]) || y > Math.max(a[1], b[1]) || x > Math.max(a[0], b[0])) continue;
      const spans = a[1] > y !== b[1] > y;
      if (x < Math.min(a[0], b[0])) {
        if (spans) inside = !inside;
        continue;
      }
      const [ax, ay, bx, by, px, py] = integers([...a, ...b, x, y]);
      const side = (bx - ax) * (py - ay) - (by - ay) * (px - ax);
      if (side === 0n) return true;
      if (spans && side > 0n === by > ay) inside = !inside;
    }
  }
  return inside;
}

/** For planar edges: a function from (lon, lat) to the numbers of its regions, the winner first. */
export function exactScan(regions) {
  const polygons = polygonsOf(regions);
  return scanWith(regions, (region, lon, lat) =>
    polygons[region].some(
      (rings) => polygonHolds(rings, lon, lat) || (Math.abs(lon) === 180 && polygonHolds(rings, -lon, lat)),
    ),
  );
}

/** What an index says of each [lon, lat], in the form that a scan gives. */
export function matchesOf(index, points) {
  const { offsets, regions } = index.all(...columnsOf(points));
  return points.map((_, i) => [...regions.subarray(offsets[i], offsets[i + 1])]);
}

export const columnsOf = (points) => [0, 1].map((axis) => Float64Array.from(points, (point) => point[axis]));

/** The first few points at which an index's `all` or `first` differs from a scan. */
export function disagreements(index, scan, points) {
  const all = matchesOf(index, points);
  const first = new Int32Array(points.length);
  index.first(...columnsOf(points), first);
  return points
    .map((point, i) => ({ point, all: all[i], first: first[i], expected: scan(...point) }))
    .filter((row) => String(row.all) !== String(row.expected) || row.first !== (row.expected[0] ?? -1))
    .slice(0, 3);
}
