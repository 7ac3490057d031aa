// Each flood offers a server more than the kernel would let it hold.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { buildRegionIndex } from '../../core/index/build.ts';
import { saveSnapshot } from '../../core/index/snapshot.ts';
import { LIMITS, MIB } from '../../core/limits.ts';
import { RouteTable } from '../../services/runtime/nats/routes.ts';
import { Snapshots } from '../../services/runtime/nats/snapshots.ts';
import { capped } from '../support/caps.ts';
import { boxes, idsOf, listening, PATIENCE, pointsAt, startPod } from '../support/mesh.ts';
import { startNats } from '../support/nats.ts';
import { rawCaller, requestOf } from '../support/raw-calls.ts';
import { regionsFromGeoJson } from '../support/region-values.ts';
import { send, serveStreams, stored, WAITING } from '../support/streams.ts';

const CAP_MIB = 512;
const small = (mebibytes) => ({ ...capped(CAP_MIB), TRIXEL_CAPACITY_MIB: String(mebibytes) });
const atLimit = (limit) => `RESOURCE_EXHAUSTED: the server is at its limit of ${limit}; try again after a pause`;
const full = (mebibytes) => atLimit(`${mebibytes} MiB for the messages of open calls`);

const CLASSIFY = 'ClassifierService/Classify';
const SUBSCRIBE = 'StreamService/Subscribe';
const classifyRequest = (points) => requestOf('Classify', { index: 'zones', points: pointsAt(1, 1, points) });

/** Gives the ways in which the calls ended. A reset is a refusal of a call that was being answered. */
async function flood(address, method, bytes, calls = Math.ceil((CAP_MIB * MIB) / bytes.length)) {
  const { call } = rawCaller(address);
  const endings = await Promise.all(Array.from({ length: calls }, () => call(method, bytes)));
  return [...new Set(endings)].filter((ending) => ending !== 'RESOURCE_EXHAUSTED: reset').sort();
}

test('every service answers part of a flood, refuses the rest by name, and goes on', async () => {
  const shops = { uri: 'shops.csv' };
  const queries = { near: { input: shops, serve: {} }, pairs: { join: { with: shops, within: '1m' } } };
  const { serve } = await serveStreams(queries, { files: { 'shops.csv': 'lon,lat\n1,1\n' }, env: small(8) });
  const data = Buffer.alloc(1_000_000, 'a');
  const padded = { key: `${data}`, points: pointsAt(1, 1) };
  for (const [method, bytes] of [
    [CLASSIFY, classifyRequest(62_500)],
    [`${CLASSIFY}Stream`, classifyRequest(62_500)],
    ['KnnService/Knn', requestOf('Knn', { ...padded, query: 'near', k: 1 })],
    ['JoinService/Join', requestOf('Join', { ...padded, query: 'pairs' })],
    ['StreamService/Publish', requestOf('Publish', { stream: 'vans', data })],
    ['StoreService/Push', requestOf('Push', { name: 'a', data, last: true })],
  ]) {
    expect(await flood(serve.address, method, bytes), method).toEqual(['OK: OK', full(8)]);
  }
  // Alone, a message larger than the whole capacity passes.
  expect((await serve.client.classify('zones', pointsAt(1, 1, 600_000))).regions).toHaveLength(600_000);
  expect(await serve.stop()).toBe(0);
});

test("the gateway refuses a flood, and passes on a pod's refusal", async () => {
  const server = await startNats();
  const nats = await server.connect();
  const { regions } = await regionsFromGeoJson(JSON.parse(boxes({ a: [0, 0, 2, 2] })), {});
  const snapshot = saveSnapshot(await buildRegionIndex(regions));
  await new Snapshots(nats).put(snapshot);
  const [gateway, pod] = await Promise.all([
    listening(startPod('gateway', server, small(16))),
    listening(
      startPod('classifier', server, { ...small(1), TRIXEL_RESOURCE: 'zones', TRIXEL_DIGEST: snapshot.digest }),
    ),
  ]);
  await new RouteTable(nats).put({
    kind: 'RegionIndex',
    name: 'zones',
    service: 'classifier',
    partitions: [[pod.address]],
  });
  expect(await flood(gateway.address, CLASSIFY, classifyRequest(62_500))).toEqual(['OK: OK', full(1), full(16)]);
  expect(idsOf(await gateway.client.classify('zones', pointsAt(1, 1)))).toEqual(['a']);
  expect(await Promise.all([gateway.stop(), pod.stop()])).toEqual([0, 0]);
});

