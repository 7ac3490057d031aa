import geodesic from 'geographiclib-geodesic';
import { expect, test } from 'vitest';
import { columnsOf } from '../../../test/support/exact-scan.ts';
import { collection, feature, load } from '../../../test/support/region-files.ts';
import { buildRegionIndex } from '../../index/build.ts';

const sphere = new geodesic.Geodesic.Geodesic(6_371_008.8, 0);
const point = (lon, lat) => ({ type: 'Point', coordinates: [lon, lat] });

const CIRCLES = [
  [29, 41, 2],
  [0, 60, 600],
  [179.999, -17, 5000],
  [-180, 0, 5000],
  [350, 80, 300_000],
  [40, 89, 100_000],
  [40, 89, 111_195.08],
  [40, 89, 111_300],
  [0, -90, 1000],
  [-120, 30, 9_900_000],
];

test.each(
  CIRCLES.flatMap((circle) => [
    ['planar', ...circle],
    ['spherical', ...circle],
  ]),
)('with %s edges, the circle round (%d, %d) of %d m is true to a thousandth', async (edges, lon, lat, metres) => {
  const { regions, warnings } = await load(point(lon, lat), { radius: `${metres}m`, edges });
  const index = await buildRegionIndex(regions);
  for (const [share, expected] of [
    [0, 0],
    [0.5, 0],
    [0.999, 0],
    [1.001, -1],
    [1.5, -1],
  ]) {
    const points = Array.from({ length: 1000 }, (_, step) => {
      const { lon2, lat2 } = sphere.Direct(lat, lon, step * 0.36, metres * share);
      return [lon2, lat2];
    });
    const found = new Int32Array(points.length);
    index.first(...columnsOf(points), found);
    expect([...new Set(found)], `at ${share} of the radius`).toEqual([expected]);
  }
  expect(warnings).toBe('');
});

test("a property gives each circle's radius, in metres unless it has a unit", async () => {
  const radii = [500, '2 km', '0.1deg', -1, null, '1,500'];
  const { at, report } = await load(collection(...radii.map((r) => feature(point(0, 0), { r }))), { radius: 'r' });
  expect([at(0.004, 0), at(0.005, 0), at(0.099, 0), at(0.101, 0)]).toEqual([['0', '1', '2'], ['1', '2'], ['2'], []]);
  expect(report.findings[0]).toMatchObject({ kind: 'unusable', count: 3 });
});

test('centres may be the rows of a CSV file', async () => {
  const { at } = await load('id,Latitude,Longitude,radius\n7,41,29,250\n', { radius: 'radius' });
  expect([at(29, 41.002), at(29, 41.003)]).toEqual([['7'], []]);
});

test('points with no radius, or a radius with no unit, are refused with the way out', async () => {
  await expect(load(point(0, 0))).rejects.toThrow('--radius');
  await expect(load(point(0, 0), { radius: '250' })).rejects.toThrow('needs a unit');
});
