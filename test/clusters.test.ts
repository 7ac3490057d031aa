import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EARTH_RADIUS, reachOf } from '../core/geometry/distance.ts';
import { RADIANS } from '../core/geometry/position.ts';
import { awkwardPoints, scanWithin } from './support/awkward-points.ts';
import { folderWith, trixel } from './support/cli.ts';
import { answerTo, csvOf, SCHEMES } from './support/neighbours.ts';
import { seeded } from './support/random.ts';
import { times } from './support/shapes.ts';

const degrees = (metres) => metres / EARTH_RADIUS / RADIANS;
const columnsOf = (points) => ({ lon: points.map(([lon]) => lon), lat: points.map(([, lat]) => lat) });

async function clusters(points, settings, partitioning) {
  const uri = join(folderWith({ 'points.csv': csvOf(points) }), 'points.csv');
  const { lines } = await answerTo({ input: { uri }, clusters: settings, partitioning });
  return lines.map((line) => line.split(',').at(-1));
}

/** Plain DBSCAN. Gives the labels that each point may have: several only if core points are equally near. */
function quadratic(points, { eps, minPoints }) {
  const { limit, metric } = reachOf({ within: eps });
  const near = Array.from(points.lon, (lon, row) => scanWithin(points, lon, points.lat[row], limit, metric));
  const cores = near.map((list) => list.filter(({ place }) => near[place].length >= minPoints));
  const labels = [];
  let count = 0;
  near.forEach((list, row) => {
    if (list.length < minPoints || row in labels) return;
    const reached = new Set([row]);
    for (const member of reached) for (const { place } of cores[member]) reached.add(place);
    for (const member of reached) labels[member] = `${count}`;
    count++;
  });
  return cores.map((list) => {
    const least = Math.min(...list.map(({ distance }) => distance));
    return list.length > 0 ? list.filter(({ distance }) => distance === least).map(({ place }) => labels[place]) : [''];
  });
}

const wrongRows = (labels, allowed) => allowed.flatMap((some, row) => (some.includes(labels[row]) ? [] : [row]));

test('a border point joins its nearest core point, in any order of the rows', async () => {
  const metres = [-190, -170, -150, -80, 0, 95, 165, 185, 205];
  const random = seeded(1);
  for (const order of [metres, metres.toReversed(), ...times(4, () => metres.toSorted(() => random() - 0.5))]) {
    const labels = await clusters(columnsOf(order.map((at) => [degrees(at), 0])), { eps: '100m', minPoints: 4 });
    const west = labels[order.indexOf(-190)];
    expect(labels).toEqual(order.map((at) => (at <= 0 ? west : `${1 - west}`)));
  }
});

test('a point midway between two clusters joins the western one, in either order', async () => {
  const row = [-4, -4, -4, -2, 0, 2, 4, 4, 4];
  for (const order of [row, row.toReversed()]) {
    const labels = await clusters(columnsOf(order.map((lon) => [lon, 0])), { eps: '2deg', minPoints: 4 });
    expect(labels[4]).toBe(labels[order.indexOf(-4)]);
    expect(labels[4]).not.toBe(labels[order.indexOf(4)]);
  }
});

test.each([
  ['globe', '700km', 4],
  ['globe', '9000km', 330],
  ['globe', '9deg', 4],
  ['town', '45m', 5],
  ['town', '30m', 1],
  ['lattice', '0.0009765625deg', 45],
  ['antimeridian', '70m', 5],
  ['poles', '110m', 6],
  ['spot', '250m', 4],
  ['specks', '0.001m', 3],
])(
  '%s points at %s and %i have the clusters of plain DBSCAN, however they are divided',
  async (layout, eps, minPoints) => {
    const points = awkwardPoints(layout, 700, seeded(minPoints));
    const settings = { eps, minPoints };
    const labels = await clusters(points, settings);
    expect(wrongRows(labels, quadratic(points, settings))).toEqual([]);
    expect(new Set(labels).size).toBeGreaterThan(1);
    for (const [at, scheme] of SCHEMES.entries()) {
      expect(await clusters(points, settings, { scheme, partitions: [7, 64, 2, 30, 13][at] })).toEqual(labels);
    }
  },
);

test('crowds that are just out of reach stay apart, and one pair within it joins them', async () => {
  const random = seeded(3);
  const crowd = (east) => times(500, () => [degrees(east + 5 * random()), degrees(10 + 5 * random())]);
  const stray = times(60, () => [degrees(400 * random() - 150), degrees(106 + 10 * random())]);
  for (const bridge of [[], [[degrees(6.5), degrees(12)]]]) {
    const points = columnsOf([...crowd(0), ...crowd(105.5), ...bridge, ...stray]);
    const settings = { eps: '100m', minPoints: 400 };
    expect(wrongRows(await clusters(points, settings), quadratic(points, settings))).toEqual([]);
  }
  const apart = await clusters(columnsOf([...crowd(0), ...crowd(105.5)]), { eps: '100m', minPoints: 5 });
  expect(new Set(apart)).toEqual(new Set(['0', '1']));
});

test('the command keeps every row, from a pipe and on threads, and says what it found', async () => {
  const stdin = 'name,lon,lat\na,10,60\nb,,\nc,10.001,60\nd,11,60\n';
  const { stdout, stderr } = await trixel(['clusters', '-', '--eps', '60m', '--min-points', '2', '--threads', '2'], {
    stdin,
  });
  expect(stdout.split(/\r?\n/)).toEqual(['name,lon,lat,cluster', 'a,10,60,0', 'b,,,', 'c,10.001,60,0', 'd,11,60,', '']);
  expect(stderr).toContain('4 rows, 1 bad; 1 cluster, 2 core points; 1 noise point');
});

test('a file with no rows has no clusters, and an eps of nothing is refused', async () => {
  expect(await clusters(columnsOf([]), { eps: '1m', minPoints: 2 })).toEqual([]);
  const refusal = await trixel(['clusters', '-', '--eps', '0m', '--min-points', '2']);
  expect(refusal).toMatchObject({ code: 2, stderr: expect.stringContaining('eps runs from') });
});
