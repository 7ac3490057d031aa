// ClassifierService on a classifier pod and through the gateway, beside an echo server. The caller, the servers and
// NATS are processes on this machine, and share its cores.

import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { against, figure, ROOT, scratch, source, table, workload } from './harness.mjs';
import { cpuSecondsOf, listening, startNats, startPods } from './pods.mjs';
import { POINTS, usPoints } from './us-points.mjs';

const POINTS_A_MESSAGE = 50_000;
const PASSES = 10;
const RUNS = 7;
const CALLS = 4000;
const ECHO = { stream: '/Echo/Stream', once: '/Echo/Once' };
const CLASSIFY = {
  stream: '/trixel.v1.ClassifierService/ClassifyStream',
  once: '/trixel.v1.ClassifierService/Classify',
};

const trixel = await source(
  'core/queries/load-index.ts',
  'services/classifier/messages.ts',
  'services/runtime/grpc/channel.ts',
  'services/runtime/grpc/transport.ts',
  'services/runtime/lifetime.ts',
  'services/runtime/security/settings.ts',
  'services/runtime/storage/storage.ts',
);

const requestFor = (points) => trixel.encodeRequest({ index: 'zones', key: '', matches: 'first', ...points });

/** A folder with a token, and a certificate that is its own authority. */
function newSecrets() {
  const dir = scratch('grpc-secrets');
  mkdirSync(dir, { recursive: true });
  const request = 'req -x509 -days 1 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout tls.key -out tls.crt';
  const names = '-subj /CN=bench -addext subjectAltName=IP:127.0.0.1,DNS:mesh.test';
  execFileSync('openssl', `${request} ${names}`.split(' '), { cwd: dir, stdio: 'pipe' });
  copyFileSync(join(dir, 'tls.crt'), join(dir, 'ca.crt'));
  writeFileSync(join(dir, 'read-only'), randomUUID());
  return dir;
}

async function startServers(own, index) {
  const dir = newSecrets();
  const plain = await startPods(own, await startNats(own), index);
  const secure = await startPods(own, await startNats(own), index, {
    TRIXEL_GATEWAY_TLS_DIR: dir,
    TRIXEL_GATEWAY_TOKENS_DIR: dir,
    TRIXEL_MESH_TLS_DIR: dir,
    TRIXEL_MESH_TLS_NAME: 'mesh.test',
  });
  const channelTo = ({ address }, options = {}) =>
    own(new trixel.Channel(address, trixel.clientSecurity(address, options)));
  return {
    pods: { plain, secure },
    echo: channelTo(await listening(own, [join(ROOT, 'bench/echo-server.mjs'), trixel.WINDOW_BYTES])),
    direct: channelTo(plain.classifier),
    gateway: channelTo(plain.gateway),
    secure: channelTo(secure.gateway, { tls: { dir }, tokenFile: join(dir, 'read-only') }),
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
  const started = performance.now();
  let answers = 0;
  for await (const _ of channel.stream(path, all)) answers++;
  if (answers !== all.length) throw new Error(`${all.length} requests got ${answers} answers`);
  return (PASSES * POINTS) / (performance.now() - started) / 1000;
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
    const { pods, echo, direct, gateway, secure } = await startServers(own, index);
    for (const channel of [direct, gateway, secure]) await checkAnswers(channel, index, batches);

    const servers = [
      { server: 'grpc-js echo, the floor', channel: echo, paths: ECHO },
      { server: 'classifier', channel: direct, least: 70, pods: { classifier: pods.plain.classifier } },
      { server: 'through the gateway', channel: gateway, least: 33.4, pods: pods.plain },
      { server: 'the same, with TLS on both hops and a token', channel: secure, pods: pods.secure },
    ].map((each) => ({ paths: CLASSIFY, rates: [], pods: {}, spent: {}, ...each }));
    // In turns, so that a slow spell of the machine falls on all alike.
    for (let run = 0; run < RUNS; run++) {
      for (const { channel, paths, rates, pods, spent } of servers) {
        const count = (sign) => {
          for (const [name, { child }] of Object.entries(pods))
            spent[name] = (spent[name] ?? 0) + sign * cpuSecondsOf(child.pid);
        };
        count(-1);
        rates.push(await streamRate(channel, paths.stream, requests));
        count(1);
      }
    }
    const medians = servers.map(({ rates }) => rates.sort((a, b) => a - b)[RUNS >> 1]);
    const rows = [];
    for (const [row, { server, channel, paths, least, spent }] of servers.entries()) {
      const share = (100 * medians[row]) / medians[row - 1];
      rows.push({
        server,
        'million points a second': medians[row],
        'of the row above': row === 0 ? '' : least ? against(share, { least }, '%') : `${figure(share)}%`,
        'time against the floor': `${figure(medians[0] / medians[row])}×`,
        'classifier, ns of a core for a point': spent.classifier && (spent.classifier * 1e9) / (RUNS * PASSES * POINTS),
        'gateway, the same': spent.gateway && (spent.gateway * 1e9) / (RUNS * PASSES * POINTS),
        ...(await latency(channel, paths.once, batches[0])),
      });
    }
    table('gRPC on US counties, streamed at 50,000 points a message', rows);
  });
}
