// Stream queries as separate processes, killed at random while points flow.
import { setTimeout as sleep } from 'node:timers/promises';
import { nanos } from 'nats';
import { expect, vi } from 'vitest';
import { buildRegionIndex } from '../../core/index/build.ts';
import { saveSnapshot } from '../../core/index/snapshot.ts';
import { RouteTable } from '../../services/runtime/nats/routes.ts';
import { Snapshots } from '../../services/runtime/nats/snapshots.ts';
import { inputLog, queryLogs } from '../../services/streams/names.ts';
import { prepareQuery } from '../../services/streams/query.ts';
import { startPod } from './mesh.ts';
import { seeded } from './random.ts';
import { regionsFromRings } from './region-values.ts';
import { expectResults, send, specOf, stored, storedLines, WAITING } from './streams.ts';
import { crowd, csvOf, linesOf, scanWindows, withLine } from './window-scan.ts';

const input = (stream) => ({ stream, idle: '1h' });
const QUERIES = {
  pairs: {
    input: input('left'),
    join: { with: input('right'), within: '300m' },
    window: { size: '10s', slide: '5s' },
    partitioning: { partitions: 2 },
  },
  zoned: { input: input('left'), classify: { regions: 'zones' } },
};
const PROCESSES = {
  router: ['pairs', 'router'],
  'worker 0': ['pairs', 'worker', '0'],
  'worker 1': ['pairs', 'worker', '1'],
  merger: ['pairs', 'merger'],
  classify: ['zoned', 'classify'],
};
const BATCH = 25;

async function prepare(nats, duplicateWindow) {
  const west = { id: 'west', polygons: [[[116, 39, 116.4, 39, 116.4, 41, 116, 41]]] };
  const snapshot = saveSnapshot(await buildRegionIndex(regionsFromRings([west]).regions));
  await new Snapshots(nats).put(snapshot);
  const route = { kind: 'RegionIndex', name: 'zones', service: 'classifier', partitions: [], digest: snapshot.digest };
  await new RouteTable(nats).put(route);
  for (const [name, spec] of Object.entries(QUERIES)) {
    await prepareQuery(nats, name, specOf(spec));
    for (const { stream } of Object.values(queryLogs(nats, name))) {
      await nats.jsm.streams.update(stream, { duplicate_window: nanos(duplicateWindow) });
    }
  }
}

/**
 * Each round publishes, and kills one victim in the middle of it. Every kind of victim has its turn. Once, a worker
 * stays down for longer than `duplicateWindow`. `server` is from `startNats`, and its `kill` and `start` are used.
 */
export async function drill(server, { seed, passes, duplicateWindow, twins = false, replicas = 1 }) {
  const random = seeded(seed);
  const nats = await server.connect({ replicas });
  await prepare(nats, duplicateWindow);
  const start = (name) => {
    const [query, TRIXEL_ROLE, TRIXEL_PARTITION = ''] = PROCESSES[name];
    const env = { TRIXEL_RESOURCE: query, TRIXEL_SPEC: JSON.stringify(QUERIES[query]), TRIXEL_ROLE, TRIXEL_PARTITION };
    return startPod('streams', server, env);
  };
  const running = Object.fromEntries(Object.keys(PROCESSES).map((name) => [name, start(name)]));
  const ready = (pod) => pod.said(/(listening on)/);
  await Promise.all(Object.values(running).map(ready));

  const kinds = [...Object.keys(PROCESSES), 'nats'];
  const victims = Array.from({ length: passes }, () => kinds.toSorted(() => random() - 0.5)).flat();
  const seconds = 40 * victims.length;
  const [left, right] = [400, 100].map((count) => crowd(random, count * victims.length, { seconds }));
  const late = (message) => withLine({ id: `late${message}`, time: 0, lon: 0, lat: 0 });
  const sent = { left: [], right: [] };
  const publish = async (stream, points, more = {}) => {
    const batch = stream === 'left' && points.length > 0 ? [...points, late(sent.left.length)] : points;
    const id = { 'Nats-Msg-Id': `${stream}-${sent[stream].push(batch)}`, ...more };
    await vi.waitFor(() => send(nats, stream, csvOf(batch), id), WAITING);
  };

  for (const [round, victim] of victims.entries()) {
    const publishing = (async () => {
      for (let at = 0; at < 400; at += BATCH) {
        await publish('left', left.slice(400 * round + at, 400 * round + at + BATCH));
        if (at < 100) await publish('right', right.slice(100 * round + at, 100 * round + at + BATCH));
        await sleep(10);
      }
    })();
    await sleep(random() * 200);
    if (victim === 'nats') {
      await server.kill();
      await server.start();
    } else if (twins && victim !== 'worker 0' && random() < 0.5) {
      // As on a node that is cut off: the old process runs on beside the new.
      const old = running[victim];
      running[victim] = start(victim);
      await ready(running[victim]);
      await publishing;
      await old.stop('SIGKILL');
    } else {
      await running[victim].stop('SIGKILL');
      if (round === victims.indexOf('worker 0')) await sleep(duplicateWindow + 1000);
      running[victim] = start(victim);
      await ready(running[victim]);
    }
    await publishing;
  }
  for (const stream of ['left', 'right']) await publish(stream, [], { 'Trixel-Flush': 'true' });

  const expected = scanWindows(QUERIES.pairs, left, { right });
  await expectResults(nats, 'pairs', QUERIES.pairs, expected);
  const ends = new Set(expected.map((line) => Date.parse(line.split(',')[1])));
  expect((await stored(nats, 'pairs')).map(({ id }) => id)).toEqual([...ends].map((end) => `${end}.0`));
  const letters = await storedLines(nats, 'pairs', 'rejected');
  expect(letters.map((line) => /"(late\d+),/.exec(line)[1])).toEqual(
    sent.left.slice(0, -1).map((_, message) => `late${message}`),
  );

  await vi.waitFor(
    async () => expect((await nats.jsm.streams.info(inputLog(nats, 'left').stream)).state.messages).toBe(0),
    WAITING,
  );
  const answers = (await stored(nats, 'zoned')).sort((a, b) => Number.parseInt(a.id, 10) - Number.parseInt(b.id, 10));
  const zoned = ({ line, lon }) => `${line},${lon >= 116 && lon <= 116.4 ? 'west' : ''}`;
  expect(answers.map(({ text }) => linesOf(text))).toEqual(sent.left.map((batch) => batch.map(zoned)));
}
