import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { inputLog, queryLogs } from '../services/streams/names.ts';
import { pinnedSnapshots, streamStatus } from '../services/streams/status.ts';
import { folderWith, trixel } from './support/cli.ts';
import { boxes, startServe, startTrixel } from './support/mesh.ts';
import { seeded } from './support/random.ts';
import {
  expectResults,
  flush,
  resourcesOf,
  send,
  serveStreams,
  specOf,
  stored,
  storedLines,
  WAITING,
} from './support/streams.ts';
import { crowd, csvOf, iso, linesOf, scanWindows } from './support/window-scan.ts';

/** With the usual `idle`, a pause of a busy machine would close windows. */
const patient = (stream) => ({ stream, idle: '1h' });
const counting = (stream, more = {}) => ({
  input: patient(stream),
  count: { regions: 'zones' },
  window: { size: '10s' },
  ...more,
});
const at = (seconds, start = 0) => JSON.stringify({ id: 'a', time: iso(start + seconds * 1000), lon: 1, lat: 1 });
const row = (from, text, start = 0) => `${iso(start + from * 1000)},${iso(start + from * 1000 + 10_000)},${text}`;
const stateOf = async (nats, { stream }) => (await nats.jsm.streams.info(stream)).state;

test('an idle partition holds no window open, a fast clock closes none early, and a late point is set aside', async () => {
  const idle = counting('idle', { input: { stream: 'idle', idle: '1s' }, partitioning: { partitions: 4 } });
  const fast = counting('fast');
  const { nats, run } = await serveStreams({ idle, fast });
  await send(nats, 'idle', [1, 2, 15].map((seconds) => at(seconds)).join('\n'));

  const start = Math.floor(Date.now() / 10_000) * 10_000 - 20_000;
  for (const seconds of [1, 2, 86_400, 3, 4, 15]) await send(nats, 'fast', at(seconds, start));
  await expectResults(nats, 'fast', fast, [row(0, 'all,4', start)]);
  await send(nats, 'fast', [9, 16].map((seconds) => at(seconds, start)).join('\n'));
  await flush(nats, 'fast');
  await expectResults(nats, 'fast', fast, [row(0, 'all,4', start), row(10, 'all,2', start)]);
  const status = { watermark: start + 20_000, lag: 0, late: 1, rejected: 2, faults: [] };
  await vi.waitFor(async () => expect(await streamStatus(nats, 'fast', specOf(fast))).toEqual(status), WAITING);
  expect((await run(['watch', 'fast', '--rejected', '--no-follow'])).stdout.split('\n')).toEqual([
    'sequence,place,key,reason,data',
    expect.stringMatching(/^3,0,,ahead: more than 1h past its arrival/),
    `7,0,,late: the watermark had reached ${iso(start + 10_000)},"a,${iso(start + 9000)},1,1"`,
    '',
  ]);

  await expectResults(nats, 'idle', idle, [row(0, 'all,2'), row(10, 'all,1')]);
  expect((await stored(nats, 'idle')).map(({ id }) => id)).toEqual(['10000.0', '20000.0']);
});

