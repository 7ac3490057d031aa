import geographiclib from 'geographiclib-geodesic';
import { expect, test } from 'vitest';
import { awkwardPoints, LAYOUTS } from '../../test/support/awkward-points.ts';
import { seeded } from '../../test/support/random.ts';
import { EARTH_RADIUS, ellipsoidDistance, planarDistance, reachOf, sphereDistance } from './distance.ts';

test('great-circle distances agree with GeographicLib on a sphere, to a hundredth of a millimetre', () => {
  const sphere = new geographiclib.Geodesic.Geodesic(EARTH_RADIUS, 0);
  for (const layout of Object.keys(LAYOUTS)) {
    const { lon, lat } = awkwardPoints(layout, 300, seeded(1));
    for (let at = 1; at < lon.length; at++) {
      for (const [x, y] of [
        [lon[at - 1], lat[at - 1]],
        [lon[at - 1] + 180, -lat[at - 1]],
      ]) {
        const distance = sphereDistance(x, y, lon[at], lat[at]);
        expect(Math.abs(distance - sphere.Inverse(y, x, lat[at], lon[at]).s12)).toBeLessThan(1e-5);
        expect(sphereDistance(lon[at], lat[at], x, y)).toBe(distance);
      }
    }
  }
});

test('the ellipsoid has the published quarter meridian and degree of the equator', () => {
  expect(ellipsoidDistance(0, 0, 0, 90)).toBeCloseTo(10_001_965.729, 3);
  expect(ellipsoidDistance(179.5, 0, -179.5, 0)).toBeCloseTo(111_319.491, 3);
});

test('one place is no distance from itself, however it is written', () => {
  expect(sphereDistance(180, 10, -180, 10)).toBe(0);
  expect(sphereDistance(0, 90, 123, 90)).toBe(0);
  expect(planarDistance(180, 10, -180, 10)).toBe(0);
});

test('the unit of the limit chooses the metric', () => {
  expect(reachOf({ within: '2mi' })).toMatchObject({ limit: 3218.688, metric: { between: sphereDistance } });
  expect(reachOf({ within: '1km', metric: 'ellipsoid' }).metric.between).toBe(ellipsoidDistance);
  expect(reachOf({ within: '0.5deg' })).toMatchObject({ limit: 0.5, metric: { between: planarDistance } });
});
