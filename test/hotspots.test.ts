import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, trixel } from './support/cli.ts';
import { denseGiStar } from './support/gi-star.ts';
import { answerTo } from './support/neighbours.ts';
import { seeded } from './support/random.ts';
import { times } from './support/shapes.ts';

const DAY = 86_400_000;
const csvOf = (points) =>
  `lon,lat,time\n${points.map(([lon, lat, time = 0]) => `${lon},${lat},${new Date(time).toISOString()}\n`).join('')}`;
const inRow = (counts) => counts.flatMap((count, cell) => times(count, () => [cell + 0.5, 0.5]));

async function hotspots(points, settings, partitions) {
  const uri = join(folderWith({ 'points.csv': csvOf(points) }), 'points.csv');
  const { lines } = await answerTo({ input: { uri }, hotspots: settings, partitioning: { partitions } });
  return lines.map((line) => {
    const [x, y, start, count, z, p] = line.split(',');
    return { x: +x, y: +y, start, count: +count, z: +z, p: +p };
  });
}

function expectScores(cells, expected) {
  expect(cells.map(({ x, y, count }) => [x, y, count])).toEqual(expected.map(({ x, y, count }) => [x, y, count]));
  expect(Math.max(...cells.map(({ z }, row) => Math.abs(z - expected[row].z)))).toBeLessThan(1e-7);
}

test('seven cells in a row that hold 0 0 3 6 3 0 0 get the scores of the formula, with two-sided p', async () => {
  const cwd = folderWith({ 'row.csv': csvOf(inRow([0, 0, 3, 6, 3, 0, 0])) });
  const { stdout, stderr } = await trixel(['hotspots', 'row.csv', '--cell', '1deg', '--bounds', '0,0,7,1'], { cwd });
  const [header, ...rows] = stdout
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  expect(header.join()).toBe('cell_x,cell_y,step_start,count,z,p');
  expect(
    rows.map(([x, y, start, count, z, p]) => [x, y, start, count, (+z).toFixed(4), (+p).toFixed(4)].join()),
  ).toEqual([
    '3,0,,6,2.2188,0.0265',
    '2,0,,3,1.2481,0.2120',
    '4,0,,3,1.2481,0.2120',
    '1,0,,0,-0.6934,0.4881',
    '5,0,,0,-0.6934,0.4881',
    '0,0,,0,-1.2153,0.2243',
    '6,0,,0,-1.2153,0.2243',
  ]);
  expect(stderr).toContain('7 × 1 cells of 1 deg, 3 with points');
});

test.each([[[4]], [[2, 2, 2]], [[5, 5, 5, 5, 5]]])('equal counts %j give no hot spot and no NaN', async (counts) => {
  const cells = await hotspots(inRow(counts), { cell: '1deg' });
  expect(cells.map(({ z, p }) => [z, p])).toEqual(counts.map(() => [0, 1]));
});

test.each([1, 2, 3])(
  'a cube has the scores of the formula over all its cells, however it is divided (seed %i)',
  async (seed) => {
    const random = seeded(seed);
    const bell = () => random() + random() - 1;
    const points = times(3000, () => [
      +(0.6 * bell() ** 3).toFixed(3),
      +(40 + 0.06 * bell()).toFixed(3),
      (5 * bell() + 2) * DAY,
    ]);
    const expected = denseGiStar(
      points.map(([lon, lat, time]) => [lon / 0.01, lat / 0.01, time / DAY].map((at) => Math.floor(at) + 0)),
    );
    const cells = await hotspots(points, { cell: '0.01deg', step: '1d' }, [1, 3, undefined][seed - 1]);
    expectScores(cells, expected);
    expect(cells.map(({ start }) => Date.parse(start))).toEqual(expected.map(({ step }) => step * DAY));
    for (const top of [1, 700]) {
      expect(await hotspots(points, { cell: '0.01deg', step: '1d', top }, 2)).toEqual(cells.slice(0, top));
    }
  },
);

