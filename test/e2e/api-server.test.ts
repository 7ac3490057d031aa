// What needs a real API server, but no release: the CRDs, and the operator's informers and lease.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { regionIndexSchema } from '../../core/api/region-index.ts';
import { spatialQuerySchema } from '../../core/api/spatial-query.ts';
import { KubeClient } from '../../operator/kube/client.ts';
import { Informer } from '../../operator/kube/informer.ts';
import { Lease } from '../../operator/kube/lease.ts';
import { folderWith } from '../support/cli.ts';
import { CHART } from '../support/tools.ts';
import { configMap, regionIndex, spatialQuery } from './resources.ts';
import { apply, createNamespace, get, kubectl, until } from './support.ts';

const NAMESPACE = 'e2e-api';

beforeAll(async () => {
  await kubectl(['apply', '--server-side', '--force-conflicts', '--filename', join(CHART, 'crds')]);
  await kubectl(['wait', '--for', 'condition=Established', '--filename', join(CHART, 'crds')]);
  await createNamespace(NAMESPACE);
});
afterAll(() => kubectl(['delete', 'namespace', NAMESPACE, '--wait=false']));

describe('the CRDs', () => {
  const source = { uri: 'store://zones.geojson' };
  const input = { uri: 'store://trips.csv' };
  const count = { regions: 'zones' };
  const index = (spec, name = 'bad') => regionIndex(name, { source, ...spec });
  const query = (spec) => spatialQuery('bad', { input, ...spec });
  const near = { lon: 0, lat: 0 };
  // Sent alone, as kubectl checks a list itself before the API server sees it.
  const submit = (resource) => kubectl(['create', '-n', NAMESPACE, '-f', '-'], { stdin: JSON.stringify(resource) });

  test.for([
    ['spec.source', 'set exactly one of uri, inline', index({ source: {} })],
    ['spec.edges', 'Unsupported value', index({ edges: 'curved' })],
    ['spec.replicas', 'greater than or equal to 0', index({ replicas: -1 })],
    ['spec.sorce', 'unknown field', index({ sorce: {} })],
    ['spec.placement.nodePool', 'should match', index({ placement: { nodePool: 'a b' } })],
    ['limits.memory', 'should match', index({ placement: { resources: { limits: { memory: '2 GB' } } } })],
    ['metadata.name', 'should match', index({}, 'with.dot')],
    ['spec', 'set exactly one of classify', query({})],
    ['spec', 'set exactly one of classify', query({ count, classify: count })],
    ['spec', 'input is required', query({ count, input: undefined })],
    ['spec.count.regions', 'Required value', query({ count: {} })],
    [
      'spec.input.columns.lon',
      'greater than or equal to 1',
      query({ count, input: { ...input, columns: { lon: 0 } } }),
    ],
    ['spec.partitioning.partitions', 'less than or equal', query({ count, partitioning: { partitions: 5000 } })],
    ['spec.knn.within', 'should match', query({ knn: { near, k: 1, within: '400' } })],
    ['spec.range.box', 'south must not be above', query({ range: { box: [0, 2, 1, 1] } })],
    ['spec.window', 'slide must not be longer', query({ count, window: { size: '1s', slide: '1m' } })],
  ])('refuse a bad %s (%s), as the command does', async ([field, message, resource]) => {
    const refusal = await submit(resource).catch((error) => error.message);
    expect(refusal).toContain(field);
    expect(refusal).toContain(message);
    const schema = resource.kind === 'RegionIndex' ? regionIndexSchema : spatialQuerySchema;
    expect(schema.safeParse(resource).success).toBe(false);
  });

  test('refuse a path, and an output that cannot be written', async () => {
    await expect(submit(index({ source: { uri: 'zones.geojson' } }))).rejects.toThrow(
      /spec.source.uri.*starts with https/,
    );
    await expect(submit(query({ count, output: { uri: 'configmap://out/csv' } }))).rejects.toThrow(
      /spec.output.uri.*starts with/,
    );
  });

  test('fill in the same defaults as the command, and a status that says "not yet seen"', async () => {
    const columns = { lon: 2, lat: 'y' };
    const resources = [index({}, 'plain'), spatialQuery('plain', { input: { ...input, columns }, count })];
    await apply(NAMESPACE, ...resources);
    const { items } = await get(NAMESPACE, 'ri/plain', 'sq/plain');
    expect(items[0].spec).toEqual(regionIndexSchema.parse(resources[0]).spec);
    expect(items[1].spec).toEqual(spatialQuerySchema.parse(resources[1]).spec);
    expect(items.map(({ status }) => status)).toEqual(Array(2).fill({ observedGeneration: -1 }));
  });

  test('describe their fields to kubectl explain', async () => {
    expect(await until(() => kubectl(['explain', 'regionindex.spec.source.priority']))).toContain('the highest wins');
  });
});

