import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { collection, feature, load, polygon } from '../../../test/support/region-files.ts';
import { starRing, times } from '../../../test/support/shapes.ts';
import { collectEdges } from '../edges.ts';
import { Borders } from './borders.ts';

/** By clipping the edge to each side in turn. */
function meets([ax, ay, bx, by], [x, y, halfWidth, halfHeight]) {
  const span = (start, length, middle, half) => [(middle - half - start) / length, (middle + half - start) / length];
  const spans = [span(ax, bx - ax, x, halfWidth), span(ay, by - ay, y, halfHeight)];
  return (
    Math.max(0, ...spans.map((ends) => Math.min(...ends))) <= Math.min(1, ...spans.map((ends) => Math.max(...ends)))
  );
}

// The small rings beside a far one crowd a few cells, which then get grids of their own.
test.each([
  ['a town', 0.02, [8.1, 47.1]],
  ['a county', 1, [9, 48]],
  ['a town and a far place', 0.02, [-100, -30]],
])('in %s, the edges near a circle are those that a plain scan finds', async (_, size, far) => {
  const random = seeded(5);
  const spot = () => [8 + size * random(), 47 + size * random()];
  const rings = [...times(6, spot), far].map((centre) => starRing(random, centre, size / 3, 40));
  const { regions } = await load(collection(...rings.map((ring, id) => feature(polygon(ring), {}, id))));
  const borders = new Borders(regions);
  const edges = [...collectEdges(regions.shapes, Int32Array.from(regions.ids.keys())).list];
  const ends = edges.map((edge) => [...regions.shapes.coordinates.subarray(2 * edge, 2 * edge + 4)]);

  const circles = times(5000, () => [...spot(), 1000 ** random()]);
  const [lon, lat, metres] = [0, 1, 2].map((field) => Float64Array.from(circles, (circle) => circle[field]));
  const near = new Set(borders.rowsNear(lon, lat, metres, 1000));
  expect(near.size).toBeGreaterThan(100);
  for (let row = 0; row < circles.length; row += 9) {
    const found = [...borders.edgesNear(...circles[row]).toSorted()];
    const box = [...borders.box];
    expect(found).toEqual(edges.filter((_, at) => meets(ends[at], box)).sort((a, b) => a - b));
  }
  expect([...near]).toEqual([...circles.keys()].filter((row) => borders.edgesNear(...circles[row]).length > 0));
});

test('a circle at longitude 180 or with no usable radius is listed, and one with no position is not', async () => {
  const { regions } = await load(collection(feature(polygon(starRing(seeded(1), [0, 0], 1, 5)), {}, 0)));
  const lon = Float64Array.of(50, 179.9999, 50, 50, 50, Number.NaN);
  const metres = Float64Array.of(1000, 100, 0, 1001, Number.NaN, 0);
  expect(new Borders(regions).rowsNear(lon, new Float64Array(6), metres, 1000)).toEqual([1, 2, 3, 4]);
});