test('a file in any order gives the answer of its stream, against a file of places too', async () => {
  const random = seeded(5);
  const points = crowd(random, 400);
  const fixed = crowd(random, 20);
  const window = { size: '10s', slide: '4s' };
  const queries = {
    join: {
      input: patient('cars'),
      join: { with: { uri: 'places.csv' }, within: '500m' },
      window,
      partitioning: { partitions: 3 },
    },
    knn: { input: patient('cars'), knn: { queries: { uri: 'places.csv' }, k: 2 }, window },
    self: {
      input: patient('cars'),
      join: { with: patient('cars'), within: '200m' },
      window,
      partitioning: { partitions: 2 },
    },
  };
  const files = {
    'cars.csv': csvOf(points.toSorted(() => random() - 0.5)),
    'places.csv': `id,lon,lat\n${fixed.map(({ id, lon, lat }) => `${id},${lon},${lat}\n`).join('')}`,
  };
  const { nats, run, cwd } = await serveStreams(queries, { files });
  expect((await run(['publish', 'cars.csv', '--stream', 'other'])).stderr).toMatch(
    /cars.csv, line \d+: .* not in time order .* --sort/,
  );
  await run(['publish', 'cars.csv', '--stream', 'cars', '--sort', '--flush', '--batch', '30']);

  const bounded = JSON.parse(JSON.stringify(queries).replaceAll('"stream":"cars","idle":"1h"', '"uri":"cars.csv"'));
  for (const [name, spec] of Object.entries(bounded)) spec.output = { uri: `${name}.csv` };
  writeFileSync(join(cwd, 'files.yaml'), resourcesOf(bounded));
  expect(await trixel(['run', '-f', 'files.yaml'], { cwd })).toMatchObject({ code: 0 });
  for (const [name, spec] of Object.entries(queries)) {
    const expected = scanWindows(spec, points, name === 'self' ? { right: points } : { fixed });
    expect(linesOf(readFileSync(join(cwd, `${name}.csv`), 'utf8'))).toEqual(expected);
    await expectResults(nats, name, spec, expected);
  }
});

test('an input is kept for a suspended query, pushes back when full, and is purged once that has caught up', async () => {
  const write = (suspend) => resourcesOf({ live: counting('cars'), paused: counting('cars', { suspend }) });
  const points = crowd(seeded(6), 2000, { lon: 1, lat: 1 });
  const served = await serveStreams({}, { files: { 'all.yaml': write(true), 'cars.csv': csvOf(points) } });
  const { nats, cwd } = served;
  const input = inputLog(nats, 'cars');
  await nats.jsm.streams.update(input.stream, { max_bytes: 50_000 });
  const flags = ['--stream', 'cars', '--flush', '--batch', '100', '--server', served.serve.address];
  const publisher = startTrixel(['publish', 'cars.csv', ...flags], { cwd });
  await publisher.said(/(the stream cars is full)/);
  await vi.waitFor(
    async () => expect((await streamStatus(nats, 'live', specOf(counting('cars')))).lag).toBe(0),
    WAITING,
  );
  expect((await stateOf(nats, input)).first_seq).toBe(1);

  // The publisher rides out the restart.
  await served.serve.stop();
  writeFileSync(join(cwd, 'all.yaml'), write(false));
  await startServe(['-f', 'all.yaml', '--nats', served.server.url, '--listen', served.serve.address], { cwd });
  expect(await publisher.exited).toBe(0);
  const expected = scanWindows(counting('cars'), points, { boxes: { all: [0, 0, 2, 2] } });
  for (const name of ['live', 'paused']) await expectResults(nats, name, counting('cars'), expected);
  await vi.waitFor(async () => {
    expect((await stateOf(nats, input)).bytes).toBeLessThan(1000);
    expect((await stateOf(nats, queryLogs(nats, 'live').work)).messages).toBeLessThan(20);
  }, WAITING);
});

