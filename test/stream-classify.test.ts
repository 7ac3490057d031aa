import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'nats';
import snappy from 'snappyjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { messageType } from '../services/runtime/grpc/messages.ts';
import { trixel } from './support/cli.ts';
import { boxes, grpcurl } from './support/mesh.ts';
import { send, serveStreams, stored, storedLines, WAITING } from './support/streams.ts';

const zones = { A: [28.8, 41, 29, 41.2], 'B,1': [29, 41, 29.3, 41.2] };
const queries = {
  first: { input: { stream: 'pings' }, classify: { regions: 'zones' } },
  all: { input: { stream: 'pings' }, classify: { regions: 'zones', matches: 'all' } },
};

const storedAtLeast = (nats, query, count, log) =>
  vi.waitFor(async () => {
    const messages = await stored(nats, query, log);
    expect(messages.length).toBeGreaterThanOrEqual(count);
    return messages;
  }, WAITING);

test('each message is answered in kind, under its key, and a plain client reads only its own answers', async () => {
  const { nats, server, run, serve } = await serveStreams(queries, { zones });
  const plain = await connect({ servers: server.url });
  onTestFinished(() => plain.close());
  const own = plain.subscribe('trixel.default.out.first.app.>')[Symbol.asyncIterator]();
  await plain.flush();

  const point = { type: 'Point', coordinates: [28.9, 41.1] };
  const batch = { key: 'k4', points: { lon: [29.1, 0, 500], lat: [41.1, 0, 0] } };
  await send(nats, 'pings', '{"key":"k1","lon":29,"lat":41.1}');
  await send(nats, 'pings', JSON.stringify({ type: 'Feature', properties: { name: 'x' }, geometry: point }));
  await send(nats, 'pings', 'name,lon,lat\n"a, b",29,41.1\nc,west,41\n', { 'Trixel-Key': 'k3' });
  await send(nats, 'pings', messageType('trixel.v1.Batch').encode(batch));
  await send(nats, 'pings.other', snappy.compress(Buffer.from('k5 41.1;28.9')));
  await send(nats, 'pings', 'nonsense');
  await plain.jetstream().publish('trixel.default.in.pings.app', 'k7 41.08038;28.90502,0;0,41.08556;29.19479');

  const answer = (await own.next()).value;
  expect([answer.subject, answer.string(), answer.headers.get('Trixel-Key')]).toEqual([
    'trixel.default.out.first.app.7.0',
    'k7 A,,"B,1"',
    'k7',
  ]);
  const results = await storedAtLeast(nats, 'first', 6);
  const byId = Object.fromEntries(results.map((result) => [result.id, result]));
  expect(JSON.parse(byId['1.0'].text)).toEqual({ key: 'k1', lon: 29, lat: 41.1, region: 'A' });
  expect(JSON.parse(byId['2.0'].text)).toEqual({
    type: 'Feature',
    properties: { name: 'x', region: 'A' },
    geometry: point,
  });
  expect(byId['3.0'].text).toBe('name,lon,lat,region\n"a, b",29,41.1,A\nc,west,41,\n');
  const response = messageType('trixel.v1.ClassifyResponse').decode(byId['4.0'].data);
  expect(response).toMatchObject({ key: 'k4', regionIds: ['B,1'], regions: [0, -1, -2] });
  expect(byId['3.0'].headers.get('Trixel-Digest')).toBe(response.digest);
  expect(snappy.uncompress(Buffer.from(byId['5.0'].data)).toString()).toBe('k5 A');
  const all = await storedAtLeast(nats, 'all', 6);
  expect(JSON.parse(all.find(({ id }) => id === '1.0').text).region).toEqual(['A', 'B,1']);

  await storedAtLeast(nats, 'first', 3, 'rejected');
  expect((await storedLines(nats, 'first', 'rejected')).sort()).toEqual([
    '3,1,k3,"the longitude ""west"" is not a number","c,west,41"',
    '4,2,k4,"longitude 500, latitude 0 is out of range","500,0"',
    '6,,,"unreadable: not a protobuf batch, JSON, keyed text or CSV with a position",nonsense',
  ]);
  const watched = (await run(['watch', 'first', '--no-follow'])).stdout;
  for (const text of [
    'key,lon,lat,region\nk1,29,41.1,A\n',
    'k4,0,"B,1"\nk4,1,\nk4,2,\n',
    'k5,0,A\n',
    'k7,0,A\nk7,1,\nk7,2,"B,1"\n',
  ]) {
    expect(watched).toContain(text);
  }

  const request = { stream: 'pings', client: 'rpc', id: 'once', batch: { points: { lon: [28.9], lat: [41.1] } } };
  for (const _ of [1, 2])
    expect(JSON.parse(await grpcurl(serve.address, 'trixel.v1.StreamService/Publish', request))).toEqual({
      sequence: '8',
    });
  await storedAtLeast(nats, 'first', 7);
  const subscribed = await grpcurl(serve.address, 'trixel.v1.StreamService/Subscribe', {
    query: 'first',
    client: 'rpc',
    stopAtEnd: true,
  });
  expect(subscribed.match(/"id": ".*"/g)).toEqual(['"id": "8.0"']);
});

test('a published file is answered as the command answers it, and new regions take over', async () => {
  const rows = Array.from(
    { length: 9000 },
    (_, row) => `"${'x'.repeat(100)}, ${row}",${(28.7 + row / 1e4).toFixed(4)},41.1\n`,
  );
  const files = { 'points.csv': `name,lon,lat\n${rows.join('')}bad,,\n` };
  const { nats, run, cwd } = await serveStreams({ first: queries.first }, { zones, files });
  const published = await run(['publish', 'points.csv', '--stream', 'pings']);
  expect(published.stderr).toMatch(/points.csv, line 9002: .*\npublished 9,001 points/);
  await vi.waitFor(async () => expect(await storedLines(nats, 'first')).toHaveLength(9001), WAITING);
  const lines = ({ stdout }) => stdout.split('\n').sort();
  const whole = await trixel(['classify', 'points.csv', '--regions', 'zones.geojson'], { cwd });
  expect(lines(await run(['watch', 'first', '--no-follow']))).toEqual(lines(whole));

  writeFileSync(join(cwd, 'zones.geojson'), boxes({ moved: [0, 0, 1, 1] }));
  await vi.waitFor(async () => {
    await send(nats, 'pings', '0.5;0.5');
    expect((await stored(nats, 'first')).map(({ text }) => text)).toContain('moved');
  }, WAITING);
});
