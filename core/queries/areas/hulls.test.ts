import GeoJSONReader from 'jsts/org/locationtech/jts/io/GeoJSONReader.js';
import DistanceOp from 'jsts/org/locationtech/jts/operation/distance/DistanceOp.js';
import { expect, test } from 'vitest';
import { boxRing } from '../../../test/support/geojson.ts';
import { seeded } from '../../../test/support/random.ts';
import { positionOf } from '../../../test/support/town.ts';
import { clustersOf } from './hulls.ts';
import { minPointsFor } from './settings.ts';
import { areWithin } from './shapes.ts';

test("the formula gives Koster's minPts for Zürich and Bern, and never less than 2", () => {
  expect(minPointsFor(12_514_226 / 2.18, 2071)).toBe(8);
  expect(minPointsFor(3_995_449 / 2.18, 664)).toBe(5);
  expect(minPointsFor(1e7, 3)).toBe(2);
});

test('clusters of points and long buildings are those of a quadratic DBSCAN on the distances of JTS', () => {
  const random = seeded(3);
  const drawn = Array.from({ length: 120 }, (_, key) => {
    const [x, y] = [700 * random(), 700 * random()];
    return key % 3 === 0 ? [[x, y]] : boxRing(x, y, x + 150 * random() ** 4 + 1, y + 150 * random() ** 4 + 1);
  });
  const shapes = drawn.map((path, key) => ({ key, roles: 1, paths: [path.flatMap(positionOf)] }));
  const figures = drawn.map((path) =>
    new GeoJSONReader().read(
      path.length === 1 ? { type: 'Point', coordinates: path[0] } : { type: 'Polygon', coordinates: [path] },
    ),
  );
  const near = figures.map((one) =>
    [...figures.keys()].filter((other) => DistanceOp.distance(one, figures[other]) <= 24),
  );
  expect(shapes.map((one) => [...shapes.keys()].filter((other) => areWithin(one, shapes[other], 24)))).toEqual(near);

  const taken = new Set();
  const expected = near.flatMap((_, first) => {
    if (taken.has(first) || near[first].length < 4) return [];
    const cluster = new Set([first]);
    for (const member of cluster) {
      taken.add(member);
      for (const other of near[member].length >= 4 ? near[member] : []) if (!taken.has(other)) cluster.add(other);
    }
    return [[...cluster].sort((a, b) => a - b)];
  });
  expect(expected.length).toBeGreaterThan(3);
  expect(clustersOf(shapes, 24, 4).map((cluster) => cluster.map(({ key }) => key))).toEqual(expected);
});
