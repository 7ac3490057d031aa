import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test, vi } from 'vitest';
import { MIB } from '../../../core/limits.ts';
import { readRange } from '../../../core/storage.ts';
import { PATIENCE } from '../../../test/support/mesh.ts';
import { startNats } from '../../../test/support/nats.ts';
import { ObjectBucket } from './objects.ts';
import { RouteTable } from './routes.ts';

/** Each server must be told the others' ports before any starts. */
async function freePorts(count) {
  const holders = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(holders.map((holder) => once(holder, 'listening')));
  const ports = holders.map((holder) => holder.address().port);
  await Promise.all(holders.map((holder) => once(holder.close(), 'close')));
  return ports;
}

test('with three replicas, a write and the routes outlast the loss of the leader', async () => {
  const ports = await freePorts(3);
  const peers = ports.map((port) => `"nats://127.0.0.1:${port}"`);
  const servers = await Promise.all(
    ports.map((port, place) =>
      startNats({
        config: `server_name: "${place}"\ncluster { name: test, listen: "127.0.0.1:${port}", routes: [${peers}] }`,
      }),
    ),
  );
  const nats = await servers[0].connect({ url: servers.map(({ url }) => url).join(), replicas: 3 });
  const routes = new RouteTable(nats);
  const route = { kind: 'RegionIndex', name: 'zones', service: 'classifier', partitions: [] };
  // No stream can be placed until the servers have met.
  await vi.waitFor(() => routes.put(route), PATIENCE);

  const store = new ObjectBucket(nats, 'store');
  const bytes = randomBytes(3 * MIB);
  const writer = await store.create('store://file');
  await writer.write(bytes.subarray(0, MIB));
  const { cluster } = await nats.jsm.streams.info(`OBJ_${nats.nameOf('store')}`);
  await servers[cluster.leader].kill();
  await writer.write(bytes.subarray(MIB));
  await writer.commit();

  expect(bytes.equals(await store.get('file'))).toBe(true);
  expect(bytes.subarray(2 * MIB).equals(await readRange(await store.open('store://file'), 2 * MIB, 3 * MIB))).toBe(
    true,
  );
  expect(await routes.list()).toEqual([route]);
});
