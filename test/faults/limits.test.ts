// Input past the limits that take seconds, or a gigabyte, to reach. The rest are in test/limits.
import { appendFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { PbfWriter } from 'pbf';
import { expect, test, vi } from 'vitest';
import { MIB } from '../../core/limits.ts';
import { messageType } from '../../services/runtime/grpc/messages.ts';
import { capped, expectRefusal } from '../support/caps.ts';
import { folderWith } from '../support/cli.ts';
import { collection, polygon } from '../support/geojson.ts';
import { pointsAt } from '../support/mesh.ts';
import { send, serveStreams, storedLines, WAITING } from '../support/streams.ts';
import { frame, headerFrame, Town } from '../support/town.ts';

/** Members of a gzip file follow one another, so a long one need not be compressed whole. */
const gzipped = (start, piece, times) => Buffer.concat([gzipSync(start), ...Array(times).fill(gzipSync(piece))]);

/** A block of cafés at one spot, with ids from `first`. */
function cafes(first, count) {
  const writer = new PbfWriter();
  writer.writeMessage(1, () => {
    for (const text of ['', 'amenity', 'cafe']) writer.writeStringField(1, text);
  });
  const dense = () => {
    writer.writePackedSVarint(1, [first, ...Array(count - 1).fill(1)]);
    for (const axis of [8, 9]) writer.writePackedSVarint(axis, Array(count).fill(0));
    writer.writePackedVarint(10, Array(count).fill([1, 2, 0]).flat());
  };
  writer.writeMessage(2, () => writer.writeMessage(2, dense));
  return frame('OSMData', writer.finish());
}

/** Streets a quarter of a metre apart, under a quarter of cafés. */
function crowdedTown(streets = 320) {
  const town = new Town().quarter();
  const along = Array.from({ length: streets }, (_, place) => place);
  const ids = along.map((x) => along.map((y) => town.node([10 + x / 4, 10 + y / 4], {})));
  for (const members of [...ids, ...along.map((y) => ids.map((column) => column[y]))])
    town.ways.push({ id: town.ways.length + 1, tags: { highway: 'residential' }, members });
  return town.pbf();
}

const FIX = 'id,time,lon,lat,metres\na,1,1,1,5\n';

test.for([
  [
    'a gzip that expands',
    'inspect f',
    () => gzipped('', Buffer.alloc(MIB, '0,0,1,1\n'), 4096),
    'limit of 1024 MiB',
    1536,
  ],
  [
    'points that every window sees',
    'join fix.csv f --within 1m --window 1s',
    () => gzipped('lon,lat\n', '1,1\n'.repeat(1e6), 20),
    'limit of 5,000,000 points',
    1024,
  ],
  [
    'tagged nodes',
    'aoi f',
    () => Buffer.concat([headerFrame(), ...Array.from({ length: 251 }, (_, block) => cafes(1 + 8000 * block, 8000))]),
    'limit of 2000000',
    1024,
  ],
  ['junctions', 'aoi f', crowdedTown, 'limit of 100000', 1024],
])('past the limit on %s, a command says so in bounded memory', async ([, command, content, cause, mebibytes]) => {
  await expectRefusal(command, cause, { cwd: folderWith({ f: content(), 'fix.csv': FIX }), mebibytes });
});

test('past the limit on short arcs, a count says so in bounded memory', async () => {
  // Each edge is 9,000 km long.
  const zigzag = Array.from({ length: 160_000 }, (_, place) => [place / 2000, place % 2 ? 40 : -40]);
  const cwd = folderWith({ f: collection(polygon('a', [...zigzag, [81, -41], [0, -41], [0, -40]])), 'fix.csv': FIX });
  const command = 'count fix.csv --regions f --edges spherical --accuracy metres';
  await expectRefusal(command, 'limit of 20,000,000 short arcs', { cwd, mebibytes: 2048 });
});

test('past the limit on regions as text, a command says so in bounded memory', async () => {
  const cwd = folderWith();
  appendFileSync(join(cwd, 'f'), '0,0,1,1\n');
  truncateSync(join(cwd, 'f'), 501 * MIB);
  await expectRefusal('inspect f', 'limit of 500 MiB', { cwd, mebibytes: 768 });
});

test('past the limit on sorted rows, publish says so in bounded memory', async () => {
  const f = gzipped('time,lon,lat,note\n', `1,1,1,${'a'.repeat(4096)}\n`.repeat(256), 4096);
  const { serve, cwd } = await serveStreams({}, { files: { f } });
  await expectRefusal(`publish f --stream s --sort --server ${serve.address}`, 'at most 1024 MiB', {
    cwd,
    mebibytes: 2048,
  });
});

test('past the limit on objects, a new one is set aside', async () => {
  const { nats } = await serveStreams({ live: { input: { stream: 'vans' }, serve: {} } }, { env: capped(2048) });
  for (let first = 0; first <= 2_000_000; first += 25_000) {
    const length = first < 2_000_000 ? 25_000 : 1;
    const id = Array.from({ length }, (_, place) => (first + place).toString(36));
    const points = { ...pointsAt(1, 1, length), time: Array(length).fill(1), id };
    await send(nats, 'vans', messageType('trixel.v1.Batch').encode({ points }));
  }
  const letter = expect.stringContaining('limit of 2,000,000 objects');
  await vi.waitFor(async () => expect(await storedLines(nats, 'live', 'rejected')).toEqual([letter]), WAITING);
});
