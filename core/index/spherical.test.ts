import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { boxRing, disagreements, matchesOf, regionsOf } from '../../test/support/exact-scan.ts';
import { seeded } from '../../test/support/random.ts';
import { reference, referenceTest } from '../../test/support/reference.ts';
import { awkwardPoints, starRing, tangledRegions, times } from '../../test/support/shapes.ts';
import { arcBetween, around, sphericalScan } from '../../test/support/spherical-scan.ts';
import { positionOf, unitVector } from '../geometry/sphere.ts';
import { buildRegionIndex, openRegionIndex } from './build.ts';
import { buildSkipList, findInterval } from './htm/skip-list.ts';
import { childrenOf, FACES, trixelId } from './htm/trixels.ts';
import { describeIndex, listCells } from './inspect.ts';

const indexOf = (list) => buildRegionIndex(regionsOf(list, 'spherical'));
const idOf = (lon, lat, depth) => trixelId(unitVector(lon, lat), depth);
const pick = (random, items) => items[Math.floor(random() * items.length)];

describe('HTM ids', () => {
  test('are those of the published mesh', () => {
    expect(idOf(32.8597, 39.9334, 20)).toBe(17368899720608);
    expect([45, 135, -135, -45].map((lon) => idOf(lon, -30, 0))).toEqual([8, 9, 10, 11]);
    expect([-45, -135, 135, 45].map((lon) => idOf(lon, 30, 0))).toEqual([12, 13, 14, 15]);
    // N11, and the middle child of N33.
    expect([idOf(-135, 80, 1), idOf(45, 35, 2)]).toEqual([53, 255]);
  });

  referenceTest('agree with four other implementations', () => {
    const rows = readFileSync(reference('turkey/htm-test-vectors.csv'), 'utf8').trim().split('\n').slice(1);
    expect(rows).toHaveLength(5);
    for (const [lon, lat, depth, id] of rows.map((row) => row.split(',').map(Number))) {
      expect(idOf(lon, lat, depth)).toBe(id);
    }
  });
});

test('unit vectors are accurate, and one point has one vector however it is written', () => {
  const random = seeded(1);
  for (const [lon, lat] of times(2000, () => [360 * random() - 180, 180 * random() - 90])) {
    const [x, y] = [lon, lat].map((degrees) => (degrees * Math.PI) / 180);
    const expected = [Math.cos(y) * Math.cos(x), Math.cos(y) * Math.sin(x), Math.sin(y)];
    expect(Math.hypot(...unitVector(lon, lat).map((part, axis) => part - expected[axis]))).toBeLessThan(1e-15);
  }
  const plain = (lon, lat) => unitVector(lon, lat).map((part) => part + 0);
  expect([plain(77, 90), plain(180, 0), plain(-90, 0)]).toEqual([
    [0, 0, 1],
    [-1, 0, 0],
    [0, -1, 0],
  ]);
  for (const lon of [180, 225, 315, 200.5]) expect(plain(lon, 10)).toEqual(plain(lon - 360, 10));
});

test('the skip list finds the interval that a search of every key finds', () => {
  for (const length of [1, 2, 8, 9, 64, 65, 600]) {
    const starts = times(length, (i) => 2 ** 43 + 3 * i);
    const ids = times(3 * length + 2, (i) => 2 ** 43 + i);
    const list = buildSkipList(starts);
    expect(ids.map((id) => findInterval(list, id))).toEqual(
      ids.map((id) => starts.findLastIndex((start) => start <= id)),
    );
  }
});

/** Checks the index as it is, and the HTM alone, which otherwise sees only the points that the shortcut leaves. */
async function expectExact(random, list, outside, count) {
  const regions = regionsOf(list, 'spherical');
  const index = await buildRegionIndex(regions);
  const cells = listCells(index, 500);
  const points = [
    ...awkwardPoints(random, regions, count, arcBetween),
    ...times(count / 4, () => [360 * random() - 180, 180 * random() - 90]),
    ...times(count / 4, () => arcBetween(...pick(random, cells).corners.slice(0, 2), pick(random, [0, 0.5, random()]))),
    ...[
      [0, 90],
      [33, -90],
      [180, 12],
      [-180, 12],
      [270, 0],
      [10, 89],
      [10, -89.5],
    ],
  ];
  const scan = sphericalScan(regions, outside);
  const answers = new Map(points.map((point) => [String(point), scan(...point)]));
  const bare = await openRegionIndex({ regions, structure: { ...index.parts.structure, latitudeLimit: -1 } });
  for (const tested of [index, bare]) {
    expect(disagreements(tested, (...point) => answers.get(String(point)), points)).toEqual([]);
  }
  return index;
}