test('watch goes on from a cursor, and old results are trimmed but for the last', async () => {
  const [kept, brief] = [counting('cars'), counting('cars', { output: { retention: '1ms' } })];
  const { nats, run, serve } = await serveStreams({ kept, brief });
  await send(nats, 'cars', [1, 11, 21, 35].map((seconds) => at(seconds)).join('\n'));
  const rows = [0, 10, 20, 30].map((from) => row(from, 'all,1'));
  await expectResults(nats, 'kept', kept, rows.slice(0, 3));
  const { stdout, stderr } = await run(['watch', 'kept', '--cursor', '1', '--no-follow']);
  expect([linesOf(stdout), stderr]).toEqual([rows.slice(1, 3), 'to go on from here, add --cursor 3\n']);
  const watcher = startTrixel(['watch', 'kept', '--new', '--server', serve.address]);
  expect(await watcher.said(/from the cursor (\d+)/)).toBe('3');
  expect(await watcher.stop()).toBe(0);

  await vi.waitFor(
    async () =>
      expect(await stateOf(nats, queryLogs(nats, 'brief').results)).toMatchObject({ first_seq: 3, messages: 1 }),
    WAITING,
  );
  expect(await run(['watch', 'brief', '--cursor', '1'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('the oldest kept has the cursor 3'),
  });
  expect(await run(['watch', 'absent'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('there is no SpatialQuery'),
  });
});

test('new regions count from their place in the log, and the old snapshot is then let go', async () => {
  const spec = counting('cars', { partitioning: { partitions: 2 } });
  const served = await serveStreams({ counts: spec }, { zones: { old: [0, 0, 2, 2], both: [0, 0, 2, 2] } });
  const { nats, cwd } = served;
  const [before] = await pinnedSnapshots(nats);
  await send(nats, 'cars', [1, 2].map((seconds) => at(seconds)).join('\n'));
  writeFileSync(join(cwd, 'zones.geojson'), boxes({ new: [0, 0, 2, 2], both: [0, 0, 2, 2] }));
  await vi.waitFor(async () => expect(await pinnedSnapshots(nats)).not.toContain(before), WAITING);
  await served.restart();
  await send(nats, 'cars', at(3), { 'Trixel-Flush': 'true' });
  await expectResults(
    nats,
    'counts',
    spec,
    ['new,1', 'old,2', 'both,3'].map((text) => row(0, text)),
  );
  expect(await storedLines(nats, 'counts', 'rejected')).toEqual([]);
});

test('serve starts its own NATS, refuses an edit that its state cannot take, and forget clears the way', async () => {
  const cwd = folderWith({
    'zones.geojson': boxes({ all: [0, 0, 2, 2] }),
    'before.yaml': resourcesOf({ counts: counting('cars') }),
    'after.yaml': resourcesOf({ counts: counting('cars', { window: { size: '20s' } }) }),
  });
  expect(await (await startServe(['-f', 'before.yaml'], { cwd })).stop()).toBe(0);
  const refused = await trixel(['serve', '-f', 'after.yaml', '--listen', '127.0.0.1:0'], { cwd });
  expect(refused).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/window cannot be edited .* \(trixel forget counts\)/),
  });
  expect(await trixel(['forget', 'counts'], { cwd })).toMatchObject({ code: 0 });
  await (await startServe(['-f', 'after.yaml'], { cwd })).stop();
});

test("a producer's trace reaches the result, and lag and late points are metrics", async () => {
  const collector = createServer((request, response) => request.resume().on('end', () => response.end('{}')));
  await once(collector.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => collector.close());
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.address().port}`,
    TRIXEL_METRICS_LISTEN: '127.0.0.1:0',
  };
  const zoned = { input: { stream: 'cars' }, classify: { regions: 'zones' } };
  const { nats, serve } = await serveStreams({ counts: counting('cars'), zoned }, { env });
  const trace = '0af7651916cd43dd8448eb211c80319c';
  await send(nats, 'cars', [1, 15, 2].map((seconds) => at(seconds)).join('\n'), {
    traceparent: `00-${trace}-b7ad6b7169203331-01`,
  });
  const address = await serve.said(/"address":"([^"]+)","msg":"serving metrics"/);
  await vi.waitFor(async () => {
    for (const query of ['counts', 'zoned'])
      expect((await stored(nats, query))[0].headers.get('traceparent')).toContain(trace);
    const metrics = await (await fetch(`http://${address}/metrics`)).text();
    expect(metrics).toContain('trixel_stream_late_total{resource="counts"} 1');
    expect(metrics).toContain('trixel_stream_lag{resource="counts"} 0');
    expect(metrics).toContain('trixel_points_total{service="streams",resource="zoned"} 3');
  }, WAITING);
});
