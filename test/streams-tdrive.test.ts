import { expect, vi } from 'vitest';
import { trixel } from './support/cli.ts';
import { referenceTest } from './support/reference.ts';
import { expectResults, serveStreams } from './support/streams.ts';
import { readTaxis, TAXIS } from './support/tdrive.ts';
import { linesOf, scanWindows } from './support/window-scan.ts';

vi.setConfig({ testTimeout: 400_000 });

const input = (stream) => ({ stream, idle: '1h' });
const near = { lon: 116.4, lat: 39.9 };
const window = { size: '10m', slide: '5m' };
const zones = {
  west: [116.2, 39.8, 116.4, 40],
  east: [116.39, 39.8, 116.6, 40],
  airport: [116.55, 40.02, 116.65, 40.12],
};

const OPERATIONS = {
  range: [{ range: { near, within: '1km' } }, ['--near', '116.4,39.9', '--within', '1km']],
  knn: [{ knn: { near, k: 10, within: '3km' } }, ['--near', '116.4,39.9', '-k', '10', '--within', '3km']],
  join: [{ join: { with: input('few'), within: '400m' } }, ['few.csv', '--within', '400m']],
  count: [{ count: { regions: 'zones' } }, ['--regions', 'zones.geojson']],
};

referenceTest(
  'T-Drive gives one answer by a plain scan, as a file, and as a stream at 1 and 4 partitions',
  async () => {
    const { fixes: points, csvOf } = readTaxis();
    const right = points.filter(({ id }) => Number(id) <= 8);
    const queries = Object.entries(OPERATIONS).flatMap(([name, [operation]]) =>
      [1, 4].map((partitions) => [
        `${name}-${partitions}`,
        { input: input('taxis'), ...operation, window, partitioning: { partitions } },
      ]),
    );
    const files = { 'taxis.csv': csvOf(points), 'few.csv': csvOf(right) };
    const { nats, run, cwd } = await serveStreams(Object.fromEntries(queries), { zones, files });
    for (const [file, stream] of [
      ['taxis.csv', 'taxis'],
      ['few.csv', 'few'],
    ]) {
      const published = await run(['publish', file, '--stream', stream, '--id', 'taxi_id', '--sort', '--flush']);
      expect(published).toMatchObject({ code: 0, stderr: expect.stringMatching(/^published /) });
    }

    for (const [name, [operation, flags]] of Object.entries(OPERATIONS)) {
      const expected = scanWindows({ ...operation, window }, points, { right, boxes: zones });
      expect(expected.length).toBeGreaterThan(12 * TAXIS);
      const windows = ['--window', window.size, '--slide', window.slide, '--id', 'taxi_id'];
      const { stdout, stderr } = await trixel([name, 'taxis.csv', ...flags, ...windows], { cwd });
      expect(linesOf(stdout), stderr).toEqual(expected);
      for (const [query, spec] of queries.filter(([query]) => query.startsWith(name)))
        await expectResults(nats, query, spec, expected);
      expect((await run(['watch', `${name}-4`, '--no-follow'])).stdout).toBe(stdout);
    }
  },
);
