// One release, taken through its life. The groups build on each other; the tests within the first run side by side.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Stores, storesOf } from '../../operator/controllers/stores.ts';
import { type Client, connect } from '../../services/client.ts';
import { folderWith, trixel } from '../support/cli.ts';
import { constantCalls } from '../support/mesh.ts';
import { configMap, inNamespace, readyOf, regionIndex, spatialQuery, squares } from './resources.ts';
import { addressOf, apply, createNamespace, get, grpcurl, install, kubectl, uninstall, until } from './support.ts';
import { startWeb, TRUST_WEB } from './web.ts';

const NAMESPACE = 'e2e-operator';
const POOL = 'trixel.dev/pool=e2e';
const OURS = 'app.kubernetes.io/managed-by=trixel-operator';
const MADE = 'deployments,statefulsets,jobs,services,configmaps,poddisruptionbudgets,pods';
const VALUES = { ...TRUST_WEB, operator: { replicas: 2 }, telemetry: { metrics: true } };

const REGIONS = squares('west', 'east');
// Large enough for several pods to have a share, with quoted line breaks and a few bad rows.
const rowOf = (_, row) =>
  `${row},${row % 99_991 === 7 ? 'none' : (row % 301) / 100},0.5,"${'note '.repeat(12)}\n${row}"\n`;
const TRIPS = `trip,lon,lat,note\n${Array.from({ length: 300_000 }, rowOf).join('')}`;
const FEW = 'lon,lat\n0.5,0.5\n1.5,0.5\n1.6,0.5\n';

const { run, seen, reason, condition, edit, list, warning, nats } = inNamespace(NAMESPACE);
const create = (...items) => apply(NAMESPACE, ...items);
const namesOf = (objects) => objects.map(({ metadata }) => metadata.name).sort();
const nodesOf = (pods) => [...new Set(pods.map(({ spec }) => spec.nodeName))];
const classifiersOf = (index) => list('pods', `trixel.dev/index=${index},app.kubernetes.io/component=classifier`);
const unserved = (name, source) => regionIndex(name, { source, replicas: 0 });

let web: Awaited<ReturnType<typeof startWeb>>;
let gateway: string;
let client: Client;
let stores: Stores;
let poolNode: string;

beforeAll(async () => {
  await createNamespace(NAMESPACE);
  [web] = await Promise.all([startWeb(NAMESPACE), install(NAMESPACE, VALUES)]);
  gateway = await addressOf(NAMESPACE);
  client = await connect(gateway);
  stores = storesOf(await nats());
  poolNode = (await get(NAMESPACE, 'nodes')).items.at(-1).metadata.name;
  await Promise.all([web.put('zones.json', REGIONS), web.put('trips.csv', TRIPS), push('few.csv', FEW)]);
  await create(unserved('squares', { inline: REGIONS }));
});

afterAll(async () => {
  client?.close();
  await stores?.nats.close();
  if (poolNode) await kubectl(['label', 'node', poolNode, 'trixel.dev/pool-']);
  // There is no taint if the run ended before the test that adds it.
  if (poolNode) await kubectl(['taint', 'node', poolNode, 'trixel.dev/pool-']).catch(() => {});
  await uninstall(NAMESPACE);
});

const push = (name, text) => client.push(name, Buffer.from(text));

async function answerOf({ status }) {
  const pieces = [];
  for await (const piece of client.pull(status.output.replace('store://', ''))) pieces.push(piece);
  return Buffer.concat(pieces).toString();
}

const regionAt = async (index, lon) => (await client.classify(index, { lon: [lon], lat: [0.5] })).regionIds[0];

/** The regions that calls and an open stream were told of while `work` ran. Fails if any call did. */
async function answersDuring(index, work) {
  // Paced, as the pods share their cores with the test.
  const paced = {
    classify: (...call) => sleep(25).then(() => client.classify(...call)),
    async *classifyStream(...call) {
      for await (const answer of client.classifyStream(...call)) yield await sleep(25, answer);
    },
  };
  const calls = constantCalls(paced, index);
  try {
    await calls.more();
    await work();
    await calls.more();
  } finally {
    await calls.stop();
  }
  return [...calls.seen].sort();
}

