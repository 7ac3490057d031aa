import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { Client, credentials, status } from '@grpc/grpc-js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { bufferOf } from '../core/formats/bytes.ts';
import { LIMITS, MIB } from '../core/limits.ts';
import { Channel } from '../services/runtime/grpc/channel.ts';
import { pushRequest } from '../services/store/messages.ts';
import { folderWith, trixel } from './support/cli.ts';
import { boxes, constantCalls, grpcurl, idsOf, PATIENCE, pointsAt, startServe } from './support/mesh.ts';
import { seeded } from './support/random.ts';

const CLASSIFY = 'trixel.v1.ClassifierService/Classify';
const indexYaml = (name, source) => `---\nkind: RegionIndex\nmetadata: {name: ${name}}\nspec: {source: ${source}}\n`;

async function serveZones(zones = { a: [0, 0, 2, 2] }, flags = []) {
  const cwd = folderWith({ 'zones.geojson': boxes(zones), 'zones.yaml': indexYaml('zones', '{uri: zones.geojson}') });
  return { cwd, ...(await startServe(['-f', 'zones.yaml', ...flags], { cwd })) };
}

test("grpcurl, by reflection alone, classifies the three points of Tarmur's Figure 1.1", async () => {
  const latLon = {
    A: '41.06382 28.85147, 41.15384 28.95446, 41.02549 28.99429',
    B: '41.05553 29.06295, 41.14453 29.06158, 41.14453 29.2662, 41.05243 29.2662',
    C: '40.97782 29.02862, 41.04725 29.10964, 40.98611 29.17556, 40.95812 29.12338',
  };
  const features = Object.entries(latLon).map(([id, text]) => {
    const ring = text.split(', ').map((vertex) => vertex.split(' ').map(Number).reverse());
    return { type: 'Feature', id, geometry: { type: 'Polygon', coordinates: [[...ring, ring[0]]] } };
  });
  const data = { 'areas.json': JSON.stringify({ type: 'FeatureCollection', features }) };
  const configMap = JSON.stringify({ kind: 'ConfigMap', metadata: { name: 'areas' }, data });
  const cwd = folderWith({
    'all.yaml': `${configMap}\n${indexYaml('istanbul', '{uri: "configmap://areas/areas.json"}')}`,
  });
  const { address } = await startServe(['-f', 'all.yaml'], { cwd });

  const points = { lon: [28.90502, 29.19479, 29.10415], lat: [41.08038, 41.08556, 41.00477] };
  for (const method of [CLASSIFY, `${CLASSIFY}Stream`]) {
    expect(JSON.parse(await grpcurl(address, method, { index: 'istanbul', key: 'k', points }))).toEqual({
      key: 'k',
      regionIds: ['A', 'B', 'C'],
      regions: [0, 1, 2],
      digest: expect.stringMatching(/^[\da-f]{64}$/),
    });
  }
  expect(await grpcurl(address, 'list')).toContain('trixel.v1.ClassifierService');
  expect(await grpcurl(address, 'grpc.health.v1.Health/Check', {})).toContain('"SERVING"');
  expect(await grpcurl(address, CLASSIFY, { index: 'ankara', points })).toMatch(/NotFound[\s\S]*has istanbul/);
});

test('answers agree with a plain scan, in small and large batches, for the first match and for all', async () => {
  const random = seeded(3);
  const whole = (most) => Math.floor(random() * most);
  const zones = Object.fromEntries(
    Array.from({ length: 300 }, (_, place) => {
      const [west, south] = [whole(40), whole(40)];
      return [`bölge ${place}`, [west, south, west + 1 + whole(3), south + 1 + whole(3)]];
    }),
  );
  const entries = Object.entries(zones);
  const scan = (lon, lat) =>
    lat <= 90
      ? entries.filter(([, [w, s, e, n]]) => lon >= w && lon <= e && lat >= s && lat <= n).map(([id]) => id)
      : [-2];
  const batches = [0, 1, 700, 20_000].map((length) => ({
    lon: Array.from({ length }, () => whole(90) / 2),
    lat: Array.from({ length }, (_, place) => (place % 97 === 5 ? [91, Number.NaN][place % 2] : whole(90) / 2)),
  }));
  const expected = batches.map(({ lon, lat }) => lon.map((_, place) => scan(lon[place], lat[place])));
  const { client } = await serveZones(zones);

  for (const [place, batch] of batches.entries()) {
    expect(idsOf(await client.classify('zones', batch))).toEqual(expected[place].map((run) => run[0] ?? -1));
  }
  const runs = [];
  for await (const answer of client.classifyStream('zones', batches, { matches: 'all' })) {
    const ids = idsOf(answer);
    runs.push(Array.from(answer.offsets, (start, point) => ids.slice(start, answer.offsets[point + 1])));
  }
  expect(runs).toEqual(expected);
});

