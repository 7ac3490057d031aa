import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { EARTH_RADIUS } from '../core/geometry/distance.ts';
import { RADIANS } from '../core/geometry/position.ts';
import { folderWith, trixel } from './support/cli.ts';
import { startServe } from './support/mesh.ts';
import { collection, feature, polygon } from './support/region-files.ts';
import { times } from './support/shapes.ts';

const DAY = 86_400_000;
const degrees = (metres) => metres / EARTH_RADIUS / RADIANS;
const box = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
];
/** They meet on longitude 0, and the east has a hole of 10 m at (0.5, 0). */
const ZONES = JSON.stringify(
  collection(
    feature(polygon(box(-1, -1, 0, 1)), {}, 'west'),
    feature(polygon(box(0, -1, 1, 1), box(0.5 - degrees(5), -degrees(5), 0.5 + degrees(5), degrees(5))), {}, 'east'),
  ),
);
const EVENTS = [
  'name,lon,lat,time,acc,session',
  `mostly-east,${degrees(20)},0,2026-01-01T00:00:00Z,100,a`,
  'halved,0,0,2026-01-01T12:00:00Z,100,b',
  'over-hole,0.5,0,2026-01-02T00:00:00Z,50,a',
  'deep-west,-0.5,0,2026-01-02T12:00:00Z,1000,a',
  'vague,-0.5,0,2026-01-03T00:00:00Z,1001,c',
  'zero,-0.5,0,2026-01-03T00:00:00Z,0,',
  'unknown,-0.5,0,2026-01-03T00:00:00Z,,d',
].join('\n');

async function run(command, flags, points = EVENTS) {
  const cwd = folderWith({ points, 'zones.geojson': ZONES });
  const done = await trixel([command, 'points', '--regions', 'zones.geojson', ...flags.split(' ')], { cwd });
  const rows = done.stdout
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split(','));
  return { ...done, rows, answer: rows.map((cells) => `${cells[0]}:${cells.at(-1)}`).join(' ') };
}

test('an event is where more than half of its circle is, wherever its centre lies, and the rest is reported', async () => {
  const { answer, stderr } = await run('classify', '--accuracy acc');
  expect(answer).toBe('mostly-east:east halved: over-hole:east deep-west:west vague: zero: unknown:');
  expect(stderr).toContain('2 events set aside for an accuracy of 0 or less, or over 1000 m');
  expect(stderr).toContain('line 8: the accuracy is missing');
});

test.each([
  ['--accuracy acc --min-overlap 0', 'west:3 east:3'],
  ['--accuracy acc --min-overlap 0.3 --matches first', 'west:3 east:1'],
  ['--accuracy acc --min-overlap 1', 'west:1 east:0'],
  ['--from 2026-01-01T12:00:00Z --to 2026-01-03', 'west:2 east:1'],
  ['--distinct session --threads 2', 'west:4 east:2'],
  ['--distinct session --accuracy acc --to 1767398400 --partitions 3', 'west:1 east:1'],
])('count %s gives %s', async (flags, counts) => expect((await run('count', flags)).answer).toBe(counts));

test('classify leaves out the rows outside the time range', async () => {
  const { answer, stderr } = await run('classify', '--from 2026-01-01T00:00:01Z --to 2026-01-02T12:00:00Z');
  expect(answer).toBe('halved:west over-hole:');
  expect(stderr).toContain('5 rows outside the time range');
});

test('many distinct values are counted exactly', async () => {
  const rows = times(30_000, (row) => `${row % 3 ? 0.2 : -0.2},0,s${(row * 7) % 9001}`);
  const distinct = (sign) => new Set(rows.filter((row) => row.startsWith(sign)).map((row) => row.split(',')[2])).size;
  expect((await run('count', '--distinct 3', ['lon,lat,s', ...rows].join('\n'))).answer).toBe(
    `west:${distinct('-')} east:${distinct('0')}`,
  );
});

