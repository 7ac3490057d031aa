import { expect, test } from 'vitest';
import { boxRing, disagreements, exactScan } from '../../../test/support/exact-scan.ts';
import { seeded } from '../../../test/support/random.ts';
import { load, polygon } from '../../../test/support/region-files.ts';
import { buildRegionIndex } from '../../index/build.ts';

const parallel = (lat, ...lons) => lons.map((lon) => [lon, lat]);
const cap = (lat) => parallel(lat, 10, 100, 170, -170, -80);
const pairs = (text) =>
  text
    .split(' ')
    .filter(Boolean)
    .map((pair) => pair.split(',').map(Number));

// Each row: rings, mode, points inside, points outside, what the report finds.
test.each([
  ['a jump', [boxRing(178, -10, -178, 10)], 'auto', '179,0 -179,0 180,0 -180,0', '0,0', 'antimeridian'],
  ['longitudes past 180', [boxRing(178, -10, 182, 10)], 'auto', '179,0 -179,0', '0,0 -177,0', 'antimeridian'],
  ['longitudes under -180', [boxRing(-182, -10, -178, 10)], 'auto', '179,0 -179,0', '0,0', 'antimeridian'],
  ['a ring wholly past 180', [boxRing(280, 0, 290, 10)], 'auto', '-75,5', '75,5', undefined],
  ['a jump over 360', [boxRing(350, 0, 10, 10)], 'auto', '0,5 -5,5', '180,5', 'antimeridian'],
  ['a jump, literally', [boxRing(178, -10, -178, 10)], 'literal', '0,0', '179,0', undefined],
  ['a wide box', [boxRing(-100, 0, 100, 10)], 'auto', '0,5', '170,5', undefined],
  ['a wide box, wrapped', [boxRing(-100, 0, 100, 10)], 'wrap', '170,5', '0,5', 'antimeridian'],
  ['the world', [boxRing(-180, -90, 180, 90)], 'auto', '180,0 -180,0 0,90 179,-90', '', undefined],
  ['the world, wrapped', [boxRing(-180, -90, 180, 90)], 'wrap', '0,0', '', undefined],
  ['a band', [boxRing(-180, -10, 180, 10)], 'auto', '0,0', '0,11', undefined],
  ['a band from 0 to 360', [boxRing(0, -10, 360, 10)], 'auto', '90,0 -90,0', '0,11', 'antimeridian'],
  ['a band with one long side', [pairs('-180,0 180,0 180,9 60,8 -60,8 -180,9')], 'auto', '0,5', '0,50 0,-5', undefined],
  ['a ring closed along a pole', [boxRing(-170, -90, 170, -60)], 'auto', '0,-70', '175,-70', undefined],
  ['a ring that ends at -180', [boxRing(170, 0, -180, 10)], 'auto', '175,5 -180,5', '0,5 -179,5', 'antimeridian'],
  [
    'holes on each side and across',
    [boxRing(170, 0, -170, 9), boxRing(172, 1, 174, 2), boxRing(-174, 1, -172, 2), boxRing(-179, 4, 179, 5)],
    'auto',
    '180,1.5 171,1.5',
    '173,1.5 -173,1.5 179.5,4.5 -179.5,4.5 180,4.5',
    'antimeridian',
  ],
  [
    'a hole across a band',
    [boxRing(-180, 0, 180, 9), boxRing(179, 4, -179, 5)],
    'auto',
    '0,4.5',
    '179.5,4.5 -179.5,4.5',
    'antimeridian',
  ],
  ['a northern cap', [cap(70)], 'auto', '0,80 10,70 180,80 33,90', '0,69 0,-90', 'pole'],
  ['a southern cap, westward', [cap(-70).reverse()], 'auto', '0,-80 -180,-80 0,-90', '0,0', 'pole'],
  ['a cap with a hole', [cap(70), boxRing(179, 75, -179, 76)], 'auto', '0,75.5', '179.5,75.5 -179.5,75.5', 'pole'],
  [
    'a ring of land round a pole',
    [cap(70), parallel(80, -60, 60, 175, -175)],
    'auto',
    '0,75 180,75 10,75',
    '0,85 -60,85 180,85 0,90 0,60',
    'pole',
  ],
])('%s', async (_, rings, antimeridian, inside, outside, finding) => {
  const { at, report, regions } = await load(polygon(...rings), { antimeridian });
  const points = [...pairs(inside), ...pairs(outside)];
  expect(points.filter((point) => at(...point).length > 0)).toEqual(pairs(inside));
  expect(report.findings.map(({ kind }) => kind)).toEqual(finding ? [finding] : []);
  expect(disagreements(await buildRegionIndex(regions), exactScan(regions), points)).toEqual([]);
});

test('a polygon moved across the antimeridian holds the same points, its vertices too', async () => {
  const random = seeded(7);
  // Multiples of 1/64, so that moving them is exact.
  const snap = (value) => Math.round(value * 64) / 64;
  const moved = ([lon, lat]) => [lon > 0 ? lon - 180 : lon + 180, lat];
  for (let round = 0; round < 40; round++) {
    const point = () => [snap(random() * 20 - 10), snap(random() * 20 - 10)];
    const ring = Array.from({ length: 7 }, point);
    const points = [...ring, ...Array.from({ length: 50 }, point)];
    const [home, away] = [await load(polygon(ring)), await load(polygon(ring.map(moved)))];
    expect(points.map((place) => away.at(...moved(place)))).toEqual(points.map((place) => home.at(...place)));
  }
});

test('vertices are never rounded by the move', async () => {
  const [west, east] = [100.1, -100.1];
  const { at } = await load(polygon(boxRing(west, 0, east, 1)), { antimeridian: 'wrap' });
  expect([west, east, west - 2e-14, east + 2e-14].map((lon) => at(lon, 0.5).length)).toEqual([1, 1, 0, 0]);
});

test('with spherical edges a polygon is listed once, within -180..180', async () => {
  const { regions } = await load(polygon(boxRing(178, 0, 182, 1)), { edges: 'spherical' });
  expect([...regions.shapes.coordinates]).toEqual([178, 0, -178, 0, -178, 1, 178, 1, 178, 0]);
});