describe.concurrent('resources', () => {
  test('an index answers, takes new regions with no failed call, and outlives a bad source', async () => {
    await create(regionIndex('zones', { source: { uri: 'configmap://zones/zones.json' }, replicas: 2 }));
    expect(await warning('zones', 'SourceMissing')).toBe('there is no ConfigMap "zones"');
    await until(async () => /no ConfigMap/.test(await regionAt('zones', 0.5).catch(String)));

    const setRegions = (text) => create(configMap('zones', { 'zones.json': text }));
    await setRegions(squares('old', 'other'));
    const { status } = await condition('ri/zones', 'Ready');
    expect(status).toMatchObject({ regions: 2, readyReplicas: 2, report: { format: 'geojson' } });
    expect(status.endpoint).toBe(`trixel-gateway.${NAMESPACE}.svc:50051`);
    const points = { lon: [0.5, 1.5, 5], lat: [0.5, 0.5, 0.5] };
    const answer = await grpcurl(gateway, 'trixel.v1.ClassifierService/Classify', { index: 'zones', points });
    expect(answer).toMatchObject({ regionIds: ['old', 'other'], regions: [0, 1, -1], digest: status.digest });

    const answers = await answersDuring('zones', async () => {
      await setRegions('{"type": "FeatureCollection", "features": [');
      const stalled = await condition('ri/zones', 'Stalled');
      expect(readyOf(stalled)).toMatchObject({ status: 'False', reason: 'BuildFailed' });
      expect(await warning('zones', 'BuildFailed')).toMatch(/configmap:\/\/zones\/zones.json.*still answer/);
      expect(await regionAt('zones', 0.5)).toBe('old');

      await setRegions(squares('new'));
      await seen('ri/zones', (index) => index.status.regions === 1 && readyOf(index).status === 'True');
      expect(await regionAt('zones', 0.5)).toBe('new');
    });
    expect(answers).toEqual(['new', 'old']);
    await until(async () => !(await stores.snapshots.has(status.digest)));
  });

  test('every kind of source gives the same regions, and a file pushed anew is built again', async () => {
    const uris = { stored: 'store://zones.json', web: web.uri('zones.json'), claimed: 'pvc://data/zones.json' };
    await create(...Object.entries(uris).map(([name, uri]) => unserved(name, { uri })));
    expect(await warning('stored', 'SourceMissing')).toContain('trixel push');
    await push('zones.json', REGIONS);
    const { digest } = (await reason('ri/squares', 'ScaledToZero')).status;
    for (const name of Object.keys(uris))
      expect((await reason(`ri/${name}`, 'ScaledToZero')).status.digest).toBe(digest);

    await push('zones.json', squares('a', 'b', 'c'));
    await web.put('zones.json', squares('a', 'b', 'c', 'd'));
    await run('annotate', 'ri/web', 'trixel.dev/revision=2');
    await seen('ri/stored', ({ status }) => status.regions === 3);
    await seen('ri/web', ({ status }) => status.regions === 4);
    await run('delete', ...Object.keys(uris).map((name) => `ri/${name}`));
    expect(await stores.snapshots.has(digest)).toBe(true);
  });

  test('a query waits for its index, is held by suspend, and runs again when edited', async () => {
    const what = 'sq/early';
    await create(
      spatialQuery('early', { input: { uri: 'store://few.csv' }, count: { regions: 'late' }, suspend: true }),
    );
    await reason(what, 'Suspended');
    await edit(what, { suspend: false });
    expect(await warning('early', 'IndexMissing')).toContain('RegionIndex late');
    expect(await list('jobs', 'trixel.dev/query=early')).toEqual([]);

    await create(unserved('late', { inline: squares('left', 'right') }));
    const first = await condition(what, 'Complete');
    expect(first.status.output).toBe('store://results/early.csv');
    expect(await answerOf(first)).toBe('region,count\nleft,1\nright,2\n');

    await edit(what, { count: { regions: 'squares' }, output: { uri: 'pvc://data/counts.csv' } });
    const { status } = await condition(what, 'Complete');
    expect(await run('exec', 'web', '--', 'cat', '/data/counts.csv')).toBe('region,count\nwest,1\neast,2\n');
    expect(await stores.files.has('results/early.csv')).toBe(false);
    expect(await list('jobs', `trixel.dev/query=early,trixel.dev/run!=${status.run}`)).toEqual([]);
  });

  test('faults that show late become conditions and Events', async () => {
    const count = { regions: 'squares' };
    const crowded = { requests: { cpu: 2 }, limits: { cpu: 1 } };
    await push('bad.csv', `${FEW}east,north\n`);
    await create(
      { apiVersion: 'v1', kind: 'Service', metadata: { name: 'taken-classifier' }, spec: { ports: [{ port: 80 }] } },
      unserved('taken', { inline: REGIONS }),
      unserved('gone', { uri: web.uri('gone.json') }),
      spatialQuery('absent', { input: { uri: 'store://absent.csv' }, count }),
      spatialQuery('strict', { input: { uri: 'store://bad.csv' }, count, strict: true }),
      spatialQuery('unclaimed', { input: { uri: 'pvc://nothing/trips.csv' }, count }),
      spatialQuery('crowded', { input: { uri: 'store://few.csv' }, count, placement: { resources: crowded } }),
    );
    expect(await warning('gone', 'BuildFailed')).toMatch(/gone.json.*404/);
    expect(await warning('unclaimed', 'SourceMissing')).toContain('PersistentVolumeClaim "nothing"');
    expect(await warning('crowded', 'Refused')).toContain('must be less than or equal to cpu limit');
    expect(await warning('taken', 'NameTaken')).toContain('Service taken-classifier');
    expect(readyOf(await condition('sq/absent', 'Failed')).message).toContain('store://absent.csv: no such file');
    expect(readyOf(await condition('sq/strict', 'Failed')).message).toMatch(/store:\/\/bad.csv.*line 5/);
    // A fault that no retry can mend is met once.
    expect(await list('pods', 'trixel.dev/query=absent')).toHaveLength(1);
    await run('delete', 'ri/taken', 'ri/gone', 'sq/unclaimed', 'sq/crowded');
    expect((await get(NAMESPACE, 'service/taken-classifier')).spec.ports).toMatchObject([{ port: 80 }]);
  });
});