test.each([
  ['TIMESTAMP', (time) => new Date(time)],
  ['INT64', (time) => BigInt(time / 1000)],
])('Parquet row groups of %s times outside the range are skipped, but for one with a bad row', async (type, stored) => {
  const columnData = [
    { name: 'lon', type: 'DOUBLE', data: times(100, (row) => (row === 55 ? 400 : 0.2)) },
    { name: 'lat', type: 'DOUBLE', data: times(100, () => 0) },
    { name: 'time', type, data: times(100, (row) => (row === 95 ? null : stored(Date.UTC(2026, 0, 1) + row * DAY))) },
  ];
  const file = new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 10 }));
  const { answer, stderr } = await run('count', '--from 2026-02-19 --to 2026-03-12', file);
  expect(answer).toBe('west:0 east:20');
  expect(stderr).toContain('100 rows, 2 bad, 60 skipped by time');
  expect(stderr).toMatch(/row 56: the longitude 400.*\n.*row 96: the time is missing/);
});

test.each([
  ['--from 2026-01-02 --to 2026-01-01', 2, 'the time range ends before it starts'],
  ['--from yesterday', 2, 'Give a time like'],
  ['--min-overlap 50', 2, 'Give a share from 0 to 1'],
  ['--min-overlap 0.5', 1, 'cannot tell which column holds the accuracy'],
])('count %s is refused with the cause', async (flags, code, cause) => {
  expect(await run('count', flags)).toMatchObject({ code, stderr: expect.stringContaining(cause) });
});

test('in windows, events are counted by the same rules, and those set aside are named', async () => {
  const { rows, stderr } = await run(
    'count',
    '--accuracy acc --min-overlap 0.1 --distinct session --from 2026-01-01 --window 2d --slide 1d',
  );
  expect(rows.map(([start, , region, count]) => `${start.slice(5, 10)} ${region}:${count}`)).toEqual([
    '12-31 west:2',
    '12-31 east:2',
    '01-01 west:2',
    '01-01 east:2',
    '01-02 west:1',
    '01-02 east:1',
  ]);
  expect(stderr).toContain('line 6: the accuracy 1001 is 0 or less, or over 1000 m');
});

test('serve loads events once, and counts them in new polygons and dates', async () => {
  const query = (name, uri, columns) =>
    JSON.stringify({
      kind: 'SpatialQuery',
      metadata: { name },
      spec: { input: { uri, columns }, serve: {}, partitioning: { partitions: 3 } },
    });
  const yaml = [query('visits', 'events.csv', { accuracy: 'acc' }), query('bare', 'bare.csv')].join('\n---\n');
  const cwd = folderWith({ 'events.csv': `${EVENTS}\nuntimed,-0.5,0,,5,e`, 'bare.csv': 'lon,lat\n0.2,0\n', yaml });
  const { client } = await startServe(['-f', 'yaml', '--threads', '1'], { cwd });
  const east = { polygon: JSON.stringify(JSON.parse(ZONES).features[1]) };
  const areas = [{ polygon: 'POLYGON((-1 -1, 0 -1, 0 1, -1 1, -1 -1))' }, east, { box: [-1, -1, 0, 1] }];
  const counts = async (options, some = areas) => (await client.count('visits', some, options)).counts;

  expect(await counts()).toEqual([6, 2, 6]);
  expect(await client.count('visits', areas, { minOverlap: 0.5 })).toMatchObject({
    counts: [2, 2, 2],
    setAside: [3, 0, 3],
  });
  expect(await counts({ minOverlap: 0, to: '2026-01-02' })).toEqual([2, 2, 2]);
  expect(
    await counts({ from: '2026-01-01T12:00:00Z' }, [...areas, { near: { lon: 0, lat: 0 }, within: '1km' }]),
  ).toEqual([5, 1, 5, 1]);
  const open = await client.count('bare', [{ polygon: 'POLYGON((0 -1, 1 -1, 1 1, 0 1))' }]);
  expect(open).toMatchObject({ counts: [1], warnings: [expect.stringContaining('areas[0]')] });

  await expect(counts({ from: '2026-01-02', to: '2026-01-01' })).rejects.toThrow(
    'the time range ends before it starts',
  );
  await expect(counts({}, [east, { polygon: 'POLYGON((0 0' }])).rejects.toThrow('areas[1]');
  await expect(client.count('bare', areas, { minOverlap: 0.5 })).rejects.toThrow('loaded with no accuracy column');
  await expect(client.range('visits', [east])).rejects.toThrow('only Count takes a polygon');
});
