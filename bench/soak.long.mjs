// A gateway, a classifier pod and a windowed query under full load, and then under twice what they managed. The callers,
// the servers and NATS share this machine's cores. SOAK_SECONDS sets the length; a short run is still warming up.
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { against, scratch, source, TRIXEL, table, workload } from './harness.mjs';
import { listening, residentMibOf, startNats, startPods } from './pods.mjs';
import { usPoints } from './us-points.mjs';

const SECONDS = Number(process.env.SOAK_SECONDS ?? 600);
const OVERLOAD_SECONDS = Math.max(SECONDS / 10, 10);
const POINTS_A_MESSAGE = 25_000;
const CALLERS = 8;
/** Node closes a connection that gives up more than 33 calls a second for long, so the overload comes on many. */
const CONNECTIONS = 32;
const PATIENCE_MILLISECONDS = 10_000;
/** From the second quarter of the run to the last. */
const MOST_GROWTH_PERCENT = 15;
const START = Date.UTC(2008, 1, 2);

const CLASSIFY = '/trixel.v1.ClassifierService/Classify';
const PUBLISH = '/trixel.v1.StreamService/Publish';
const SUBSCRIBE = '/trixel.v1.StreamService/Subscribe';

const trixel = await source(
  'core/limits.ts',
  'core/queries/load-index.ts',
  'services/classifier/messages.ts',
  'services/runtime/grpc/channel.ts',
  'services/runtime/heap.ts',
  'services/runtime/lifetime.ts',
  'services/runtime/retry.ts',
  'services/runtime/storage/storage.ts',
  'services/streams/batch.ts',
  'services/streams/rpc.ts',
);

async function startMesh(own, zones, index) {
  const server = await startNats(own);
  const counts = {
    input: { stream: 'fleet', idle: '1h' },
    count: { regions: 'zones', matches: 'first' },
    window: { size: '60s' },
    partitioning: { partitions: 2 },
  };
  const resources = [
    { kind: 'RegionIndex', metadata: { name: 'zones' }, spec: zones },
    { kind: 'SpatialQuery', metadata: { name: 'counts' }, spec: counts },
  ];
  writeFileSync(scratch('soak.yaml'), resources.map((resource) => JSON.stringify(resource)).join('\n---\n'));
  const serve = [TRIXEL, 'serve', '-f', scratch('soak.yaml'), '--nats', server.url, '--listen', '127.0.0.1:0'];
  return { ...(await startPods(own, server, index)), 'stream query': await listening(own, serve) };
}

/** Messages of points, with what the index says of them. */
function batchesFor(index) {
  return usPoints(POINTS_A_MESSAGE).map((points) => {
    const found = new Int32Array(POINTS_A_MESSAGE);
    index.first(points.lon, points.lat, found);
    const request = trixel.encodeRequest({ index: 'zones', key: '', matches: 'first', ...points });
    return {
      points,
      request,
      inside: found.filter((region) => region >= 0).length,
      last: index.regions.ids[found.at(-1)],
    };
  });
}

/** The calls that make the load. Each classified answer is checked against the index. */
function loadOf(channels, batches) {
  const call = (turn, ...rest) => channels[turn % channels.length].unary(...rest);
  return {
    async classify(turn, options) {
      const { request, last } = batches[turn % batches.length];
      const { regions, regionIds } = trixel.decodeResponse(await call(turn, CLASSIFY, request, options));
      if (regionIds[regions[POINTS_A_MESSAGE - 1]] !== last) throw new Error('an answer differs from the index');
    },
    /** One second of event time. Gives how many of its points are in a region. */
    async publish(second, options) {
      const { points, inside } = batches[second % batches.length];
      const batch = trixel.encodeBatch({
        ...points,
        time: new Float64Array(POINTS_A_MESSAGE).fill(START + 1000 * second),
      });
      await call(second, PUBLISH, trixel.encodePublish({ stream: 'fleet', batch }), options);
      return inside;
    },
  };
}

/** Runs `body`, and gives each process's resident MiB at every second of it. It fails if one has died. */
async function memoryDuring(processes, body) {
  const samples = Object.fromEntries(Object.keys(processes).map((name) => [name, []]));
  const sample = () => {
    for (const [name, { child }] of Object.entries(processes)) {
      if (child.exitCode !== null || child.signalCode) throw new Error(`the ${name} has died`);
      samples[name].push(residentMibOf(child.pid));
    }
  };
  const running = body().then(() => false);
  do sample();
  while (await Promise.race([running, sleep(1000, true)]));
  sample();
  return samples;
}

/** Fails unless the counts of all windows come to `total`, which settles when the publishing ends. */
async function expectCounted(channel, total) {
  let [counted, expected] = [0, Infinity];
  const settle = (points) => {
    expected = points;
  };
  total.then(settle, () => {});
  const requests = [trixel.subscribeRequest().encode({ query: 'counts' })];
  for await (const bytes of channel.stream(SUBSCRIBE, requests, { deadline: Date.now() + 1000 * (SECONDS + 300) })) {
    for (const { data } of trixel.subscribeResponse().decode(bytes).results)
      for (const [, count] of Buffer.from(data)
        .toString()
        .matchAll(/,(\d+)\n/g))
        counted += Number(count);
    if (counted >= expected) break;
  }
  if (counted !== expected) throw new Error(`${counted} points were counted, and ${expected} published`);
}