test('streams and calls past their number are refused, until one has ended', async () => {
  const { serve } = await serveStreams({}, { env: capped(CAP_MIB) });
  const { open, call } = rawCaller(serve.address);
  const request = classifyRequest(1);
  const streams = Array.from({ length: LIMITS.openStreams }, () => open(`${CLASSIFY}Stream`));
  expect(await call(`${CLASSIFY}Stream`, request)).toBe(atLimit('1,024 open streams'));
  expect(await call(CLASSIFY, request)).toBe('OK: OK');
  for (let calls = streams.length; calls < LIMITS.openCalls; calls++) open(CLASSIFY);
  expect(await call(CLASSIFY, request)).toBe(atLimit('4,096 open calls'));
  streams[0].stream.close();
  await vi.waitFor(async () => expect(await call(`${CLASSIFY}Stream`, request)).toBe('OK: OK'), PATIENCE);
});

test('subscribers that never read hold up neither the query nor another subscriber, and give up their room', async () => {
  const queries = { tagged: { input: { stream: 'vans' }, classify: { regions: 'zones' } } };
  const { serve, nats, run } = await serveStreams(queries, { env: small(16) });
  const rows = (mark) => `lon,lat,note\n${`1,1,${mark.repeat(50_000)}\n`.repeat(16)}`;
  const answered = async (messages) => {
    for (let count = 0; count < 5; count++) await send(nats, 'vans', rows('a'));
    await vi.waitFor(async () => expect(await stored(nats, 'tagged')).toHaveLength(messages), WAITING);
  };
  await answered(5);
  const { open, call } = rawCaller(serve.address);
  const stalled = Array.from({ length: 80 }, () => open(SUBSCRIBE));
  for (const { stream } of stalled) stream.end(requestOf('Subscribe', { query: 'tagged' }));
  await answered(10);

  const everything = requestOf('Subscribe', { query: 'tagged', stopAtEnd: true });
  await vi.waitFor(async () => expect(await call(SUBSCRIBE, everything)).toBe('OK: OK'), WAITING);
  expect((await run(['watch', 'tagged', '--no-follow'])).stdout.split('\n')).toHaveLength(162);
  // The oldest would be spared, had it not stalled.
  await vi.waitFor(async () => {
    await call(CLASSIFY, classifyRequest(1_000_000));
    expect(stalled[0].stream.rstCode).toBe(11);
  }, WAITING);
  expect(await stalled[0].ended).toBe('RESOURCE_EXHAUSTED: reset');
});

test('SIGTERM ends a subscriber at once, and waits for a request that is still arriving', async () => {
  const { serve } = await serveStreams({ tagged: { input: { stream: 'vans' }, classify: { regions: 'zones' } } });
  const { open } = rawCaller(serve.address);
  const [slow, subscriber] = [open('StreamService/Publish'), open(SUBSCRIBE)];
  const request = requestOf('Publish', { stream: 'vans', data: Buffer.from('1;1') });
  slow.stream.resume().write(request.subarray(0, 8));
  await once(subscriber.stream.end(requestOf('Subscribe', { query: 'tagged' })), 'data');

  const exited = serve.stop();
  expect(await subscriber.ended).toMatch(/^UNAVAILABLE/);
  // Longer than a server with no call under way takes to close.
  await sleep(2500);
  slow.stream.end(request.subarray(8));
  expect(await slow.ended).toBe('OK: OK');
  expect(await exited).toBe(0);
});