describe('Jobs', () => {
  const classify = (uri) => ({ input: { uri }, classify: { regions: 'squares' }, partitioning: { partitions: 3 } });

  async function answerOfRun(spec) {
    const local = { ...spec, input: { uri: 'trips.csv' }, output: { uri: 'answer.csv' } };
    const resources = [unserved('squares', { inline: REGIONS }), spatialQuery('local', local)];
    const cwd = folderWith({
      'trips.csv': TRIPS,
      'all.yaml': resources.map((one) => JSON.stringify(one)).join('\n---\n'),
    });
    expect(await trixel(['run', '-f', 'all.yaml'], { cwd })).toMatchObject({ code: 0 });
    return readFileSync(join(cwd, 'answer.csv'), 'utf8');
  }

  test('write byte for byte what trixel run does, though pods are killed and suspended half-way', async () => {
    const claimed = { ...classify('pvc://data/trips.csv'), classify: undefined, count: { regions: 'squares' } };
    await web.holdAt(Math.floor(TRIPS.length * 0.6));
    await create(spatialQuery('killed', classify(web.uri('trips.csv'))), spatialQuery('claimed', claimed));

    // The web server holds each pod that reads past the middle, so none can finish before it is killed.
    const interrupted = new Set();
    const killed = await until(async () => {
      const [address] = await web.held();
      const pods = await list('pods', 'trixel.dev/query=killed');
      const pod = pods.find(({ status }) => address && status.podIP === address && status.phase === 'Running');
      const step = pod?.metadata.labels['trixel.dev/step'];
      if (step && step !== 'plan' && !interrupted.has(step)) {
        interrupted.add(step);
        await run('delete', 'pod', pod.metadata.name, '--grace-period', '1');
        await edit('sq/killed', { suspend: true });
        await until(async () => (await list('jobs', 'trixel.dev/query=killed')).some(({ spec }) => spec.suspend));
        await edit('sq/killed', { suspend: false });
      } else if (step) await web.release();
      const query = await get(NAMESPACE, 'sq/killed');
      return query.status.completionTime && query;
    });
    expect(readyOf(killed)).toMatchObject({ reason: 'Complete' });
    expect(interrupted.size).toBeGreaterThan(0);
    expect(killed.status.steps).toContainEqual({ name: [...interrupted].at(-1), pods: 3, done: 3 });
    expect((await answerOf(killed)) === (await answerOfRun(classify()))).toBe(true);

    expect(await answerOf(await condition('sq/claimed', 'Complete'))).toBe(await answerOfRun(claimed));
    const sharers = await list('pods', 'trixel.dev/query=claimed');
    expect(sharers.length).toBeGreaterThan(3);
    expect(sharers.every(({ spec }) => spec.affinity.podAffinity)).toBe(true);
    await until(async () => (await stores.scratch.entries()).length === 0);
  });
});

