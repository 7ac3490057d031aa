import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { sphereDistance } from '../core/geometry/distance.ts';
import { packageFile } from '../services/runtime/package.ts';
import { streamStatus } from '../services/streams/status.ts';
import { folderWith, TRIXEL, trixel } from './support/cli.ts';
import { byObject, expectWellFormed, fixesCsv, scanFences } from './support/fence-scan.ts';
import { hoppers, latticeBoxes, nearestIds } from './support/fleet.ts';
import { boxes, startServe } from './support/mesh.ts';
import { seeded } from './support/random.ts';
import { expectResults, flush, send, serveStreams, specOf, stored, storedLines, WAITING } from './support/streams.ts';
import { tool } from './support/tools.ts';
import { linesOf } from './support/window-scan.ts';

// The example starts some ten processes, one after another.
vi.setConfig({ testTimeout: 300_000 });

const input = { stream: 'vans', idle: '1h' };
const at = (seconds, lon, id = 'van') => ({ id, time: seconds * 1000, lon, lat: 0.005 });

function generated(csv) {
  return linesOf(csv).map((line) => {
    const [id, lon, lat, time] = line.split(',');
    return { id, lon: Number(lon), lat: Number(lat), time: Date.parse(time) };
  });
}

test('a file gives the events of a plain state machine, whatever its row order and partitions', async () => {
  const random = seeded(1);
  const zones = latticeBoxes(random);
  const fixes = hoppers(random, { objects: 8, count: 4000 });
  const cwd = folderWith({ 'zones.geojson': boxes(zones) });
  const stdin = `${fixesCsv(fixes.toSorted(() => random() - 0.5))},1970-01-01T00:00:00Z,1,1\nvan,,1,1\n`;
  for (const [flags, lengths] of [
    ['--partitions 1', {}],
    ['--hold 3s --dwell 6s --expire 9s', { hold: 3000, dwell: 6000, expire: 9000 }],
  ]) {
    const { stdout, stderr } = await trixel(`geofence - --regions zones.geojson ${flags}`.split(' '), { cwd, stdin });
    expect(stdout, stderr).toMatch(/^time,id,region,event,reason\n/);
    expect(linesOf(stdout)).toEqual(scanFences(fixes, zones, lengths));
    expect(stderr).toMatch(/line 4002: .*line 4003: .*8 objects/s);
  }
  const nameless = await trixel(['geofence', '-', '--regions', 'zones.geojson'], {
    cwd,
    stdin: 'lon,lat,time\n1,1,5\n',
  });
  expect(nameless.stderr).toMatch(/\bid\b/);
  expect(nameless.code).not.toBe(0);
});

test('events wait for an absent subscriber with stable ids, through a restart and an edit of the fence', async () => {
  const spec = { input, geofence: { regions: 'zones' } };
  const served = await serveStreams({ fence: spec }, { zones: { depot: [0, 0, 0.01, 0.01] } });
  const { nats, run } = served;
  await send(nats, 'vans', fixesCsv([at(0, 0.005), at(10, -1), at(20, 0.009)]));
  await flush(nats, 'vans');
  const line = (seconds, event) => `1970-01-01T00:00:${seconds}Z,van,depot,${event}`;
  const expected = [line('00', 'enter,moved'), line(10, 'exit,moved'), line(20, 'enter,moved')];
  await expectResults(nats, 'fence', spec, expected);
  const ids = (await stored(nats, 'fence')).map(({ id }) => id);

  await served.serve.stop();
  writeFileSync(join(served.cwd, 'zones.geojson'), boxes({ depot: [0, 0, 0.008, 0.01] }));
  await served.restart();
  await vi.waitFor(async () => {
    await flush(nats, 'vans');
    expect(await storedLines(nats, 'fence')).toHaveLength(4);
  }, WAITING);
  const watched = linesOf((await run(['watch', 'fence', '--no-follow'])).stdout);
  expect(watched).toEqual([...expected, line('25.001', 'exit,region-changed')]);
  expect((await stored(nats, 'fence')).map(({ id }) => id).slice(0, -1)).toEqual(ids);

  for (const fix of [{ time: '1970-01-01T00:01:00Z' }, { id: 'van' }, { id: 'van', time: '1970-01-01T00:00:22Z' }]) {
    await send(nats, 'vans', JSON.stringify({ ...fix, lon: 0, lat: 0 }));
  }
  await vi.waitFor(async () => {
    expect(await streamStatus(nats, 'fence', specOf(spec))).toMatchObject({ objects: 1, late: 1, rejected: 3 });
  }, WAITING);
  const reasons = [/the id is missing/, /time/, /late: its object had reached/];
  const letters = (await storedLines(nats, 'fence', 'rejected')).sort(
    (a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10),
  );
  expect(letters).toEqual(reasons.map((reason) => expect.stringMatching(reason)));
});

