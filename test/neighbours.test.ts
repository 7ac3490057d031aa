import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { METRICS } from '../core/geometry/distance.ts';
import { buildRegionIndex } from '../core/index/build.ts';
import { awkwardPoints, scanWithin } from './support/awkward-points.ts';
import { folderWith, TRIXEL, trixel } from './support/cli.ts';
import { answerTo, csvOf, idOf, SCHEMES, scanJoin, scanKnn } from './support/neighbours.ts';
import { seeded } from './support/random.ts';
import { reference, referenceTest } from './support/reference.ts';
import { regionsFromRings } from './support/region-values.ts';

function inputs(files) {
  const folder = folderWith(files);
  return Object.keys(files).map((name) => ({ uri: join(folder, name) }));
}

const REACHES = {
  globe: '15deg',
  town: '60m',
  lattice: '0.0009765625deg',
  antimeridian: '150m',
  poles: '0.2km',
  spot: '0m',
  specks: '0.00001m',
};

describe.each(SCHEMES)('under the %s scheme', (scheme) => {
  test.each(Object.entries(REACHES))('kNN, join and range agree with a plain scan of %s', async (layout, within) => {
    const random = seeded(scheme.length);
    const [many, few] = [300, 60].map((count) => awkwardPoints(layout, count, random));
    const [input, other] = inputs({ 'many.csv': csvOf(many), 'few.csv': csvOf(few) });
    const lines = async (operation, partitions) =>
      (await answerTo({ input, ...operation, partitioning: { scheme, partitions } })).lines.join('\n');

    for (const [knn, partitions] of [
      [{ k: 3 }, 7],
      [{ k: 12 }, 1],
      [{ k: 20 }, 40],
      [{ k: 5, within }, 4],
    ]) {
      expect(await lines({ knn: { ...knn, queries: other } }, partitions)).toBe(scanKnn(many, few, knn).join('\n'));
    }
    const pairs = scanJoin(many, few, { within });
    expect(pairs.length).toBeGreaterThan(0);
    expect(await lines({ join: { with: other, within } }, 7)).toBe(pairs.join('\n'));

    const near = { lon: many.lon[0], lat: many.lat[0] };
    const rows = csvOf(many).split('\n').slice(1);
    const inCircle = scanWithin(many, near.lon, near.lat, 400, METRICS.sphere).map(({ place }) => rows[place]);
    expect(await lines({ range: { near, within: '400m' } }, 7)).toBe(inCircle.join('\n'));
  });

  referenceTest('the published counts come out, with one partition and with seven', async () => {
    const [start, whole] = ['asu/arealm10000.csv', 'asu/arealm.csv'].map((path) => ({ uri: reference(path) }));
    for (const partitions of [1, 7]) {
      const count = async (spec) => (await answerTo({ ...spec, partitioning: { scheme, partitions } })).lines.length;
      expect(await count({ input: start, range: { box: [-93.63173, 33.0183, -93.359203, 33.219456] } })).toBe(4);
      expect(await count({ input: start, range: { near: { lon: -88.331492, lat: 32.324142 }, within: '1deg' } })).toBe(
        302,
      );
      expect(await count({ input: whole, range: { box: [-113.79, 32.99, -109.73, 35.08] } })).toBe(445);
      expect(await count({ input: start, join: { with: start, within: '0.1deg' } })).toBe(123_362);
    }
  });

  test('a pair across a border between partitions comes out once', async () => {
    const [input, right] = inputs({
      'left.csv': 'id,lon,lat\na,0.999,0\nw,0,0\ne,2,0\n',
      'right.csv': 'id,lon,lat\nb,1.001,0\nc,1.001,0\n',
    });
    const { lines } = await answerTo({
      input,
      join: { with: right, within: '250m' },
      partitioning: { scheme, partitions: 2 },
    });
    expect(lines).toEqual(['a,b,222.390', 'a,c,222.390']);
  });

  test('with 99% of the points on one spot, the answer is right and four partitions share them', async () => {
    const lon = Float64Array.from({ length: 2000 }, (_, row) => (row % 100 === 0 ? 10 + row / 1000 : 11));
    const points = { lon, lat: lon.map(() => 50) };
    const queries = { lon: new Float64Array([11, 10.31]), lat: new Float64Array([50, 50]) };
    const [input, other] = inputs({ 'points.csv': csvOf(points), 'queries.csv': csvOf(queries) });
    const { lines, explain } = await answerTo({
      input,
      knn: { queries: other, k: 12 },
      partitioning: { scheme, partitions: 4 },
    });
    expect(lines).toEqual(scanKnn(points, queries, { k: 12 }));
    expect(Number(/largest has ([\d.]+) times/.exec(explain[0])[1])).toBeLessThan(1.2);
  });

  test.each(['planar', 'spherical'])('a range of %s regions skips partitions and loses no row', async (edges) => {
    const rings = [
      [0, 40, 40, 40, 40, 50, 0, 50],
      [175, -20, -175, -20, -175, 20, 175, 20],
    ];
    const { regions } = regionsFromRings(
      rings.map((ring) => ({ polygons: [[ring]] })),
      { edges },
    );
    const index = await buildRegionIndex(regions);
    const [input] = inputs({ 'points.csv': csvOf(awkwardPoints('globe', 3000, seeded(1))) });
    const range = { regions: 'zones' };
    const whole = await answerTo({ input, range }, index);
    const pruned = await answerTo({ input, range, partitioning: { scheme, partitions: 60 } }, index);
    expect(whole.lines.length).toBeGreaterThan(20);
    expect(pruned.lines).toEqual(whole.lines);
    expect(pruned.explain.at(-1)).toMatch(/^[345]\d of 60 partitions skipped$/);
  });
});

