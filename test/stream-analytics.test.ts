import { expect, test } from 'vitest';
import { folderWith, trixel } from './support/cli.ts';
import { denseGiStar } from './support/gi-star.ts';
import { seeded } from './support/random.ts';
import { times } from './support/shapes.ts';
import { expectResults, flush, send, serveStreams } from './support/streams.ts';
import { iso } from './support/window-scan.ts';

const window = { size: '10s', slide: '5s' };
const jsonLines = (records) =>
  records.map((record) => JSON.stringify({ ...record, time: iso(record.time) })).join('\n');

test('each window of a file has the hot spots of its own points, and a stream has the same', async () => {
  const random = seeded(9);
  const points = times(300, (row) => ({ lon: 6 * random() ** 2, lat: 4 * random(), time: 50 * row }));
  const cwd = folderWith({ 'points.jsonl': jsonLines(points) });
  const flags = '--cell 1deg --step 4s --top 3 --window 10s --slide 5s'.split(' ');
  const lines = (await trixel(['hotspots', 'points.jsonl', ...flags], { cwd })).stdout.trim().split(/\r?\n/).slice(1);
  const expected = [-5000, 0, 5000, 10_000].flatMap((start) => {
    const own = points.filter(({ time }) => time >= start && time < start + 10_000);
    const cells = denseGiStar(own.map(({ lon, lat, time }) => [lon, lat, time / 4000].map(Math.floor))).slice(0, 3);
    return cells.map(({ x, y, step, count, z }) =>
      [iso(start), iso(start + 10_000), x, y, iso(4000 * step), count, +z.toFixed(8)].join(),
    );
  });
  expect(lines.map((line) => line.replace(/,[^,]*$/, ''))).toEqual(expected);

  const hot = {
    input: { stream: 'cars', idle: '1h' },
    hotspots: { cell: '1deg', step: '4s', top: 3 },
    window,
    partitioning: { partitions: 3 },
  };
  const { nats } = await serveStreams({ hot });
  for (let start = 0; start < points.length; start += 100)
    await send(nats, 'cars', jsonLines(points.slice(start, start + 100)));
  await flush(nats, 'cars');
  await expectResults(nats, 'hot', hot, lines);
});

test('a stream counts distinct values of events, and sends one of no usable accuracy to the dead letters', async () => {
  const count = { regions: 'zones', minOverlap: 0.5, distinct: 'user' };
  const visits = {
    input: { stream: 'visits', idle: '1h' },
    count,
    window: { size: '10s' },
    partitioning: { partitions: 2 },
  };
  const { nats, run } = await serveStreams({ visits }, { zones: { shop: [0, 0, 0.001, 0.001] } });
  const events = [
    ['a', 5],
    ['a', 9],
    ['b', 20],
    ['c', 500],
    ['d', 2000],
  ];
  await send(
    nats,
    'visits',
    jsonLines(events.map(([user, accuracy]) => ({ lon: 0.0005, lat: 0.0005, time: 1000, user, accuracy }))),
  );
  await flush(nats, 'visits');
  await expectResults(nats, 'visits', visits, [`${iso(0)},${iso(10_000)},shop,2`]);
  expect((await run(['watch', 'visits', '--rejected', '--no-follow'])).stdout).toContain(
    'the accuracy 2000 is 0 or less',
  );
});