test('live serve answers from the latest fixes, and after a restart only once it has caught up', async () => {
  const served = await serveStreams({ live: { input, serve: { expire: '1h' }, partitioning: { partitions: 3 } } });
  const fixes = hoppers(seeded(1), { objects: 50, count: 2000 }).map((fix, row) => ({ ...fix, time: 1000 * row }));
  const nearest = () => served.serve.client.knn('live', { lon: [0.9], lat: [1.1] }, { k: 50 });
  expect((await nearest()).ids).toEqual([]);
  expect(await trixel(['watch', 'live', '--server', served.serve.address])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('keeps live positions and has no results'),
  });
  await send(served.nats, 'vans', fixesCsv(fixes.slice(0, 1000)));
  await vi.waitFor(async () => expect((await nearest()).digest).toBe('1'), WAITING);
  expect((await nearest()).ids).toEqual(nearestIds(fixes.slice(0, 1000), 0.9, 1.1));

  await served.serve.stop('SIGKILL');
  for (let row = 1000; row < 2000; row += 10) await send(served.nats, 'vans', fixesCsv(fixes.slice(row, row + 10)));
  await served.restart();
  expect(await nearest()).toMatchObject({ ids: nearestIds(fixes, 0.9, 1.1), digest: '101' });
  const world = [{ box: [-180, -90, 180, 90] }];
  const latest = [...new Map(fixes.map((fix) => [fix.id, fix])).values()];
  const inTriangle = latest.filter(({ lon, lat }) => lon + lat <= 2).length;
  const areas = [...world, { polygon: 'POLYGON ((0 0, 2 0, 0 2, 0 0))' }];
  expect((await served.serve.client.count('live', areas)).counts).toEqual([50, inTriangle]);
  expect(inTriangle % 50).toBeGreaterThan(0);

  await send(served.nats, 'vans', fixesCsv([at(10_000, 1, 'last')]));
  await vi.waitFor(async () => expect((await served.serve.client.range('live', world)).ids).toEqual(['last']), WAITING);
});

test('a generated fleet keeps to its regions and to the speed of traffic, the same for the same seed', async () => {
  const cwd = folderWith({ 'zones.geojson': boxes({ town: [10, 50, 10.05, 50.05] }) });
  const args = 'generate --fleet 5 --duration 30m --regions zones.geojson'.split(' ');
  const [{ stdout }, again, stray] = await Promise.all(
    [args, args, ['generate', '--every', '1s']].map((each) => trixel(each, { cwd })),
  );
  expect(again.stdout).toBe(stdout);
  expect(stray).toMatchObject({ code: 2, stderr: expect.stringContaining('--every needs --fleet') });
  const fixes = generated(stdout);
  expect(fixes).toHaveLength(5 * 180);
  expect(Math.max(...fixes.flatMap(({ lon, lat }) => [Math.abs(lon - 10.025), Math.abs(lat - 50.025)]))).toBeLessThan(
    0.0251,
  );
  const steps = fixes.slice(5).map(({ lon, lat }, row) => sphereDistance(lon, lat, fixes[row].lon, fixes[row].lat));
  expect(Math.max(...steps)).toBeLessThan(261);
  expect(steps.filter((metres) => metres > 70).length).toBeGreaterThan(steps.length / 3);
});

test('the worked example runs as typed', async () => {
  const cwd = folderWith();
  for (const folder of ['scripts', 'examples']) symlinkSync(packageFile(folder), join(cwd, folder));
  const text = readFileSync(packageFile('examples/fleet/README.md'), 'utf8');
  const [prepare, serve, publish, watch, ask, onFile] = [...text.matchAll(/```sh\n(.*?)\n```/gs)].map(
    ([, block]) => block,
  );
  const typed = (block, env = {}) =>
    tool('bash', ['-euc', `trixel() { node "$TRIXEL" "$@"; }\n${block}`], { cwd, env: { TRIXEL, ...env } });
  await typed(prepare);
  // Only the port differs, as the usual one may be taken.
  const server = await startServe(serve.split(' ').slice(2), { cwd });
  const env = { TRIXEL_SERVER: server.address };
  try {
    await typed(publish, env);
    const expected = linesOf(await typed(onFile));
    expect(new Set(expected.map((line) => line.split(',')[2]))).toContain('36061');
    expectWellFormed(expected);
    await vi.waitFor(
      async () => expect(byObject(linesOf(await typed(watch, env)))).toEqual(byObject(expected)),
      WAITING,
    );
    const nearest = nearestIds(generated(readFileSync(join(cwd, 'demo/fixes.csv'), 'utf8')), -73.9855, 40.758);
    await vi.waitFor(async () => {
      expect(JSON.parse(await typed(ask.replace('127.0.0.1:50051', server.address))).found.id).toEqual(
        nearest.slice(0, 5),
      );
    }, WAITING);
  } finally {
    await server.stop();
  }
});