test('the ellipsoid ranks and pairs by its own distances', async () => {
  const [many, few] = [120, 15].map((count) => awkwardPoints('lattice', count, seeded(count)));
  const [input, other] = inputs({ 'many.csv': csvOf(many), 'few.csv': csvOf(few) });
  const partitioning = { partitions: 5 };
  const [knn, pairs] = [
    { k: 6, metric: 'ellipsoid' },
    { within: '108.3m', metric: 'ellipsoid' },
  ];
  expect((await answerTo({ input, knn: { ...knn, queries: other }, partitioning })).lines).toEqual(
    scanKnn(many, few, knn),
  );
  expect((await answerTo({ input, join: { ...pairs, with: other }, partitioning })).lines).toEqual(
    scanJoin(many, few, pairs),
  );
  expect(scanJoin(many, few, pairs).length).toBeGreaterThan(scanJoin(many, few, { within: '108.3m' }).length);
});

test('one query point gets the same neighbours from a single pass as from partitions', async () => {
  const points = awkwardPoints('antimeridian', 500, seeded(2));
  const [input] = inputs({ 'points.csv': csvOf(points) });
  const knn = { near: { lon: 180.001, lat: 0.004 }, k: 9 };
  const expected = scanKnn(points, { lon: [180.001 - 360], lat: [0.004] }, knn);
  expect((await answerTo({ input, knn })).lines).toEqual(expected);
  expect((await answerTo({ input, knn, partitioning: { partitions: 9 } })).lines).toEqual(expected);
});

test('distances are true metres, far north and across longitude 180', async () => {
  const [input] = inputs({
    'points.csv': 'id,lon,lat\nm,0,60\nn,0.01,60\ne,179.999,0\nw,-179.999,0\na,10.015,60\nb,10,60.01\n',
  });
  const pairs = async (within) =>
    (await answerTo({ input, join: { with: input, within } })).lines.filter((line) => line[0] < line[2]);
  expect(await pairs('600m')).toEqual(['m,n,555.975', 'e,w,222.390']);
  expect(await pairs('250m')).toEqual(['e,w,222.390']);
  expect(await pairs('200m')).toEqual([]);
  expect((await answerTo({ input, knn: { near: { lon: 10, lat: 60 }, k: 1 } })).lines).toEqual(['0,1,a,833.963']);
});

test('empty inputs, bad rows and fewer than k points are normal', async () => {
  const [none, two] = inputs({ 'none.csv': 'lon,lat\n', 'two.csv': 'lon,lat\n1,1\n1,91\n1,1\n' });
  const lines = async (spec) => (await answerTo({ ...spec, partitioning: { partitions: 3 } })).lines;
  expect(await lines({ input: none, knn: { queries: two, k: 2 } })).toEqual([]);
  expect(await lines({ input: two, knn: { queries: none, k: 2 } })).toEqual([]);
  expect(await lines({ input: none, join: { with: none, within: '1km' } })).toEqual([]);
  expect(await lines({ input: none, range: { box: [0, 0, 1, 1] } })).toEqual([]);
  expect(await lines({ input: two, knn: { queries: two, k: 5 } })).toEqual(
    ['0,1,0', '0,2,2', '2,1,0', '2,2,2'].map((line) => `${line},0.000`),
  );
});