test('a bad request gets its status and its cause, and the server goes on', async () => {
  const stack = Object.fromEntries(Array.from({ length: 2000 }, (_, place) => [`z${place}`, [0, 0, 2, 2]]));
  const { client, address } = await serveZones(stack);
  // Our own client would refuse to send some of these.
  const plain = new Client(address, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  onTestFinished(() => plain.close());
  const raw = (bytes) => promisify(plain.makeUnaryRequest).call(plain, `/${CLASSIFY}`, bufferOf, bufferOf, bytes);
  const refused = (call, code, cause) =>
    expect(call).rejects.toMatchObject({ code, message: expect.stringContaining(cause) });
  await refused(client.classify('', pointsAt(1, 1)), status.INVALID_ARGUMENT, 'name of a RegionIndex is required');
  await refused(client.classify('zones', { lon: [1, 2], lat: [1] }), status.INVALID_ARGUMENT, '2 longitudes and 1 lat');
  await refused(raw(Buffer.from([0x1a, 0x7f, 1])), status.INVALID_ARGUMENT, 'not a ClassifyRequest');
  await refused(raw(Buffer.from('\x0a\x05zones\x20\x07')), status.INVALID_ARGUMENT, 'matches: 7');
  const everyMatch = client.classify('zones', pointsAt(1, 1, 18_000), { matches: 'all' });
  await refused(everyMatch, status.RESOURCE_EXHAUSTED, 'ask for less');
  await refused(raw(Buffer.alloc(LIMITS.messageBytes + 1)), status.RESOURCE_EXHAUSTED, 'larger than max');

  const answers = client.classifyStream('zones', [pointsAt(1, 1, 5000), { lon: [1], lat: [] }, pointsAt(1, 1)]);
  expect((await answers.next()).value.regionIds).toEqual(['z0']);
  await refused(answers.next(), status.INVALID_ARGUMENT, '1 longitude and 0 latitudes');
  expect(idsOf(await client.classify('zones', { lon: [null], lat: [1] }))).toEqual([-2]);
  // Past the 4 MiB that gRPC takes by default.
  expect((await client.classify('zones', pointsAt(1, 1, 400_000))).regions).toHaveLength(400_000);
});

test('a caller that does not read its answers is held back', async () => {
  const { client } = await serveZones();
  const batch = { ...pointsAt(1, 1), key: 'k'.repeat(MIB) };
  let taken = 0;
  function* batches() {
    for (; taken < 80; taken++) yield batch;
  }
  const answers = client.classifyStream('zones', batches());
  await answers.next();
  // Calls beside the stream measure time in the server's own steps.
  for (let still = 0; still < 20; ) {
    const before = taken;
    await client.classify('zones', pointsAt(1, 1));
    still = taken === before ? still + 1 : 0;
  }
  expect(taken).toBeLessThan(50);
  expect(await Readable.from(answers).reduce((count) => count + 1, 1)).toBe(80);
});

test('a changed region file is swapped in with no failed call, and a bad one leaves the old regions', async () => {
  const { cwd, client, said } = await serveZones();
  const calls = constantCalls(client, 'zones');
  await calls.more();
  writeFileSync(join(cwd, 'zones.geojson'), boxes({ b: [0, 0, 2, 2] }).slice(0, -20));
  await said(/zones keeps its old regions: .*zones.geojson/);
  await calls.more();
  expect([...calls.seen]).toEqual(['a']);
  writeFileSync(join(cwd, 'zones.geojson'), boxes({ c: [0, 0, 2, 2] }));
  await vi.waitFor(() => expect(calls.seen).toContain('c'), PATIENCE);
  expect(await calls.stop()).toEqual(['a', 'c']);
  expect(idsOf(await client.classify('zones', pointsAt(1, 1, 5000)))[0]).toBe('c');
});

test('SIGTERM lets a busy stream finish, ends a silent one as UNAVAILABLE, and takes no new call', async () => {
  const { client, stop } = await serveZones();
  const [busy, silent] = [0, 1].map(() => new Readable({ objectMode: true, read() {} }));
  const [busyAnswers, silentAnswers] = [busy, silent].map((batches) => client.classifyStream('zones', batches));
  for (const batches of [busy, silent]) batches.push(pointsAt(1, 1));
  await Promise.all([busyAnswers.next(), silentAnswers.next()]);

  const exited = stop();
  await vi.waitFor(() => expect(client.classify('zones', pointsAt(1, 1))).rejects.toThrow('cannot reach'), PATIENCE);
  busy.push(pointsAt(1, 1, 5000));
  busy.push(null);
  expect((await busyAnswers.next()).value.regions).toHaveLength(5000);
  expect((await busyAnswers.next()).done).toBe(true);
  await expect(silentAnswers.next()).rejects.toMatchObject({ code: status.UNAVAILABLE });
  expect(await exited).toBe(0);
});

test('push and pull work under --store, and a push that is cut off changes nothing', async () => {
  const store = folderWith();
  const { cwd, address, client } = await serveZones(undefined, ['--store', store]);
  const bytes = randomBytes(3 * MIB + 1);
  writeFileSync(join(cwd, 'trips.bin'), bytes);
  const run = (...args) => trixel([...args, '--server', address], { cwd });
  expect(await run('push', 'trips.bin')).toMatchObject({ code: 0, stdout: 'store://trips.bin\n' });

  const unfinished = [pushRequest.encode({ name: 'trips.bin', data: Buffer.from('half') })];
  const channel = new Channel(address);
  onTestFinished(() => channel.close());
  await expect(channel.stream('/trixel.v1.StoreService/Push', unfinished).next()).rejects.toThrow('nothing was stored');
  function* failing() {
    yield bytes;
    throw new Error('the disk failed');
  }
  await expect(client.push('trips.bin', failing())).rejects.toThrow('the disk failed');
  for (const name of ['../outside', '/etc/hosts', '.env', 'a*', '']) {
    await expect(client.push(name, bytes)).rejects.toThrow('cannot name a stored file');
  }
  await vi.waitFor(() => expect(readdirSync(store)).toEqual(['trips.bin']), PATIENCE);

  expect((await run('pull', 'store://trips.bin', '-o', 'back.bin')).code).toBe(0);
  expect(readFileSync(join(cwd, 'back.bin')).equals(bytes)).toBe(true);
  expect(await run('pull', 'absent', '-o', 'absent.bin')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('store://absent'),
  });
  expect(readdirSync(cwd).sort()).toEqual(['back.bin', 'trips.bin', 'zones.geojson', 'zones.yaml']);
});