describe('the HTM index agrees with an exact spherical scan', () => {
  const SEEDS = 5;
  const farFrom = (centre) => around(centre, 179.87654321, 1.2345);

  test.each([
    ['a town', [28.9, 41], 0.05],
    ['a few millimetres', [-74, 40.7], 1e-7],
    ['a continent', [20, 45], 40],
    ['the north pole', [0, 90], 3],
    ['the south pole', [0, -90], 30],
    ['the edge of a polar cap', [100, 88.9], 0.5],
    ['the antimeridian', [180, -17], 8],
    ['a corner of the octahedron', [90, 0], 1e-3],
  ])('on tangled regions round %s', async (_, centre, radius) => {
    for (let seed = 1; seed <= SEEDS; seed++) {
      const random = seeded(seed);
      const list = tangledRegions(random, () => around(centre, radius * random(), 7 * random()), 4);
      await expectExact(random, list, farFrom(centre), 100);
    }
  });

  test('on regions drawn along the sides of trixels and of the octahedron', async () => {
    for (let seed = 1; seed <= 2 * SEEDS; seed++) {
      const random = seeded(seed);
      const face = FACES[seed % 8];
      const corners = childrenOf(face).flatMap(childrenOf).flat().map(positionOf);
      const list = [[[face.map(positionOf)]], ...tangledRegions(random, () => pick(random, corners), 3)];
      await expectExact(random, list, farFrom(positionOf(face[0].map((x, i) => x + face[1][i] + face[2][i]))), 100);
    }
  });

  test('on regions of nearly a hemisphere, wound either way', async () => {
    for (let seed = 1; seed <= 2 * SEEDS; seed++) {
      const random = seeded(seed);
      const centre = pick(random, [
        [0, 90],
        [0, -90],
        [360 * random() - 180, 120 * random() - 60],
      ]);
      // Its lobes reach into the other hemisphere.
      const ring = times(24, (i) => around(centre, i % 6 === 0 ? 110 : 80 + 3 * random(), (i * Math.PI) / 12));
      await expectExact(random, [[[ring]], [[ring.toReversed()]]], farFrom(centre), 100);
    }
  });

  test.each([
    ['a long coast', (random) => [[[starRing(random, [10, 50], 5, 5000, 0.01)]]]],
    ['a hundred regions on one spot', (random) => times(100, () => [[starRing(random, [10, 50], 1, 5)]])],
    [
      'a scribble too dense to sketch',
      (random) => [[[times(5000, () => around([10, 50], 60 * random(), 7 * random()))]]],
    ],
  ])('on %s', async (_, shapes) => {
    const random = seeded(1);
    const index = await expectExact(random, shapes(random), farFrom([10, 50]), 20);
    expect(describeIndex(index).bytes).toBeLessThan(40e6);
  });
});

test('the sides of a box are parallels with planar edges, and bow towards the pole with spherical ones', async () => {
  const list = [[[boxRing(0, 40, 40, 50)]]];
  const points = [
    [20, 41],
    [20, 51],
  ];
  expect(matchesOf(await buildRegionIndex(regionsOf(list)), points)).toEqual([[0], []]);
  expect(matchesOf(await indexOf(list), points)).toEqual([[], [0]]);
});

test('the three points of the worked example in Istanbul fall in its three regions', async () => {
  const rings = [
    [
      [28.85147, 41.06382],
      [28.95446, 41.15384],
      [28.99429, 41.02549],
    ],
    [
      [29.06295, 41.05553],
      [29.06158, 41.14453],
      [29.2662, 41.14453],
      [29.2662, 41.05243],
    ],
    [
      [29.02862, 40.97782],
      [29.10964, 41.04725],
      [29.17556, 40.98611],
      [29.12338, 40.95812],
    ],
  ];
  const points = [
    [28.90502, 41.08038],
    [29.19479, 41.08556],
    [29.10415, 41.00477],
  ];
  expect(matchesOf(await indexOf(rings.map((ring) => [[ring]])), points)).toEqual([[0], [1], [2]]);
});

test('the smaller side is inside, and the equator holds the north whichever way it runs', async () => {
  const parallel = (lat) => [0, 90, 180, -90].map((lon) => [lon, lat]);
  const index = await indexOf([parallel(0), parallel(0).toReversed(), parallel(-1e-6)].map((ring) => [[ring]]));
  const points = [
    [12, 90],
    [12, 5],
    [12, 0],
    [12, -5],
    [12, -90],
  ];
  expect(matchesOf(index, points)).toEqual([[0, 1], [0, 1], [0, 1], [2], [2]]);
});

test('with no regions nothing matches', async () => {
  expect(
    matchesOf(await indexOf([]), [
      [0, 0],
      [0, 90],
      [0, 91],
    ]),
  ).toEqual([[], [], [-2]]);
});

test('an edge between opposite points is refused, by its region', async () => {
  const list = [
    [],
    {
      id: 'half',
      polygons: [
        [
          [
            [10, 20],
            [-170, -20],
            [50, 0],
          ],
        ],
      ],
    },
  ];
  await expect(indexOf(list)).rejects.toThrow('region "half": (-170, -20) is opposite the vertex before it');
});
