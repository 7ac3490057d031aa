import { expect, vi } from 'vitest';
import { buildRegionIndex } from '../core/index/build.ts';
import { saveSnapshot } from '../core/index/snapshot.ts';
import { RouteTable } from '../services/runtime/nats/routes.ts';
import { Snapshots } from '../services/runtime/nats/snapshots.ts';
import { inputLog } from '../services/streams/names.ts';
import { prepareQuery } from '../services/streams/query.ts';
import { streamStatus } from '../services/streams/status.ts';
import { folderWith, trixel } from './support/cli.ts';
import { boxRing, regionsOf } from './support/exact-scan.ts';
import { byObject, fixesCsv, scanFences } from './support/fence-scan.ts';
import { boxes, startPod } from './support/mesh.ts';
import { startNats } from './support/nats.ts';
import { seeded } from './support/random.ts';
import { referenceTest } from './support/reference.ts';
import { flush, send, specOf, storedLines, WAITING } from './support/streams.ts';
import { readTaxis, TAXIS } from './support/tdrive.ts';
import { linesOf } from './support/window-scan.ts';

const ZONES = { west: [116.2, 39.8, 116.4, 40], east: [116.39, 39.8, 116.6, 40], square: [116.39, 39.9, 116.4, 39.91] };
const EDITED = { airport: [116.55, 40.02, 116.65, 40.12], west: [116.3, 39.85, 116.45, 40], square: ZONES.square };
const FIELDS = { hold: '2m', dwell: '30m', expire: '6h' };
const LENGTHS = { hold: 120_000, dwell: 1_800_000, expire: 21_600_000 };
/** About eighty messages in all. */
const BATCH = 16 * TAXIS;

// Each test starts up to fifteen processes.
vi.setConfig({ testTimeout: 600_000 });

const inOrder = (fixes) => fixes.toSorted((a, b) => a.time - b.time);

/** A geofence as separate processes, on a nats-server of its own. */
async function startGeofence(partitions) {
  const server = await startNats();
  const nats = await server.connect();
  const random = seeded(partitions);
  const spec = {
    input: { stream: 'taxis', idle: '1h' },
    geofence: { regions: 'zones', ...FIELDS },
    partitioning: { partitions },
  };
  const setZones = async (zones) => {
    const regions = regionsOf(Object.entries(zones).map(([id, box]) => ({ id, polygons: [[boxRing(...box)]] })));
    const snapshot = saveSnapshot(await buildRegionIndex(regions));
    await new Snapshots(nats).put(snapshot);
    const route = { kind: 'RegionIndex', name: 'zones', service: 'classifier', partitions: [] };
    await new RouteTable(nats).put({ ...route, digest: snapshot.digest });
  };
  const start = (role, partition = 0) => {
    const env = { TRIXEL_RESOURCE: 'fence', TRIXEL_SPEC: JSON.stringify(spec), TRIXEL_PARTITION: String(partition) };
    return startPod('streams', server, { ...env, TRIXEL_ROLE: role });
  };
  const ready = (pod) => pod.said(/(listening on)/);
  await setZones(ZONES);
  await prepareQuery(nats, 'fence', specOf(spec));
  const workers = Array.from({ length: partitions }, (_, partition) => start('worker', partition));
  await Promise.all([start('router'), start('merger'), ...workers].map(ready));
  const lastMessage = async () => (await nats.jsm.streams.info(inputLog(nats, 'taxis').stream)).state.last_seq;
  return {
    /** Kills a worker `kills` times on the way. */
    async publish(fixes, kills) {
      const messages = Math.ceil(fixes.length / BATCH);
      const moments = Array.from({ length: kills }, () => Math.floor((0.2 + 0.8 * random()) * messages));
      for (let message = 0; message < messages; message++) {
        await send(nats, 'taxis', fixesCsv(fixes.slice(message * BATCH, (message + 1) * BATCH)));
        if (!moments.includes(message)) continue;
        const victim = Math.floor(random() * partitions);
        await workers[victim].stop('SIGKILL');
        workers[victim] = start('worker', victim);
        await ready(workers[victim]);
      }
    },
    /** Waits until the change is in the input log. */
    async edit(zones) {
      const before = await lastMessage();
      await setZones(zones);
      await vi.waitFor(async () => expect(await lastMessage()).toBeGreaterThan(before), WAITING);
    },
    async expectEvents(expected) {
      await flush(nats, 'taxis');
      await vi.waitFor(async () => {
        expect((await streamStatus(nats, 'fence', specOf(spec))).lag).toBe(0);
        expect((await storedLines(nats, 'fence')).length).toBeGreaterThanOrEqual(expected.length);
      }, WAITING);
      expect(byObject(await storedLines(nats, 'fence'))).toEqual(byObject(expected));
      expect(await storedLines(nats, 'fence', 'rejected')).toEqual([]);
    },
  };
}

referenceTest('T-Drive gives each taxi the events of the file, on 1 and 4 workers killed at random', async () => {
  const taxis = readTaxis();
  const fixes = inOrder(taxis.fixes);
  const flags = Object.entries({ ...FIELDS, id: 'taxi_id', regions: 'zones.geojson' }).flatMap(([name, value]) => [
    `--${name}`,
    value,
  ]);
  const { stdout, stderr } = await trixel(['geofence', 'taxis.csv', ...flags], {
    cwd: folderWith({ 'zones.geojson': boxes(ZONES), 'taxis.csv': taxis.csvOf(taxis.fixes) }),
  });
  expect(linesOf(stdout), stderr).toEqual(scanFences(fixes, ZONES, LENGTHS));
  expect(linesOf(stdout).length).toBeGreaterThan(40 * TAXIS);
  for (const partitions of [1, 4]) {
    const geofence = await startGeofence(partitions);
    await geofence.publish(fixes, 3);
    await geofence.expectEvents(linesOf(stdout));
  }
});

referenceTest('T-Drive with its regions changed half-way gives the events of a plain state machine', async () => {
  const fixes = inOrder(readTaxis().fixes);
  const half = fixes.length >> 1;
  const expected = scanFences(fixes, ZONES, { ...LENGTHS, changes: [{ time: fixes[half - 1].time, boxes: EDITED }] });
  for (const reason of ['region-changed', 'region-removed']) expect(expected.join()).toContain(reason);
  const geofence = await startGeofence(2);
  await geofence.publish(fixes.slice(0, half), 1);
  await geofence.edit(EDITED);
  await geofence.publish(fixes.slice(half), 2);
  await geofence.expectEvents(expected);
});
