// A fixture is all that one format version left in NATS, in the middle of a window: checkpoints of every kind of state,
// input that was not yet read, results and snapshots. It is never made again: a release that cannot go on from it has
// broken its users' queries. To add a version, add its number and run this once.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { headers } from 'nats';
import snappy from 'snappyjs';
import { expect, test, vi } from 'vitest';
import { messageType } from '../services/runtime/grpc/messages.ts';
import { firstOn } from '../services/runtime/nats/streams.ts';
import { streamStatus } from '../services/streams/status.ts';
import { startNats } from './support/nats.ts';
import { expectResults, flush, send, serveStreams, specOf, stored, storedLines, WAITING } from './support/streams.ts';

const VERSIONS = [1];

const input = { stream: 'vans', idle: '1h' };
const windowed = { input, window: { size: '10s' }, partitioning: { partitions: 2 } };
const QUERIES = {
  count: { ...windowed, count: { regions: 'zones' } },
  distinct: { ...windowed, count: { regions: 'zones', distinct: 'id' } },
  range: { ...windowed, range: { box: [1.5, 1.5, 4, 4] } },
  knn: { ...windowed, knn: { near: { lon: 0.5, lat: 0.5 }, k: 2, within: '1deg' } },
  join: { ...windowed, join: { with: { ...input, stream: 'shops' }, within: '0.01deg' } },
  hotspots: { ...windowed, hotspots: { cell: '1deg', bounds: [0, 0, 6, 1], top: 1 } },
  fence: { input, geofence: { regions: 'zones', dwell: '12s' } },
  live: { input, serve: {} },
};
const zones = { depot: [0, 0, 1, 1] };

const time = (seconds) => `1970-01-01T00:00:${String(seconds).padStart(2, '0')}Z`;
const fixes = (...rows) => `id,time,lon,lat\n${rows.map(([id, at, ...place]) => [id, time(at), ...place]).join('\n')}`;
const [FIRST, SECOND] = [0, 10].map((start) => `${time(start)},${time(start + 10)}`);

const fileOf = (version) => new URL(`fixtures/streams-version-${version}.json`, import.meta.url);

async function record(file) {
  const { nats, serve } = await serveStreams(QUERIES, { zones });
  await send(nats, 'vans', fixes(['a', 1, 0.5, 0.5], ['b', 2, 0.75, 0.5], ['a', 11, 0.5, 0.5]));
  await send(nats, 'vans', fixes(['b', 12, 2, 2], ['a', 16, 0.5, 0.75], ['nowhere', 16, 0, 91]));
  await send(nats, 'shops', fixes(['s', 11, 0.5, 0.5], ['t', 16, 5, 5]));
  await vi.waitFor(async () => {
    for (const [name, spec] of Object.entries(QUERIES))
      expect((await streamStatus(nats, name, specOf(spec))).lag).toBe(0);
    for await (const { config, state } of nats.jsm.streams.list())
      if (config.name.includes('_in_')) expect(state.messages).toBe(0);
  }, WAITING);
  await serve.stop();
  const points = { id: ['c'], time: [17_000], lon: [0.125], lat: [0.5] };
  await send(nats, 'vans', messageType('trixel.v1.Batch').encode({ points }), { 'Trixel-Version': '1' });
  await send(nats, 'vans', snappy.compress(Buffer.from(JSON.stringify({ id: 'a', time: time(18), lon: 3, lat: 3 }))));
  await flush(nats, 'shops');

  const streams = [];
  for await (const { config, state } of nats.jsm.streams.list()) {
    const messages = [];
    for (let seq = 0; seq < state.last_seq; ) {
      const message = await firstOn(nats, config.name, '>', seq + 1);
      if (!message) break;
      seq = message.seq;
      // The server's conditions on a write were met when it was written.
      const kept = message.header.keys().filter((name) => !name.startsWith('Nats-'));
      const values = Object.fromEntries(kept.map((name) => [name, message.header.get(name)]));
      messages.push({ seq, subject: message.subject, values, data: Buffer.from(message.data).toString('base64') });
    }
    const { name, subjects, discard, max_bytes, allow_rollup_hdrs, allow_direct, republish } = config;
    const settings = { name, subjects, discard, max_bytes, allow_rollup_hdrs, allow_direct, republish };
    streams.push({ settings, last: state.last_seq, messages });
  }
  writeFileSync(file, `${JSON.stringify(streams)}\n`);
}

