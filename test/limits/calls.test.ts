// Input past each limit of calls and of a stream's messages.
import { gzipSync } from 'node:zlib';
import snappy from 'snappyjs';
import { expect, test, vi } from 'vitest';
import { LIMITS, MIB } from '../../core/limits.ts';
import { fieldPieces } from '../../services/runtime/grpc/wire.ts';
import { pushRequest } from '../../services/store/messages.ts';
import { service as store } from '../../services/store/service.ts';
import { capped, underCap } from '../support/caps.ts';
import { pointsAt } from '../support/mesh.ts';
import { framed, rawCaller, requestOf } from '../support/raw-calls.ts';
import { send, serveStreams, storedLines, WAITING } from '../support/streams.ts';

/** A field of no length, this many times. */
const empties = (tag, count) => Buffer.alloc(2 * count, Buffer.of(tag, 0));
const inPoints = (bytes) => Buffer.concat(fieldPieces(3, bytes));

test('a call past a limit is told which, and the server goes on', async () => {
  const files = { 'shops.csv': `lon,lat\n${'1,1\n'.repeat(1001)}` };
  const { serve } = await serveStreams(
    { shops: { input: { uri: 'shops.csv' }, serve: {} } },
    { files, env: capped(640) },
  );
  const { call } = rawCaller(serve.address);
  const knn = (points, k) => requestOf('Knn', { query: 'shops', points: pointsAt(1, 1, points), k });
  const count = (areas) => requestOf('Count', { query: 'shops', areas });
  const publish = (fields) => requestOf('Publish', { stream: 'vans', flush: true, ...fields });
  for (const [method, bytes, cause] of [
    ['ClassifierService/Classify', Buffer.of(0, 4, 0, 0, 1), `larger than max (${LIMITS.messageBytes + 1} vs`],
    ['KnnService/Range', framed(empties(0x1a, 8e6)), 'limit of 100,000 inner messages'],
    ['JoinService/Join', framed(inPoints(empties(0x1a, 4_000_001))), 'limit of 4,000,000 texts'],
    ['KnnService/Knn', knn(1_000_001, 1), 'at most 1,000,000 points'],
    ['KnnService/Knn', knn(1000, 1001), 'limit of 1,000,000 points'],
    ['KnnService/Knn', knn(1, 1_000_001), '1000000'],
    ['KnnService/Count', count(Array(10_001).fill({ box: {} })), 'at most 10,000 areas'],
    ['KnnService/Count', count([{ polygon: ' '.repeat(4 * MIB + 1) }]), 'at most 4 MiB of polygons'],
    ['StoreService/Push', requestOf('Push', { name: 'a'.repeat(513) }), 'up to 512 bytes'],
    ['StreamService/Publish', publish({ data: Buffer.alloc(1_000_001) }), 'limit of 1,000,000 bytes'],
    ['StreamService/Publish', publish({ id: 'a'.repeat(257) }), 'longer than 256 characters'],
  ]) {
    const ending = await call(method, bytes);
    expect(ending).toMatch(/^(RESOURCE_EXHAUSTED|INVALID_ARGUMENT): /);
    expect(ending).toContain(cause);
  }
  const bomb = framed(Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(MIB))))).fill(1, 0, 1);
  expect(await call('ClassifierService/Classify', bomb, { 'grpc-encoding': 'gzip' })).toContain('larger than 67108864');
  expect(await serve.stop()).toBe(0);
});

test('a push is refused past its limit, and nothing of it is kept', async () => {
  // No test can spare the disk.
  const writer = { write() {}, commit: vi.fn(), abort: vi.fn() };
  const { streaming } = await store.local({ shared: { create: () => writer } });
  const piece = pushRequest.encode({ name: 'a', data: Buffer.alloc(4 * MIB) });
  const pushed = underCap(64, () => streaming.Push(Array(65_537).fill(piece)).next());
  await expect(pushed).rejects.toThrow('limit of 256 GiB');
  expect([writer.commit.mock.calls.length, writer.abort.mock.calls.length]).toEqual([0, 1]);
});

test("a stream's message past a limit is set aside with its name, and the query goes on", async () => {
  const input = { stream: 'vans', idle: '1h' };
  const queries = {
    inside: { input, range: { box: [0, 0, 2, 2] }, window: { size: '1s' } },
    live: { input: { ...input, stream: 'fleet' }, serve: {} },
  };
  const { serve, nats } = await serveStreams(queries, { env: capped(512) });
  const packed = (content) => snappy.compress(Buffer.from(content));
  const fix = (id) => JSON.stringify({ id, time: 1, lon: 1, lat: 1 });
  const members = Array.from({ length: 20_000 }, (_, place) => `"${place}":1`);
  const refused = [
    [packed(' '.repeat(8 * MIB + 1)), 'limit of 8 MiB'],
    [`lon,lat${',c'.repeat(9000)}\n${'1,1\n'.repeat(100_000)}`, 'limit of 8 MiB'],
    [`{"${'a'.repeat(500_000)}":{${members}}}`, 'limit of 8 MiB'],
    [packed(`1;1${','.repeat(4e6)}1;1`), 'limit of 250,000 points'],
    [packed(`lon,lat\n${'x\n'.repeat(2e6)}`), 'limit of 250,000 points'],
    [packed(`{}\n${'x\n'.repeat(2e6)}`), 'limit of 250,000 points'],
    [`[${'{},'.repeat(250_000)}{}]`, 'limit of 250,000 points'],
    [packed(inPoints(empties(0x32, 2e6))), 'limit of 10,000 columns'],
    ['a,'.repeat(10_001), 'limit of 10,000 columns'],
    ['['.repeat(1e6), 'limit of 64 levels'],
    [`${'k'.repeat(257)} 1;1`, 'at most 256 bytes'],
    [fix('a'.repeat(64 * 1024)), 'limit of 64 KiB'],
  ];
  for (const [data] of refused) await send(nats, 'vans', data);
  await send(nats, 'fleet', `${fix('a'.repeat(257))}\n${fix('b')}`);
  const letters = (query) =>
    storedLines(nats, query, 'rejected').then((lines) => lines.filter((line) => line.includes(',,')));
  await vi.waitFor(
    async () => expect((await letters('inside')).length).toBeGreaterThanOrEqual(refused.length),
    WAITING,
  );
  expect((await letters('inside')).map((line) => line.slice(0, 200))).toEqual(
    refused.map(([, cause]) => expect.stringContaining(cause)),
  );
  await vi.waitFor(async () => expect(`${await letters('live')}`).toContain('limit of 256 bytes'), WAITING);
  expect(await serve.stop()).toBe(0);
});