describe('the operator', () => {
  const leader = async () => (await get(NAMESPACE, 'lease/trixel-operator')).spec.holderIdentity;

  /** The sum of the series of a metric that match. */
  async function total(path, series) {
    const lines = (await kubectl(['get', '--raw', path])).split('\n').filter((line) => series.test(line));
    return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
  }

  test('hands over to its standby, which finds nothing to write', async ({ onTestFinished }) => {
    const writes = /^apiserver_request_total\{(?=.*"(regionindexes|spatialqueries)".*"PATCH"|.*"APPLY")/;
    const written = async () => ({
      requests: await total('/metrics', writes),
      messages: (await stores.nats.jsm.streams.list().next()).map(({ state }) => state.last_seq),
    });
    const [killed, before] = [await leader(), await written()];
    expect(before.requests).toBeGreaterThan(0);
    const operators = namesOf(await list('pods', 'app.kubernetes.io/component=operator'));
    // Otherwise the killed pod's replacement may start, and take the Lease, before the standby next looks at it.
    const nodes = namesOf(await list('nodes'));
    onTestFinished(() => kubectl(['uncordon', ...nodes]));
    await kubectl(['cordon', ...nodes]);
    await run('delete', 'pod', killed, '--force', '--grace-period', '0');

    const next = await until(async () => [await leader()].find((holder) => holder !== killed));
    expect(operators).toContain(next);
    const metrics = `/api/v1/namespaces/${NAMESPACE}/pods/${next}:9464/proxy/metrics`;
    const resources = (await list('trixel')).length;
    await until(async () => (await total(metrics, /^trixel_reconcile_seconds_count.*"ok"/)) >= resources);
    expect(await written()).toEqual(before);
  });

  test('scales through the resource, and restores what is changed or deleted', async () => {
    const deployment = () => get(NAMESPACE, 'deployment/zones-classifier');
    await run('scale', 'ri/zones', '--replicas', '1');
    await seen('ri/zones', ({ status }) => status.replicas === 1);
    await run('scale', 'deployment/zones-classifier', '--replicas', '0');
    await until(async () => (await deployment()).spec.replicas === 1);

    const { uid } = (await deployment()).metadata;
    await run('delete', 'deployment,service,poddisruptionbudget', 'zones-classifier');
    await until(async () => (await deployment()).metadata.uid !== uid && (await deployment()).status.readyReplicas);
    await condition('ri/zones', 'Ready');
    await run('get', 'service,poddisruptionbudget', 'zones-classifier');
    expect(await until(() => regionAt('zones', 0.5))).toBe('new');
  });

  test('builds again a snapshot that NATS has lost', async () => {
    const { digest } = (await get(NAMESPACE, 'ri/late')).status;
    await stores.snapshots.remove(digest);
    await run('label', 'ri/late', 'noticed=now');
    await until(() => stores.snapshots.has(digest));
  });

  test('is upgraded: pods move to their labelled, tainted pool with no failed call, and no query runs again', async () => {
    const runs = async () => (await list('spatialqueries')).map(({ status }) => [status.run, status.completionTime]);
    const before = await runs();
    const answers = await answersDuring('zones', async () => {
      await install(NAMESPACE, { ...VALUES, pools: { classifier: 'e2e' } });
      expect(await warning('zones', 'Unschedulable')).toContain('node affinity/selector');
      await kubectl(['taint', 'node', poolNode, `${POOL}:NoSchedule`]);
      await kubectl(['label', 'node', poolNode, POOL]);
      await condition('ri/zones', 'Ready');
      await until(async () => (await classifiersOf('zones')).length === 1);
    });
    expect(answers).toEqual(['new']);
    const pods = await classifiersOf('zones');
    expect(nodesOf(pods)).toEqual([poolNode]);
    expect(pods[0].spec.nodeSelector).toEqual({ 'trixel.dev/pool': 'e2e' });
    expect(await runs()).toEqual(before);
  });

  test('leaves nothing in Kubernetes or NATS but the files that were pushed', async () => {
    await run('delete', 'regionindexes,spatialqueries', '--all');
    expect(await stores.routes.list()).toEqual([]);
    expect(await stores.snapshots.list()).toEqual([]);
    expect(await stores.scratch.entries()).toEqual([]);
    expect((await stores.files.entries()).map(({ name }) => name)).toEqual(['bad.csv', 'few.csv', 'zones.json']);
    await until(async () => (await list(MADE, OURS)).length === 0);
    await until(async () => (await regionAt('zones', 0.5).catch((error) => error.kind)) === 'not-found');
    const operators = await list('pods', 'app.kubernetes.io/component=operator');
    const staying = operators.filter(({ metadata }) => !metadata.deletionTimestamp);
    expect(staying.map(({ status }) => status.containerStatuses[0].restartCount)).toEqual([0, 0]);
  });
});