describe('the commands', () => {
  test('give one answer on any number of threads, over several blocks of rows, and from a pipe', async () => {
    const random = seeded(5);
    const rounded = ({ lon, lat }) => ({ lon: lon.map((x) => +x.toFixed(5)), lat: lat.map((y) => +y.toFixed(5)) });
    const [many, few] = [280_000, 4].map((count) => rounded(awkwardPoints('town', count, random)));
    const stdin = csvOf(many);
    const cwd = folderWith({ 'many.csv': stdin, 'few.csv': csvOf(few) });
    const knn = await trixel(['knn', '-', '--queries', 'few.csv', '-k', '30', '--threads', '3'], { cwd, stdin });
    expect(knn.stdout).toBe(`query,rank,id,distance\n${scanKnn(many, few, { k: 30 }).join('\n')}\n`);
    const pairs = await trixel(['join', 'many.csv', 'few.csv', '--within', '30m', '--threads', '2'], { cwd });
    expect(pairs.stdout).toBe(`left,right,distance\n${scanJoin(many, few, { within: '30m' }).join('\n')}\n`);
  });

  test('start to write a join of ten billion pairs at once', async () => {
    const cwd = folderWith({ 'spot.csv': `lon,lat\n${'1,1\n'.repeat(100_000)}` });
    const child = spawn(process.execPath, [TRIXEL, 'join', 'spot.csv', 'spot.csv', '--within', '1m'], { cwd });
    const exited = once(child, 'exit');
    let text = '';
    for await (const piece of child.stdout) {
      text += piece;
      if (text.length > 100) break;
    }
    await exited;
    expect(text).toMatch(/^left,right,distance\n0,0,0.000\n0,1,0.000\n/);
  });

  test('read the second file by the same columns, unless told others', async () => {
    const cwd = folderWith({ 'a.csv': 'name,e,n\nhome,1,2\n', 'b.csv': 'shop,where\nbaker,POINT (1 2)\n' });
    const flags = ['--lon', 'e', '--lat', 'n', '--id', 'name', '--within', '1m'];
    expect((await trixel(['join', 'a.csv', 'a.csv', ...flags], { cwd })).stdout).toContain('home,home,0.000');
    const other = ['--right-point', 'where', '--right-id', 'shop'];
    expect((await trixel(['join', 'a.csv', 'b.csv', ...flags, ...other], { cwd })).stdout).toContain(
      'home,baker,0.000',
    );
  });

  test('explain the scheme, the points of each partition and how many were skipped', async () => {
    const cwd = folderWith({ 'points.csv': csvOf({ lon: [0, 1, 2, 3], lat: [0, 0, 0, 0] }) });
    const flags = ['--box', '-1,-1,0.1,1', '--scheme', 'grid', '--partitions', '2', '--explain'];
    const { stdout, stderr } = await trixel(['range', 'points.csv', ...flags], { cwd });
    expect(stdout).toBe(`id,lon,lat\n${idOf(0)},0,0\n`);
    expect(stderr).toMatch(
      /scheme grid, 2 partitions.*\npartition 0: 2 points\npartition 1: 2 points\n1 of 2 partitions skipped/,
    );
  });

  test.each([
    ['join a.csv a.csv --within 50', 'a distance needs a unit'],
    ['knn a.csv --near 1,1 -k 0', 'a whole number from 1'],
    ['knn a.csv --near 1,91 -k 1', 'a latitude runs from -90 to 90'],
    ['range a.csv --box 0,5,1,4', 'south must not be above its north'],
    ['range a.csv --near 1,1', 'near and within go together'],
    ['join a.csv a.csv --within 1deg --metric ellipsoid', 'deg is planar'],
  ])('refuse `%s` as wrong usage', async (command, cause) => {
    const { code, stderr } = await trixel(command.split(' '), { cwd: folderWith({ 'a.csv': 'lon,lat\n1,1\n' }) });
    expect(stderr).toContain(cause);
    expect(code).toBe(2);
  });
});
