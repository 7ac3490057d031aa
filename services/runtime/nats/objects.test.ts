import { randomBytes } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { MIB } from '../../../core/limits.ts';
import { readRange, readWhole } from '../../../core/storage.ts';
import { startNats } from '../../../test/support/nats.ts';
import { seeded } from '../../../test/support/random.ts';
import { ObjectBucket } from './objects.ts';
import { Snapshots } from './snapshots.ts';

async function emptyStore(options) {
  const server = await startNats(options);
  const nats = await server.connect();
  const held = async () => (await nats.jsm.streams.info(`OBJ_${nats.nameOf('store')}`)).state.messages;
  return { server, nats, held, store: new ObjectBucket(nats, 'store') };
}

const same = (bytes, expected) => expect(Buffer.compare(bytes, expected)).toBe(0);

test('any range of files that were written side by side reads back, without reading from the start', async () => {
  const { nats, store } = await emptyStore();
  const contents = [randomBytes(5 * MIB + 17), randomBytes(3 * MIB)];
  await Promise.all(contents.map((bytes, place) => store.put(`file${place}`, bytes)));
  const random = seeded(1);
  for (const [place, bytes] of contents.entries()) {
    const file = await store.open(`store://file${place}`);
    same(await readWhole(file), bytes);
    for (let round = 0; round < 20; round++) {
      const start = Math.floor(random() * 12) * (MIB / 4) + (round % 3);
      const end = start + Math.floor(random() * MIB);
      same(await readRange(file, start, end), bytes.subarray(start, end));
    }
    const before = nats.connection.stats().inBytes;
    await readRange(file, bytes.length - 10, bytes.length);
    expect(nats.connection.stats().inBytes - before).toBeLessThan(MIB);
  }
});

test('a file of more chunks than a record has marks still reads in ranges', async () => {
  // Chunks are sized as the writer opens. The record that follows needs more room.
  const { nats, store } = await emptyStore();
  nats.connection.info.max_payload = 1056;
  const writer = await store.create('store://long');
  nats.connection.info.max_payload = MIB;
  const bytes = randomBytes(32 * 4200 + 5);
  await writer.write(bytes);
  await writer.commit();
  const file = await store.open('store://long');
  for (const start of [0, 33, 64, 32 * 4095, 32 * 4097 + 1, bytes.length - 3]) {
    same(await readRange(file, start, start + 100), bytes.subarray(start, start + 100));
  }
});

test('the NATS client reads what we write, and we read what it writes', async () => {
  const { nats, store } = await emptyStore();
  const bytes = randomBytes(MIB + 1);
  await store.put('ours/a b', bytes);
  const theirs = await nats.js.views.os(nats.nameOf('store'));
  same(await theirs.getBlob('ours/a b'), bytes);
  await theirs.putBlob({ name: 'theirs' }, bytes);
  same(await store.get('theirs'), bytes);
  same(await readRange(await store.open('store://theirs'), 700_000, 900_000), bytes.subarray(700_000, 900_000));
  await theirs.delete('theirs');
  expect(await store.has('theirs')).toBe(false);
});

test('files are listed by name, folder or glob, in order', async () => {
  const { store } = await emptyStore();
  await expect(store.list('store://trips')).rejects.toMatchObject({ kind: 'not-found' });
  const names = ['trips/b.csv', 'trips/a.csv', 'trips/_SUCCESS', 'trips/old/c.txt', 'trips2.csv'];
  for (const name of names) await store.put(name, new Uint8Array(0));
  const listed = async (uri) => (await store.list(uri)).map((file) => file.uri.slice('store://'.length));
  expect(await listed('store://trips')).toEqual(['trips/a.csv', 'trips/b.csv', 'trips/old/c.txt']);
  expect(await listed('store://trips/*.csv')).toEqual(['trips/a.csv', 'trips/b.csv']);
  expect(await listed('store://trips2.csv')).toEqual(['trips2.csv']);
  await store.removeAll('trips/');
  expect((await store.entries()).map(({ name }) => name)).toEqual(['trips2.csv']);
});

test('a file is replaced in one step, and nothing of the old one or of a failed write stays', async () => {
  const { store, held } = await emptyStore();
  await store.put('zones', Buffer.from('old'));
  const old = await store.open('store://zones');
  const [aborted, abandoned] = [await store.create('store://zones'), await store.create('store://zones')];
  await aborted.write(randomBytes(2 * MIB));
  await abandoned.write(randomBytes(MIB / 2));
  same(await store.get('zones'), Buffer.from('old'));
  await aborted.abort();

  await Promise.all(['a', 'b', 'c'].map((text) => store.put('zones', Buffer.from(text))));
  await expect(readWhole(old)).rejects.toThrow('store://zones was replaced or removed while it was being read');
  await store.sweep();
  expect(await held()).toBe(3);
  await store.sweep(new Date(Date.now() + 1000));
  expect(await held()).toBe(2);
  await store.remove('zones');
  expect(await held()).toBe(0);
});

test('a write goes on across a restart of the server', async () => {
  const { server, store } = await emptyStore();
  const bytes = randomBytes(2 * MIB);
  const writer = await store.create('store://file');
  await writer.write(bytes.subarray(0, MIB));
  await server.stop();
  await Promise.all([server.start(), writer.write(bytes.subarray(MIB))]);
  await writer.commit();
  same(await store.get('file'), bytes);
});

test('a full store is refused by name, and has room again afterwards', async () => {
  const { store } = await emptyStore({ maxStoreBytes: 2 * MIB });
  await expect(store.put('big', randomBytes(6 * MIB))).rejects.toMatchObject({
    kind: 'limit',
    message: expect.stringContaining('store://big: the NATS store is full'),
  });
  await store.put('small', randomBytes(MIB));
});

test('a watcher hears of each push', async () => {
  const { store } = await emptyStore();
  const heard = [];
  const watch = await store.watch((name) => heard.push(name));
  await store.put('zones.geojson', Buffer.from('{}'));
  await vi.waitFor(() => expect(heard).toEqual(['zones.geojson']), 30_000);
  watch.stop();
});

test('releases that share a server do not see each other', async () => {
  const server = await startNats();
  const ours = new Snapshots(await server.connect({ release: 'a.b' }));
  await ours.put({ digest: 'sha256:01', bytes: Buffer.from('index') });
  expect(await ours.list()).toMatchObject([{ digest: 'sha256:01', size: 5 }]);
  for (const other of [{ release: 'a-b' }, { release: 'a.b', namespace: 'other' }]) {
    expect(await new Snapshots(await server.connect(other)).list()).toEqual([]);
  }
});

test('credentials in a URL are used, and never shown', async () => {
  const server = await startNats({ config: 'authorization { user: trixel, password: "se/cret" }' });
  const as = (credentials) => server.connect({ url: server.url.replace('//', `//${credentials}@`) });
  expect((await as('trixel:se%2Fcret')).connection.isClosed()).toBe(false);
  await expect(as('trixel:wrong')).rejects.toThrow(`cannot connect to ${server.url}: NATS failed ('Authorization`);
});