test('a flat grid of many stripes, with crowds in a few cells, has the scores of the formula', async () => {
  const random = seeded(9);
  const points = times(9000, (row) =>
    row % 3 === 0 ? [31.5 + (row % 2), -0.5] : [Math.floor(300 * random()) - 149.5, Math.floor(8 * random()) - 3.5],
  );
  const expected = denseGiStar(points.map(([lon, lat]) => [Math.floor(lon), Math.floor(lat), 0]));
  expectScores(await hotspots(points, { cell: '1deg' }, 4), expected);
});

test('a vast grid lists the cells that have a point in or beside them, and an empty cell can be hottest', async () => {
  const points = [
    [10.00005, 20.00005],
    [10.00025, 20.00005],
  ];
  const cells = await hotspots(points, { cell: '0.0001deg', bounds: [-180, -90, 180, 90] });
  const n = 3_600_000 * 1_800_000;
  expect(cells).toHaveLength(15);
  expect(cells[0]).toMatchObject({ x: 100_001, count: 0, p: 0 });
  expect(cells[0].z).toBeCloseTo((2 - 18 / n) / (Math.sqrt(2 / n - 4 / n ** 2) * Math.sqrt((9 * n - 81) / (n - 1))), 4);
});

test('cells on either side of longitude 180 are neighbours, in bounds that cross it and round the globe', async () => {
  const points = [...times(3, () => [179.5, 0.5]), ...times(6, () => [-179.5, 0.5]), ...times(3, () => [181.5, 0.5])];
  const crossing = await hotspots(points, { cell: '1deg', bounds: [177, 0, -176, 1] });
  expect(crossing.map(({ x, z }) => `${x} ${z.toFixed(2)}`).slice(0, 4)).toEqual([
    '-180 2.22',
    '179 1.25',
    '-179 1.25',
    '178 -0.69',
  ]);
  const round = await hotspots(points, { cell: '1deg', bounds: [-180, 0, 180, 1] }, 5);
  const moved = await hotspots(inRow([3, 6, 3]), { cell: '1deg', bounds: [-180, 0, 180, 1] });
  expect(round.map(({ z }) => z)).toEqual(moved.map(({ z }) => z));
  expect(round[0].x).toBe(-180);
});

test('points on the bounds count, and those outside are reported', async () => {
  const cwd = folderWith({
    'p.csv': csvOf([
      [0.29, 0.29],
      [0.32, 0.3],
      [0.5, 0.5],
    ]),
  });
  const { stdout, stderr } = await trixel(
    ['hotspots', 'p.csv', '--cell', '0.01deg', '--bounds', '0.29,0.29,0.32,0.3'],
    { cwd },
  );
  expect(stdout.match(/^\d+,\d+,,\d+/gm).sort()).toEqual(['29,29,,1', '30,29,,0', '31,29,,1']);
  expect(stderr).toContain('1 point outside the bounds');
});

test('a cell in metres is square on the ground', async () => {
  // At 60 degrees north these are 10 km apart both ways.
  const cells = await hotspots(
    [
      [0.0001, 59.9551],
      [0.18, 60.045],
    ],
    { cell: '1km' },
  );
  const span = (axis) => Math.max(...cells.map((cell) => cell[axis])) - Math.min(...cells.map((cell) => cell[axis]));
  expect([span('x'), span('y')]).toEqual([10, 10]);
});

test.each([
  [['--cell', '0.01'], 2, 'a distance needs a unit'],
  [['--cell', '0deg'], 2, 'a cell runs from'],
  [['--cell', '1deg', '--step', '0s'], 2, 'a step is at least 1ms'],
  [
    ['--cell', '0.00001deg', '--step', '1ms'],
    1,
    '100001 × 100001 × 86400001 cells of 0.00001 deg, more than the limit',
  ],
])('%j is refused with the cause', async (flags, code, cause) => {
  const cwd = folderWith({
    'p.csv': csvOf([
      [0.000005, 0.000005],
      [1.000005, 1.000005, DAY],
    ]),
  });
  expect(await trixel(['hotspots', 'p.csv', ...flags], { cwd })).toMatchObject({
    code,
    stderr: expect.stringContaining(cause),
  });
});
