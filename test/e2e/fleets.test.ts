import { afterAll, beforeAll, expect, onTestFailed, onTestFinished, test } from 'vitest';
import { connect } from '../../services/client.ts';
import { trixel } from '../support/cli.ts';
import { byObject, fixesCsv, scanFences } from '../support/fence-scan.ts';
import { hoppers, nearestIds } from '../support/fleet.ts';
import { seeded } from '../support/random.ts';
import { linesOf } from '../support/window-scan.ts';
import { inNamespace, regionIndex, spatialQuery, squares } from './resources.ts';
import { addressOf, apply, diagnose, install, uninstall, until } from './support.ts';

const NAMESPACE = 'e2e-fleets';
const { run, seen, condition } = inNamespace(NAMESPACE);

beforeAll(() => install(NAMESPACE));
afterAll(() => uninstall(NAMESPACE));

test('a geofence and live kNN lose and repeat nothing when their pods are deleted mid-stream', async () => {
  onTestFailed(() => diagnose(NAMESPACE));
  const input = { stream: 'vans', idle: '1h' };
  await apply(
    NAMESPACE,
    regionIndex('zones', { source: { inline: squares('west', 'east') }, replicas: 0 }),
    spatialQuery('fence', { input, geofence: { regions: 'zones', hold: '5s' } }),
    spatialQuery('live', { input, serve: {}, partitioning: { partitions: 2 } }),
  );
  for (const name of ['fence', 'live']) await condition(`spatialquery/${name}`, 'Ready');
  const address = await addressOf(NAMESPACE);
  const fixes = hoppers(seeded(1), { objects: 20, count: 2000 }).map((fix, row) => ({ ...fix, time: 500 * row }));
  const publish = async (some, ...flags) => {
    const args = ['publish', '-', '--stream', 'vans', '--batch', '20', '--server', address, ...flags];
    expect(await trixel(args, { stdin: fixesCsv(some) })).toMatchObject({ code: 0 });
  };
  await publish(fixes.slice(0, 1000));
  await seen('spatialquery/live', ({ status }) => status.objects === 20);
  const deleted = run('delete', 'pod', 'fence-worker-0', 'live-worker-1', '--force', '--grace-period', '0');
  await Promise.all([deleted, publish(fixes.slice(1000), '--flush')]);

  const expected = scanFences(fixes, { west: [0, 0, 1, 1], east: [1, 0, 2, 1] }, { hold: 5000 });
  const events = await until(async () => {
    const lines = linesOf((await trixel(['watch', 'fence', '--no-follow', '--server', address])).stdout);
    return lines.length >= expected.length && lines;
  });
  expect(byObject(events)).toEqual(byObject(expected));
  const client = await connect(address);
  onTestFinished(() => client.close());
  await until(async () => {
    const { ids } = await client.knn('live', { lon: [0.9], lat: [1.1] }, { k: 20 });
    expect(ids).toEqual(nearestIds(fixes, 0.9, 1.1));
    return true;
  });
});
