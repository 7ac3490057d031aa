import { expect, test, vi } from 'vitest';
import { startNats } from '../../../test/support/nats.ts';
import { RouteTable } from './routes.ts';

const route = { kind: 'RegionIndex', name: 'zones', service: 'classifier', partitions: [['zones:50051']] };

test('a route is stored once, heard of, and removed', async () => {
  const nats = await (await startNats()).connect();
  const table = new RouteTable(nats);
  expect(await table.list()).toEqual([]);
  const changed = vi.fn();
  const watch = await table.watch(changed);
  await table.put(route);
  await table.put({ reason: undefined, ...route });
  expect(await table.list()).toEqual([route]);
  const bucket = await nats.js.views.kv(nats.nameOf('routes'));
  expect((await bucket.get('RegionIndex.zones')).revision).toBe(1);
  await table.remove('RegionIndex', 'zones');
  expect(await table.list()).toEqual([]);
  await vi.waitFor(() => expect(changed).toHaveBeenCalled(), 30_000);
  watch.stop();

  await bucket.put('RegionIndex.zones', '{"version":2}');
  await expect(table.get('RegionIndex', 'zones')).rejects.toThrow('format version 2 is newer');
});