test('the files of a folder or a glob keep their paths', async () => {
  const { address } = await serveZones();
  const cwd = folderWith({ 'trips/a.csv': 'a', 'trips/may/b.csv': 'b', 'trips/_SUCCESS': '' });
  const pushed = async (...args) => (await trixel(['push', ...args, '--server', address], { cwd })).stdout;
  expect(await pushed('trips')).toBe('store://trips/a.csv\nstore://trips/may/b.csv\n');
  expect(await pushed('trips/*/*.csv', 'store://rides/')).toBe('store://rides/may/b.csv\n');
});

test('serve says why it cannot start', async () => {
  const { cwd, address } = await serveZones();
  writeFileSync(join(cwd, 'lost.yaml'), indexYaml('lost', '{uri: lost.geojson}'));
  for (const [file, listen, code, cause] of [
    ['zones.yaml', address, 1, `cannot listen on ${address}: the address is in use`],
    ['zones.yaml', 'nowhere', 2, 'write HOST:PORT'],
    ['lost.yaml', '127.0.0.1:0', 1, 'lost.geojson: cannot read it'],
  ]) {
    const outcome = await trixel(['serve', '-f', file, '--listen', listen], { cwd });
    expect(outcome).toMatchObject({ code, stderr: expect.stringContaining(cause) });
  }
});