/** Serves the queries from a NATS that holds the fixture, each message at its own sequence. */
async function resume(version, valuesOf = ({ values }) => values) {
  const server = await startNats();
  const { js, jsm } = await server.connect();
  for (const { settings, last, messages } of JSON.parse(readFileSync(fileOf(version), 'utf8'))) {
    await jsm.streams.add(settings);
    for (let seq = 1; seq <= last; seq++) {
      const message = messages.find((each) => each.seq === seq);
      if (!message) {
        await js.publish(settings.subjects[0].replace(/[*>]/g, 'gap'));
        await jsm.streams.deleteMessage(settings.name, seq, false);
        continue;
      }
      const made = headers();
      for (const [name, value] of Object.entries(valuesOf(message))) made.set(name, value);
      await js.publish(message.subject, Buffer.from(message.data, 'base64'), { headers: made });
    }
  }
  return serveStreams(QUERIES, { zones, server });
}

test.for(VERSIONS)('queries go on from the checkpoints, input and results of version %i', async (version) => {
  if (!existsSync(fileOf(version))) {
    await record(fileOf(version));
    expect.fail(`${fileOf(version)} was missing, and has been recorded`);
  }
  const { nats, serve, run } = await resume(version);
  await flush(nats, 'vans');
  const expected = {
    count: [`${FIRST},depot,2`, `${SECOND},depot,3`],
    distinct: [`${FIRST},depot,2`, `${SECOND},depot,2`],
    range: [`${SECOND},b,${time(12)},2,2`, `${SECOND},a,${time(18)},3,3`],
    knn: [
      `${FIRST},0,1,a,0.000000000`,
      `${FIRST},0,2,b,0.250000000`,
      `${SECOND},0,1,a,0.000000000`,
      `${SECOND},0,2,c,0.375000000`,
    ],
    join: [`${SECOND},a,s,0.000000000`],
    hotspots: [FIRST, SECOND].map((window, place) => expect.stringMatching(`^${window},0,0,[^,]*,${2 + place},`)),
    fence: [
      [1, 'a,depot,enter'],
      [2, 'b,depot,enter'],
      [12, 'b,depot,exit'],
      [16, 'a,depot,dwell'],
      [17, 'c,depot,enter'],
      [18, 'a,depot,exit'],
    ].map(([seconds, event]) => `${time(seconds)},${event},moved`),
  };
  for (const [name, lines] of Object.entries(expected)) await expectResults(nats, name, QUERIES[name], lines);
  expect((await stored(nats, 'count')).map(({ id }) => id)).toEqual(['10000.0', '20000.0']);
  expect((await run(['watch', 'count', '--no-follow'])).stdout).toContain(expected.count.join('\n'));
  expect(await storedLines(nats, 'count', 'rejected')).toEqual([expect.stringContaining('latitude 91')]);
  const { ids, lon } = await serve.client.knn('live', { lon: [0], lat: [0] }, { k: 9 });
  expect([ids, [...lon]]).toEqual([
    ['c', 'b', 'a'],
    [0.125, 2, 3],
  ]);
});

const REFUSAL = 'format version 99 is newer than this Trixel reads';
const resumeWithNewer = (ending) =>
  resume(VERSIONS.at(-1), ({ subject, values }) =>
    subject.endsWith(ending) ? { ...values, 'Trixel-Version': '99' } : values,
  );

test.for([
  ['checkpoint', 'count.work.checkpoint.worker-1'],
  ['result', 'count.out._'],
])('a %s of a newer version stops the query by name', async ([, subject]) => {
  await expect(resumeWithNewer(subject)).rejects.toThrow(`${subject}: ${REFUSAL}`);
});

test('an input message of a newer version is set aside by name', async () => {
  const { nats } = await resumeWithNewer('in.vans');
  await vi.waitFor(async () => expect(`${await storedLines(nats, 'range', 'rejected')}`).toContain(REFUSAL), WAITING);
});
