import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import { status } from '@grpc/grpc-js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { buildRegionIndex } from '../core/index/build.ts';
import { saveSnapshot } from '../core/index/snapshot.ts';
import { MIB } from '../core/limits.ts';
import { ObjectBucket } from '../services/runtime/nats/objects.ts';
import { RouteTable } from '../services/runtime/nats/routes.ts';
import { Snapshots } from '../services/runtime/nats/snapshots.ts';
import { folderWith } from './support/cli.ts';
import { boxes, constantCalls, grpcurl, idsOf, listening, PATIENCE, pointsAt, startPod } from './support/mesh.ts';
import { startNats } from './support/nats.ts';
import { regionsFromGeoJson } from './support/region-values.ts';

async function snapshotOf(id) {
  const { regions } = await regionsFromGeoJson(JSON.parse(boxes({ [id]: [0, 0, 2, 2] })), {});
  return saveSnapshot(await buildRegionIndex(regions));
}

/** NATS and a gateway. The test does the operator's part. */
async function startMesh(env = {}) {
  const server = await startNats();
  const nats = await server.connect();
  const routes = new RouteTable(nats);
  return {
    server,
    nats,
    routes,
    gateway: await listening(startPod('gateway', server, env)),
    /** A pod whose one region is called `id`. */
    async classifier(id) {
      const snapshot = await snapshotOf(id);
      await new Snapshots(nats).put(snapshot);
      return listening(
        startPod('classifier', server, { ...env, TRIXEL_RESOURCE: 'zones', TRIXEL_DIGEST: snapshot.digest }),
      );
    },
    route(pods, reason) {
      const partitions = pods.length > 0 ? [pods.map(({ address }) => address)] : [];
      return routes.put({ kind: 'RegionIndex', name: 'zones', service: 'classifier', partitions, reason });
    },
  };
}

const logged = (pod, message) => pod.said(new RegExp(`"address":"([^"]+)","msg":"${message}"`));

test('the gateway tells an unknown index from one that is not ready, and passes on what a pod refuses', async () => {
  const { server, gateway, routes, route, classifier } = await startMesh();
  const classify = (index = 'zones', options = {}) => gateway.client.classify(index, pointsAt(1, 1), options);
  for (const name of ['zones', '*', 'a b'])
    await expect(classify(name)).rejects.toMatchObject({ code: status.NOT_FOUND });
  await route([], 'its index is being built');
  await expect(classify()).rejects.toMatchObject({
    code: status.UNAVAILABLE,
    message: 'the RegionIndex zones is not ready: its index is being built',
  });

  const pod = await classifier('a');
  await route([pod]);
  const request = { index: 'zones', points: { lon: [1, 5], lat: [1, 5] } };
  const answer = JSON.parse(await grpcurl(gateway.address, 'trixel.v1.ClassifierService/Classify', request));
  expect(answer).toMatchObject({ regionIds: ['a'], regions: [0, -1] });
  await expect(gateway.client.classify('zones', { lon: [1], lat: [] })).rejects.toMatchObject({
    code: status.INVALID_ARGUMENT,
  });

  await server.kill();
  expect(idsOf(await classify())).toEqual(['a']);
  await server.start();
  await pod.stop('SIGKILL');
  await expect(classify('zones', { timeout: 2000 })).rejects.toMatchObject({
    code: status.UNAVAILABLE,
    message: expect.stringMatching(/^no pod of the RegionIndex zones can be reached.*ECONNREFUSED/),
  });
  await routes.remove('RegionIndex', 'zones');
  const quickly = () => classify('zones', { timeout: 500 });
  await vi.waitFor(() => expect(quickly()).rejects.toMatchObject({ code: status.NOT_FOUND }), PATIENCE);
  expect(await gateway.stop()).toBe(0);
});

test('no call fails, unary or in an open stream, while pods are added, drained and killed', async () => {
  const { gateway, route, classifier } = await startMesh();
  const [first, second, third] = await Promise.all(['a', 'b', 'c'].map(classifier));
  await route([first]);
  const calls = constantCalls(gateway.client, 'zones');
  await calls.more();
  await route([first, second]);
  await vi.waitFor(() => expect(calls.seen).toContain('b'), PATIENCE);
  expect(await first.stop()).toBe(0);
  await calls.more();
  // For a moment the gateway knows no pod that is alive.
  await second.stop('SIGKILL');
  await route([third]);
  await calls.more();
  expect(await calls.stop()).toEqual(['a', 'b', 'c']);
});

test('a deadline ends a call to a pod that has stalled', async () => {
  const { gateway, route, classifier } = await startMesh();
  const pod = await classifier('a');
  await route([pod]);
  await gateway.client.classify('zones', pointsAt(1, 1));
  void pod.stop('SIGSTOP');
  const call = gateway.client.classify('zones', pointsAt(1, 1), { timeout: 300 });
  await expect(call).rejects.toMatchObject({ code: status.DEADLINE_EXCEEDED });
  void pod.stop('SIGCONT');
  expect(idsOf(await gateway.client.classify('zones', pointsAt(1, 1)))).toEqual(['a']);
});