const whenThereIsRoom = (send) =>
  trixel.retrying(send, { longestPause: 100, worthRetrying: ({ kind }) => kind === 'limit' });

function judged(value, target, unit) {
  const text = against(value, target, unit);
  if (text.includes('MISSED')) process.exitCode = 1;
  return text;
}

/** Every caller sends again as soon as it is answered. Gives the calls and the messages a second. */
async function soak(processes, channel, load) {
  const end = performance.now() + 1000 * SECONDS;
  const done = { calls: 0, messages: 0 };
  const classifying = async () => {
    while (performance.now() < end) await load.classify(done.calls++);
  };
  const publishing = async () => {
    let inside = 0;
    for (; performance.now() < end; done.messages++) inside += await whenThereIsRoom(() => load.publish(done.messages));
    return inside;
  };
  const published = publishing();
  const flush = () => channel.unary(PUBLISH, trixel.encodePublish({ stream: 'fleet', flush: true }));
  const [memory] = await Promise.all([
    memoryDuring(processes, () => Promise.all([published, ...Array.from({ length: CALLERS }, classifying)])),
    expectCounted(channel, published),
    published.then(() => whenThereIsRoom(flush)),
  ]);

  const peakOf = (samples, quarter) =>
    Math.max(...samples.slice((quarter * samples.length) / 4, ((quarter + 1) * samples.length) / 4));
  const millions = (count) => ((count * POINTS_A_MESSAGE) / 1e6).toFixed(0);
  table(
    `${SECONDS} s at full load: ${millions(done.calls)} million points classified, and ${millions(done.messages)} million counted in windows`,
    Object.entries(memory).map(([name, samples]) => ({
      process: name,
      'peak MiB, second quarter': peakOf(samples, 1),
      'last quarter': peakOf(samples, 3),
      growth: judged(100 * (peakOf(samples, 3) / peakOf(samples, 1) - 1), { most: MOST_GROWTH_PERCENT }, '%'),
    })),
  );
  return { done, memory };
}

/**
 * Callers send by the clock, whether or not they are answered. A call may be refused or late, and fail in no other way.
 * They hold no more than twice what a server may, or it would be this process that gave way.
 */
async function overload(processes, load, { done, memory: before }) {
  const mostOpen = (2 * trixel.LIMITS.heldBytes) / (16 * POINTS_A_MESSAGE);
  let open = 0;
  const endingOf = async (send, turn) => {
    if (open >= mostOpen) return 'held back';
    open++;
    try {
      await send(turn, { deadline: Date.now() + PATIENCE_MILLISECONDS });
      return 'OK';
    } catch (error) {
      return [status.RESOURCE_EXHAUSTED, status.DEADLINE_EXCEEDED].includes(error.code) ? status[error.code] : error;
    } finally {
      open--;
    }
  };
  const offer = async (work, rate, send) => {
    const endings = { OK: 0, RESOURCE_EXHAUSTED: 0, DEADLINE_EXCEEDED: 0, 'held back': 0 };
    const calls = [];
    const started = performance.now();
    while (calls.length < rate * OVERLOAD_SECONDS) {
      while (calls.length < Math.min((performance.now() - started) / 1000, OVERLOAD_SECONDS) * rate)
        calls.push(endingOf(send, calls.length));
      await sleep(10);
    }
    for (const ending of await Promise.all(calls)) {
      if (ending instanceof Error) throw ending;
      endings[ending]++;
    }
    if (endings.OK === 0) throw new Error(`no ${work} call was answered at twice the rate`);
    return { work, 'offered a second': rate, ...endings };
  };
  let rows;
  const memory = await memoryDuring(processes, async () => {
    rows = await Promise.all([
      offer('classify', (2 * done.calls) / SECONDS, load.classify),
      // Event time goes on from the window after the flush.
      offer('publish', (2 * done.messages) / SECONDS, (turn, options) =>
        load.publish(done.messages + 60 + turn, options),
      ),
    ]);
    await load.classify(0, { deadline: Date.now() + 6 * PATIENCE_MILLISECONDS });
  });
  table(`${OVERLOAD_SECONDS} s at twice that rate, after which every process still runs and calls are answered`, rows);
  // As docs/limits.md advises.
  const allowance = (5 * trixel.LIMITS.heldBytes) / trixel.MIB;
  table(
    'Memory at twice the rate',
    Object.entries(memory).map(([name, samples]) => ({
      process: name,
      'peak MiB': judged(Math.max(...samples), { most: Math.round(Math.max(...before[name]) + allowance) }),
    })),
  );
}

export default function () {
  trixel.spaceOutCollections();
  return trixel.owning(async (own) => {
    const zones = { source: { uri: workload('zones', 'us'), id: 'zone' }, edges: 'planar', antimeridian: 'auto' };
    const { index } = await trixel.loadIndex(zones, trixel.localStorage());
    const processes = await startMesh(own, zones, index);
    const channels = Array.from({ length: CONNECTIONS }, () => own(new trixel.Channel(processes.gateway.address)));
    const batches = batchesFor(index);
    const soaked = await soak(processes, channels[0], loadOf(channels.slice(0, 1), batches));
    await overload(processes, loadOf(channels, batches), soaked);
  });
}
