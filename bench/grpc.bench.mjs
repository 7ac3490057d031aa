// ClassifierService on a classifier pod and through the gateway, beside an echo server. The caller, the servers and
// NATS are processes on this machine, and share its cores.
import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { against, median, ROOT, scratch, source, TRIXEL, table, workload } from './harness.mjs';
import { POINTS, usPoints } from './us-points.mjs';

const POINTS_A_MESSAGE = 50_000;
const PASSES = 20;
const CALLS = 10_000;
const ECHO = { stream: '/Echo/Stream', once: '/Echo/Once' };
const CLASSIFY = {
  stream: '/trixel.v1.ClassifierService/ClassifyStream',
  once: '/trixel.v1.ClassifierService/Classify',
};

const trixel = await source(
  'core/queries/load-index.ts',
  'core/index/snapshot.ts',
  'services/classifier/messages.ts',
  'services/runtime/grpc/channel.ts',
  'services/runtime/grpc/transport.ts',
  'services/runtime/lifetime.ts',
  'services/runtime/nats/connect.ts',
  'services/runtime/nats/local-server.ts',
  'services/runtime/nats/routes.ts',
  'services/runtime/nats/snapshots.ts',
  'services/runtime/storage/storage.ts',
);

const requestFor = (points) => trixel.encodeRequest({ index: 'zones', key: '', matches: 'first', ...points });

/** Starts a Node program, and gives a channel to the address on which it says that it listens. */
function channelTo(own, args, env) {
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'ignore', 'pipe'] });
  own({ close: () => child.kill('SIGKILL') });
  return new Promise((resolve, reject) => {
    createInterface(child.stderr).on('line', (line) => {
      const address = /listening on ([\d.:]+)/.exec(line)?.[1];
      if (address) resolve(own(new trixel.Channel(address)));
    });
    child.on('exit', () => reject(new Error(`${args.join(' ')} did not start`)));
  });
}

async function startServers(own, index) {
  rmSync(scratch('nats'), { recursive: true, force: true });
  const { url, stop } = await trixel.startNatsServer(scratch('nats'));
  own({ close: stop });
  const snapshot = trixel.saveSnapshot(index);
  const env = {
    TRIXEL_NATS_URL: url,
    TRIXEL_LISTEN: '127.0.0.1:0',
    TRIXEL_HEALTH_LISTEN: '127.0.0.1:0',
    TRIXEL_RESOURCE: 'zones',
    TRIXEL_DIGEST: snapshot.digest,
  };
  const nats = own(await trixel.connectNats(trixel.natsSettings(env)));
  await new trixel.Snapshots(nats).put(snapshot);
  const direct = await channelTo(own, [TRIXEL, 'pod', 'classifier'], env);
  const route = { kind: 'RegionIndex', name: 'zones', service: 'classifier', partitions: [[direct.address]] };
  await new trixel.RouteTable(nats).put(route);
  return {
    echo: await channelTo(own, [join(ROOT, 'bench/echo-server.mjs'), trixel.WINDOW_BYTES]),
    direct,
    gateway: await channelTo(own, [TRIXEL, 'pod', 'gateway'], env),
  };
}

async function checkAnswers(channel, index, batches) {
  const found = new Int32Array(POINTS_A_MESSAGE);
  let batch = 0;
  for await (const response of channel.stream(CLASSIFY.stream, batches.map(requestFor))) {
    const { regions, regionIds } = trixel.decodeResponse(response);
    const { lon, lat } = batches[batch++];
    index.first(lon, lat, found);
    const right = found.every((region, point) => index.regions.ids[region] === regionIds[regions[point]]);
    if (!right) throw new Error(`${channel.address} does not answer as the index does`);
  }
}

/** Million points a second. */
async function streamRate(channel, path, requests) {
  const all = Array(PASSES).fill(requests).flat();
  const { seconds } = await median(5, async () => {
    const started = performance.now();
    let answers = 0;
    for await (const _ of channel.stream(path, all)) answers++;
    if (answers !== all.length) throw new Error(`${all.length} requests got ${answers} answers`);
    return { seconds: (performance.now() - started) / 1000 };
  });
  return (PASSES * POINTS) / seconds / 1e6;
}

/** One call at a time. The first half warms the processes up, and is left out. */
async function latency(channel, path, { lon, lat }) {
  const times = new Float64Array(2 * CALLS);
  for (let call = 0; call < times.length; call++) {
    const request = requestFor({ lon: lon.subarray(call, call + 1), lat: lat.subarray(call, call + 1) });
    const started = performance.now();
    await channel.unary(path, request);
    times[call] = performance.now() - started;
  }
  const sorted = times.subarray(CALLS).sort();
  return { 'one point, p50 ms': sorted[CALLS * 0.5], 'p99 ms': sorted[CALLS * 0.99] };
}

export default function () {
  return trixel.owning(async (own) => {
    const spec = { source: { uri: workload('zones', 'us'), id: 'zone' }, edges: 'planar', antimeridian: 'auto' };
    const { index } = await trixel.loadIndex(spec, trixel.localStorage());
    const batches = usPoints(POINTS_A_MESSAGE);
    const requests = batches.map(requestFor);
    const { echo, direct, gateway } = await startServers(own, index);
    for (const channel of [direct, gateway]) await checkAnswers(channel, index, batches);

    const rows = [];
    let before;
    for (const [server, channel, paths, least] of [
      ['grpc-js echo', echo, ECHO],
      ['classifier', direct, CLASSIFY, 70],
      ['through the gateway', gateway, CLASSIFY, 33.4],
    ]) {
      const rate = await streamRate(channel, paths.stream, requests);
      rows.push({
        server,
        'million points a second': rate,
        'of the row above': before && against((100 * rate) / before, { least }, '%'),
        ...(await latency(channel, paths.once, batches[0])),
      });
      before = rate;
    }
    table('gRPC on US counties, streamed at 50,000 points a message', rows);
  });
}
