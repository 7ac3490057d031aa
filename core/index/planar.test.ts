import { describe, expect, test } from 'vitest';
import { boxRing, columnsOf, disagreements, exactScan, matchesOf, regionsOf } from '../../test/support/exact-scan.ts';
import { seeded } from '../../test/support/random.ts';
import { awkwardPoints, nudged, starRing, tangledRegions, times } from '../../test/support/shapes.ts';
import { arraysIn } from '../parcel.ts';
import { buildRegionIndex, openRegionIndex } from './build.ts';

const box = (...sides) => [[boxRing(...sides)]];
const indexOf = (list) => buildRegionIndex(regionsOf(list));

/** Points on the sides of cells of every size, and a hair from them. */
function cellBorderPoints(random, index, near) {
  const { west, south, scale } = index.parts.structure.trie.grid;
  return near.map((point) => {
    const width = 4 ** Math.floor(5 + random() * 10) / scale;
    const snapped = [west, south].map((origin, axis) => origin + Math.round((point[axis] - origin) / width) * width);
    return snapped.map((value, axis) => (random() < 0.3 ? point[axis] : nudged(value, Math.floor(random() * 3) - 1)));
  });
}

async function expectExact(random, list, count) {
  const regions = regionsOf(list);
  const index = await buildRegionIndex(regions);
  const points = awkwardPoints(random, regions, count);
  points.push(...cellBorderPoints(random, index, points.slice(0, count / 2)));
  expect(disagreements(index, exactScan(regions), points)).toEqual([]);
  return index;
}

describe('the cell trie agrees with an exact scan', () => {
  const whole = (random, count) => Math.floor(random() * count);
  const vertices = {
    'anywhere on the map': (random) => [360 * random() - 180, 180 * random() - 90],
    'on a small lattice, where edges overlap and meet': (random) => [whole(random, 6), whole(random, 6)],
    'on a lattice of decimals': (random) => [-74 + whole(random, 9) / 1000, 40.7 + whole(random, 9) / 1000],
    'on the antimeridian, the poles and past them': (random) => [
      whole(random, 7) * 90 - 270,
      whole(random, 7) * 45 - 135,
    ],
    'a few doubles apart': (random) => [nudged(12.3, whole(random, 9)), nudged(-45.6, whole(random, 9))],
    'so small that products underflow': (random) => times(2, () => (whole(random, 7) - 3) * 1e-170),
    'of every size at once': (random) => times(2, () => (random() - 0.5) * 10 ** (9 - whole(random, 5) ** 4)),
    'all on one line': (random) => [whole(random, 20), 7],
  };
  test.each(Object.keys(vertices))('with vertices %s', async (kind) => {
    for (let seed = 1; seed <= 8; seed++) {
      const random = seeded(seed);
      await expectExact(
        random,
        tangledRegions(random, () => vertices[kind](random)),
        200,
      );
    }
  });

  test('with vertices on the corners of its own cells', async () => {
    const random = seeded(1);
    // The frame and the number of edges fix the grid.
    const framed = (points) => [box(0, 0, 9, 7), ...times(20, (i) => [[points.slice(3 * i, 3 * i + 3)]])];
    const loose = times(60, () => [2 + 5 * random(), 2 + 3 * random()]);
    const first = await indexOf(framed(loose));
    const { west, south, scale } = first.parts.structure.trie.grid;
    const width = 4 ** 11 / scale;
    const snap = (value, origin) => origin + Math.round((value - origin) / width) * width;
    const second = await expectExact(random, framed(loose.map(([x, y]) => [snap(x, west), snap(y, south)])), 2000);
    expect(second.parts.structure.trie.grid).toEqual(first.parts.structure.trie.grid);
  });
});

describe('hard shapes stay exact and small', () => {
  const shapes = {
    'a coast of 100,000 vertices': (random) => [[[starRing(random, [10, 50], 5, 100_000, 0.001)]]],
    'a scribble': (random) => [[[times(5000, () => [random(), random()])]]],
    'thousands of regions on one spot': (random) =>
      times(2000, (i) => ({ priority: i % 7, polygons: i % 2 ? box(0, 0, 1, 1) : [[starRing(random, [0, 0], 1, 5)]] })),
    'many small regions': (random) => times(10_000, () => [[starRing(random, [50 * random(), 50 * random()], 0.1, 4)]]),
    'slices that meet at one vertex': () =>
      times(1000, (i) => [
        [
          [
            [0, 0],
            [1, i / 1000],
            [1, (i + 1) / 1000],
          ],
        ],
      ]),
  };
  test.each(Object.keys(shapes))('%s', async (kind) => {
    const random = seeded(2);
    const index = await expectExact(random, shapes[kind](random), 40);
    const bytes = arraysIn(index.parts.structure).reduce((sum, array) => sum + array.byteLength, 0);
    expect(bytes).toBeLessThan(40e6);
  });
});

test('a shared border is in every region, and the earliest wins', async () => {
  const index = await indexOf([box(0, 0, 1, 1), box(1, 0, 2, 1), box(0, 1, 1, 2), box(1, 1, 2, 2)]);
  expect(
    matchesOf(index, [
      [1, 0.5],
      [0.5, 1],
      [1, 1],
    ]),
  ).toEqual([
    [0, 1],
    [0, 2],
    [0, 1, 2, 3],
  ]);
});

test('a hole is outside and its rim inside, while overlapping parts are a union', async () => {
  const index = await indexOf([[[boxRing(0, 0, 10, 10), boxRing(4, 4, 6, 6)], [boxRing(8, 8, 12, 12)]]]);
  expect(
    matchesOf(index, [
      [2, 2],
      [5, 5],
      [4, 5],
      [9, 9],
      [11, 11],
    ]),
  ).toEqual([[0], [], [0], [0], [0]]);
});

test('180 and -180 are one line, and longitudes run to 360', async () => {
  const index = await indexOf([box(170, 0, 180, 10), box(-180, 0, -170, 10), box(-1, 0, 1, 10)]);
  const points = [180, -180, 185, 360, 360.5, -180.5].map((lon) => [lon, 5]);
  expect(matchesOf(index, points)).toEqual([[0, 1], [0, 1], [1], [2], [-2], [-2]]);
});

test('with no regions, or only empty ones, good points match nothing and bad ones are still bad', async () => {
  for (const list of [[], [[], [[]]]]) {
    const points = [
      [0, 0],
      [180, 90],
      [NaN, 1],
      [1, NaN],
      [0, 90.1],
      [Infinity, 0],
    ];
    expect(matchesOf(await indexOf(list), points)).toEqual([[], [], [-2], [-2], [-2], [-2]]);
  }
});

test('calls of any length, in any order, give the same answers', async () => {
  const random = seeded(3);
  const regions = regionsOf(tangledRegions(random, () => [random(), random()]));
  const index = await openRegionIndex(structuredClone((await buildRegionIndex(regions)).parts));
  for (const length of [5000, 0, 1, 2048, 2049]) {
    expect(
      disagreements(
        index,
        exactScan(regions),
        times(length, () => [random(), random()]),
      ),
    ).toEqual([]);
  }
  const longer = new Int32Array(3).fill(77);
  index.first(...columnsOf([[50, 50]]), longer);
  expect([...longer]).toEqual([-1, 77, 77]);
});

test.each([1e300, Infinity, NaN])('the coordinate %d is refused', async (value) => {
  await expect(indexOf([box(0, 0, value, 1)])).rejects.toThrow('no longitude or latitude');
});
