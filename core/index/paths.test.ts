import { expect, test } from 'vitest';
import { boxRing, integers, polygonsOf, regionsOf } from '../../test/support/exact-scan.ts';
import { seeded } from '../../test/support/random.ts';
import { regionsFromRings } from '../../test/support/region-values.ts';
import { nudged, times } from '../../test/support/shapes.ts';
import { around } from '../../test/support/spherical-scan.ts';
import { unitVector } from '../geometry/sphere.ts';
import { Paths } from './paths.ts';

const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** Whether two arcs between integer vectors share a point. A line on the map is the arc between its [x, y, 1]. */
function arcsMeet([a, b], [c, d]) {
  const isOn = (p, from, to, normal = cross(from, to)) =>
    dot(normal, normal) === 0n
      ? cross(from, p).every((part) => part === 0n)
      : dot(normal, p) === 0n && dot(cross(from, p), normal) >= 0n && dot(cross(p, to), normal) >= 0n;
  const meeting = cross(cross(a, b), cross(c, d));
  const candidates = dot(meeting, meeting) === 0n ? [a, b, c, d] : [meeting, meeting.map((part) => -part)];
  return candidates.some((p) => isOn(p, a, b) && isOn(p, c, d));
}

/** Checks each path against every edge, and says how many regions were met. */
function compare(regions, paths, vectorOf) {
  const index = new Paths(regions);
  const edgesOf = (ring) => ring.slice(1).map((end, at) => [vectorOf(ring[at]), vectorOf(end)]);
  const edges = polygonsOf(regions).map((polygons) => polygons.flat().flatMap(edgesOf));
  let total = 0;
  for (const [from, to] of paths) {
    const path = [vectorOf(from), vectorOf(to)];
    const expected = [...edges.keys()].filter((region) => edges[region].some((edge) => arcsMeet(edge, path)));
    expect(index.met(...from, ...to).toSorted(), `from ${from} to ${to}`).toEqual(expected);
    total += expected.length;
  }
  return total;
}

test('with planar edges, paths along borders and a hair from corners meet what integers say', () => {
  const random = seeded(1);
  const corner = () => times(2, () => Math.floor(random() * 12) / 10 + 30);
  for (let round = 0; round < 12; round++) {
    const regions = regionsOf(times(4, () => [[times(3 + Math.floor(random() * 7), corner)]]));
    const long = times(60, () => [corner(), corner().map((value) => nudged(value, Math.floor(random() * 3) - 1))]);
    const short = times(120, () => corner().map((value) => value + (random() - 0.5) / 10)).map((from) => [
      from,
      from.map((value) => value + (random() - 0.5) / 30),
    ]);
    expect(compare(regions, [...long, ...short], (position) => integers([...position, 1]))).toBeGreaterThan(60);
  }
});

test('the quick look passes most short paths, and none that meets a border', () => {
  const random = seeded(2);
  const index = new Paths(regionsOf(times(4, () => [[times(6, () => times(2, () => 30 + random()))]])));
  const counts = { clear: 0, meeting: 0 };
  for (let turn = 0; turn < 20_000; turn++) {
    const from = times(2, () => 29.95 + 1.1 * random());
    const path = [...from, ...from.map((value) => value + (random() - 0.5) / 500)];
    const meets = index.met(...path).length > 0;
    const isClear = index.isSurelyClear(...path);
    if (meets) expect(isClear, `${path}`).toBe(false);
    counts.clear += +isClear;
    counts.meeting += +meets;
  }
  expect(counts.clear).toBeGreaterThan(10_000);
  expect(counts.meeting).toBeGreaterThan(50);
});

test.for([
  [[10, 50], 0.5],
  [[180, -20], 3],
  [[30, 89], 4],
  [[-60, -40], 80],
])('with spherical edges, paths round %j meet what integers say', ([centre, degrees]) => {
  const random = seeded(degrees);
  const near = (middle, reach) => around(middle, random() * reach, random() * 2 * Math.PI);
  const regions = regionsOf(
    times(4, () => [[times(6, () => near(centre, degrees))]]),
    'spherical',
  );
  const paths = times(400, () => near(centre, degrees)).map((from) => [from, near(from, degrees * random() ** 3)]);
  expect(compare(regions, paths, (position) => integers([...unitVector(...position)]))).toBeGreaterThan(60);
});

test.for(['planar', 'spherical'])('with %s edges, a path goes the short way, and a touch counts', (edges) => {
  const ring = (...box) => [[boxRing(...box).flat()]];
  const { regions } = regionsFromRings(
    [
      { id: 'astride', polygons: ring(179, 10, -179, 11) },
      { id: 'west', polygons: ring(-179.5, 20, -179, 21) },
      { id: 'tip', polygons: [[[5, 0, 6, 1, 4, 1]]] },
    ],
    { edges },
  );
  const index = new Paths(regions);
  const met = ([ax, ay, bx, by]) => [index.met(ax, ay, bx, by), index.met(bx, by, ax, ay)].map((list) => list.join());
  expect(met([178, 10.5, -178, 10.5])).toEqual(['0', '0']);
  expect(met([178, 20.5, -178, 20.5])).toEqual(['1', '1']);
  expect(met([180, 9, -180, 12])).toEqual(['0', '0']);
  expect(met([178, 0.5, -178, 0.5])).toEqual(['', '']);
  expect(met([3, 0, 7, 0])).toEqual(['2', '2']);
  expect(met([3, -1e-12, 7, 0])).toEqual(['', '']);
});

test('a great circle meets a region that the straight line passes south of', () => {
  const met = (edges) => new Paths(regionsOf([[[boxRing(-1, 60, 1, 70)]]], edges)).met(-60, 50, 60, 50);
  expect([met('planar'), met('spherical')]).toEqual([[], [0]]);
});

test('with no regions, nothing is met', () => {
  expect(new Paths(regionsOf([])).met(0, 0, 10, 10)).toEqual([]);
});