test('a pod is alive while it waits for NATS and its snapshot, ready once it has them, and unready as it drains', async () => {
  const server = await startNats();
  await server.stop();
  const snapshot = await snapshotOf('a');
  const env = { TRIXEL_RESOURCE: 'zones', TRIXEL_DIGEST: snapshot.digest, TRIXEL_DRAIN_SECONDS: '100' };
  const pod = startPod('classifier', server, env);
  const probes = await logged(pod, 'serving health');
  const probe = async (service) => JSON.parse(await grpcurl(probes, 'grpc.health.v1.Health/Check', { service })).status;
  await pod.said(/cannot connect to nats/);
  await server.start();
  await pod.said(/snapshot:\/\/\w+: no such file/);
  expect([await probe('liveness'), await probe('')]).toEqual(['SERVING', 'NOT_SERVING']);

  await new Snapshots(await server.connect()).put(snapshot);
  const { client } = await listening(pod);
  expect(await probe('')).toBe('SERVING');
  void pod.stop();
  await pod.said(/draining/);
  expect([await probe('liveness'), await probe('')]).toEqual(['SERVING', 'NOT_SERVING']);
  expect((await client.classify('zones', pointsAt(1, 1))).digest).toBe(snapshot.digest);
});

test('files pushed through the gateway land in the object store, and come back', async () => {
  const { gateway, nats } = await startMesh();
  const bytes = randomBytes(2 * MIB + 3);
  expect(await gateway.client.push('trips/a.bin', bytes)).toEqual({ uri: 'store://trips/a.bin', size: bytes.length });
  expect(bytes.equals(await new ObjectBucket(nats, 'store').get('trips/a.bin'))).toBe(true);
  expect(bytes.equals(await buffer(gateway.client.pull('trips/a.bin')))).toBe(true);
  await gateway.client.push('empty', []);
  expect(await buffer(gateway.client.pull('empty'))).toHaveLength(0);
  await expect(buffer(gateway.client.pull('absent'))).rejects.toMatchObject({ code: status.NOT_FOUND });
});

test('one trace spans gateway and worker, logs name it, and metrics are scraped and sent', async () => {
  const received = { '/v1/traces': [], '/v1/metrics': [] };
  const collector = createServer(async (request, response) => {
    received[request.url].push(JSON.parse(await text(request)));
    response.end('{}');
  });
  await once(collector.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => collector.close());
  const { gateway, route, classifier } = await startMesh({
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.address().port}`,
    TRIXEL_METRICS_LISTEN: '127.0.0.1:0',
    TRIXEL_LOG_LEVEL: 'debug',
  });
  const pod = await classifier('a');
  await route([pod]);
  await gateway.client.classify('zones', { lon: [1, 5, 1], lat: [1, 5, 99] });
  await expect(gateway.client.classifyStream('zones', [{ lon: [1], lat: [] }]).next()).rejects.toThrow();

  const scrape = async (from) => (await fetch(`http://${await logged(from, 'serving metrics')}/metrics`)).text();
  const metrics = await scrape(pod);
  expect(metrics).toContain('trixel_points_total{service="classifier",resource="zones"} 3');
  expect(metrics).toContain('trixel_rejects_total{service="classifier",resource="zones"} 1');
  expect(metrics).toContain('trixel_classify_seconds_count{resource="zones"} 1');
  expect(await scrape(gateway)).toContain(
    'trixel_rpc_seconds_count{method="trixel.v1.ClassifierService/Classify",code="OK"} 1',
  );

  expect(await Promise.all([gateway.stop(), pod.stop()])).toEqual([0, 0]);
  expect(JSON.stringify(received['/v1/metrics'])).toContain('"trixel.points"');
  const spans = received['/v1/traces']
    .flatMap(({ resourceSpans }) => resourceSpans)
    .flatMap(({ resource, scopeSpans }) => {
      const service = resource.attributes.find(({ key }) => key === 'service.name').value.stringValue;
      return scopeSpans.flatMap((scope) => scope.spans.map((span) => ({ ...span, service })));
    });
  const lineage = (span) => (span ? [...lineage(spans.find(({ spanId }) => spanId === span.parentSpanId)), span] : []);
  const workerSpans = spans.filter(({ service }) => service === 'trixel-classifier');
  expect(workerSpans).toHaveLength(2);
  for (const span of workerSpans) {
    expect(lineage(span).map(({ service, traceId }) => [service, traceId])).toEqual(
      ['trixel-gateway', 'trixel-gateway', 'trixel-classifier'].map((service) => [service, span.traceId]),
    );
  }
  const lines = pod
    .stderr()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.find(({ code }) => code === 'INVALID_ARGUMENT').trace_id).toBe(workerSpans[1].traceId);
});

test('OpenTelemetry is loaded only when something is to be exported', async () => {
  const report = `process.on('exit', () => console.error('loaded:', Object.keys(require.cache).some((file) => file.includes('@opentelemetry'))));`;
  const NODE_OPTIONS = `--require ${folderWith({ 'report.cjs': report })}/report.cjs`;
  const server = await startNats();
  for (const [listen, loaded] of [
    ['', 'false'],
    ['127.0.0.1:0', 'true'],
  ]) {
    const env = { NODE_OPTIONS, TRIXEL_METRICS_LISTEN: listen, OTEL_EXPORTER_OTLP_ENDPOINT: '' };
    const gateway = await listening(startPod('gateway', server, env));
    await gateway.stop();
    expect(await gateway.said(/loaded: (\w+)/)).toBe(loaded);
  }
});