/** A client that reaches the API server through a relay, which can fall silent or hang up. */
async function relayedClient() {
  const config = JSON.parse(await kubectl(['config', 'view', '--raw', '--flatten', '--minify', '--output', 'json']));
  const { cluster } = config.clusters[0];
  const { hostname, port } = new URL(cluster.server);
  const sockets = [];
  let refusing = false;
  const relay = createServer((near) => {
    if (refusing) return near.destroy();
    const far = connect(Number(port || 443), hostname);
    for (const socket of [near, far]) sockets.push(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const refuse = (on) => {
    refusing = on;
    for (const socket of sockets.splice(0)) socket.destroy();
  };
  onTestFinished(() => {
    refuse(true);
    relay.close();
  });
  Object.assign(cluster, {
    server: `https://127.0.0.1:${relay.address().port}`,
    'tls-server-name': 'kubernetes.default.svc',
  });
  const client = new KubeClient(NAMESPACE, join(folderWith({ config: JSON.stringify(config) }), 'config'));
  return { client, refuse, stall: () => sockets.map((socket) => socket.unpipe()) };
}

function untilTestEnds() {
  const ended = new AbortController();
  onTestFinished(() => ended.abort());
  return ended.signal;
}

test('an informer catches up after a silent stall, and after an outage', async () => {
  const { client, refuse, stall } = await relayedClient();
  const heard = new Set();
  const changed = ({ metadata }) => heard.add(metadata.name);
  const informer = new Informer(client, 'ConfigMap', { changed, watchSeconds: 2 });
  await informer.start(untilTestEnds());
  await apply(NAMESPACE, configMap('first', { step: '1' }));
  await until(() => informer.get('first'));

  stall();
  await apply(NAMESPACE, configMap('first', { step: '2' }));
  await until(() => informer.get('first').data.step === '2');

  refuse(true);
  await kubectl(['delete', '--namespace', NAMESPACE, 'configmap/first']);
  await apply(NAMESPACE, configMap('second'));
  heard.clear();
  refuse(false);
  await until(() => informer.get('second'));
  expect(informer.get('first')).toBeUndefined();
  expect([...heard]).toEqual(expect.arrayContaining(['first', 'second']));
});

test('a leader that is cut off gives up before its standby takes over', async () => {
  const [cut, whole] = [await relayedClient(), await relayedClient()];
  const leader = new Lease(cut.client, { name: 'lease', identity: 'leader', seconds: 6 });
  const standby = new Lease(whole.client, { name: 'lease', identity: 'standby', seconds: 6 });
  const signal = untilTestEnds();
  const order = [];
  await leader.acquire(signal);
  const lost = leader.hold(signal).catch((error) => order.push(error.message));
  const won = standby.acquire(signal).then(() => order.push('the standby leads'));
  const lease = async () => (await get(NAMESPACE, 'lease/lease')).spec;
  const { renewTime } = await lease();
  await until(async () => (await lease()).renewTime !== renewTime);
  expect(order).toEqual([]);

  cut.refuse(true);
  await Promise.all([lost, won]);
  expect(order).toEqual(['lost the lease lease', 'the standby leads']);
  expect((await lease()).holderIdentity).toBe('standby');
});
