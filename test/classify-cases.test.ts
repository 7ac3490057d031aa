// Small inputs that other spatial tools get wrong, through the command.
import { expect, test } from 'vitest';
import { folderWith, trixel } from './support/cli.ts';
import { boxRing, collection, polygon } from './support/geojson.ts';

async function run(command, regions, points, ...flags) {
  const cwd = folderWith({ 'r.geojson': regions, 'p.csv': `lon,lat\n${points.join('\n')}\n` });
  const result = await trixel([command, 'p.csv', '--regions', 'r.geojson', ...flags], { cwd });
  const last = result.stdout
    .split('\n')
    .slice(1, -1)
    .map((line) => line.split(',').at(-1));
  return { ...result, last };
}

const classify = (...args) => run('classify', ...args);
const box = (id, ...sides) => polygon(id, boxRing(...sides));

test.each([-178, 182])('a ring from 178 to %d crosses the antimeridian, and the report says so', async (east) => {
  const { last, stderr } = await classify(collection(box('a', 178, -10, east, 10)), [
    [179, 0],
    [-179, 0],
    [0, 0],
    [180, 0],
    [-180, 0],
    [181, 0],
  ]);
  expect(last).toEqual(['a', 'a', '', 'a', 'a', 'a']);
  expect(stderr).toContain('crossing the antimeridian');
});

test('a wide box is not taken to cross, and the world box holds its own border', async () => {
  expect(
    (
      await classify(collection(box('a', -100, 0, 100, 10)), [
        [0, 5],
        [170, 5],
      ])
    ).last,
  ).toEqual(['a', '']);
  const { last } = await classify(collection(box('w', -180, -90, 180, 90)), [
    [180, 0],
    [-180, 0],
    [0, 90],
    [179, -90],
  ]);
  expect(last).toEqual(['w', 'w', 'w', 'w']);
});

test.each([boxRing(4, 4, 6, 6), boxRing(4, 4, 6, 6).reverse()].map((hole) => [hole]))(
  'a hole is outside, wound either way',
  async (hole) => {
    expect(
      (
        await classify(collection(polygon('a', boxRing(0, 0, 10, 10), hole)), [
          [2, 2],
          [5, 5],
          [4, 5],
        ])
      ).last,
    ).toEqual(['a', '', 'a']);
  },
);

test('a point on a shared border counts once for first, and in each region for all', async () => {
  const tiles = collection(box('a', 0, 0, 1, 1), box('b', 1, 0, 2, 1), box('c', 0, 1, 1, 2), box('d', 1, 1, 2, 2));
  const points = [
    [1, 0.5],
    [0.5, 1],
    [1, 1],
  ];
  expect((await run('count', tiles, points, '--matches', 'first')).last).toEqual(['3', '0', '0', '0']);
  expect((await run('count', tiles, points)).last).toEqual(['3', '2', '2', '1']);
});

test('the higher priority wins in either file order', async () => {
  const regions = [box({ id: 'city', rank: 1 }, 0, 0, 10, 10), box({ id: 'airport', rank: 2 }, 1, 1, 2, 2)];
  for (const order of [regions, regions.toReversed()]) {
    expect((await classify(collection(...order), [[1.5, 1.5]], '--priority', 'rank')).last).toEqual(['airport']);
  }
});

test('an open ring is closed, and a warning names the feature', async () => {
  const { last, stderr } = await classify(collection(polygon('yard', boxRing(0, 0, 2, 2).slice(0, 4))), [[1, 1]]);
  expect(last).toEqual(['yard']);
  expect(stderr).toMatch(/warning: .*open ring.*yard/);
});

test('planar edges follow the parallel, and spherical ones the great circle', async () => {
  const [regions, points] = [
    collection(box('a', 0, 40, 40, 50)),
    [
      [20, 41],
      [20, 51],
    ],
  ];
  expect((await classify(regions, points)).last).toEqual(['a', '']);
  expect((await classify(regions, points, '--edges', 'spherical')).last).toEqual(['', 'a']);
});

test('points a metre either side of a border are told apart', async () => {
  const regions = collection(box('A', 0, 0, 1.00003, 1), box('B', 1.00003, 0, 2, 1));
  expect(
    (
      await classify(regions, [
        [1.00002, 0.5],
        [1.00004, 0.5],
      ])
    ).last,
  ).toEqual(['A', 'B']);
});

test('swapped columns are refused when out of range, and pointed out when not', async () => {
  const refused = await classify(collection(box('a', 130, 30, 140, 40)), [
    [35, 139],
    [35.1, 139.2],
  ]);
  expect(refused).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/p\.csv.*look swapped/) });
  const hinted = await classify(collection(box('a', -75, 40, -73, 41)), [[40.7, -74]]);
  expect(hinted).toMatchObject({ code: 0, stderr: expect.stringContaining('longitude and latitude swapped') });
});

test('projected regions are refused until their CRS is given', async () => {
  const regions = collection(box('a', 1113195, 6446276, 1224514, 6621294));
  expect(await classify(regions, [[10.5, 50.5]])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/r\.geojson.*projected/),
  });
  expect(
    (
      await classify(
        regions,
        [
          [10.5, 50.5],
          [9.9, 50.5],
        ],
        '--crs',
        'EPSG:3857',
      )
    ).last,
  ).toEqual(['a', '']);
});

test('rows with no position keep their place and are named; --strict fails at the first', async () => {
  const [regions, points] = [collection(box('a', 0, 0, 1, 1)), ['0.5,0.5', '"",""', 'NaN,1', '0.2,0.2']];
  const withIds = (...flags) => {
    const cwd = folderWith({
      r: regions,
      'p.csv': `id,lon,lat\n${points.map((point, row) => `${row},${point}\n`).join('')}`,
    });
    return trixel(['classify', 'p.csv', '--regions', 'r', ...flags], { cwd });
  };
  const { stdout, stderr } = await withIds();
  expect(stdout).toBe('id,lon,lat,region\n0,0.5,0.5,a\n1,"","",\n2,NaN,1,\n3,0.2,0.2,a\n');
  expect(stderr).toMatch(/line 3: .*missing\n.*line 4: .*"NaN".*\n.*4 rows, 2 bad; 2 points in a region/);
  expect(await withIds('--strict')).toMatchObject({
    code: 1,
    stderr: 'error: p.csv, line 3: the longitude is missing\n',
  });
});

test('ids past 2^53 stay apart, digit for digit', async () => {
  const regions = collection(box('A', 0, 0, 1, 1), box('B', 2, 0, 3, 1))
    .replace('"A"', '9007199254740992')
    .replace('"B"', '9007199254740993');
  expect(
    (
      await classify(regions, [
        [0.5, 0.5],
        [2.5, 0.5],
      ])
    ).last,
  ).toEqual(['9007199254740992', '9007199254740993']);
});
