import { readFileSync } from 'node:fs';
import { Server } from 'node:net';
import { parser } from '@prometheus-io/lezer-promql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { countResources } from '../operator/controllers/metrics.ts';
import { REASONS } from '../operator/controllers/state.ts';
import { hasLabels } from '../operator/workloads/names.ts';
import { connect } from '../services/client.ts';
import { RouteTable } from '../services/runtime/nats/routes.ts';
import { packageFile } from '../services/runtime/package.ts';
import { recordReconcile } from '../services/runtime/telemetry/metrics.ts';
import { startTelemetry } from '../services/runtime/telemetry/start.ts';
import { named, podsByComponent, render } from './support/chart.ts';
import { folderWith } from './support/cli.ts';
import { listening, pointsAt, startPod } from './support/mesh.ts';
import { send, serveStreams, WAITING } from './support/streams.ts';

const on = { enabled: true, labels: { release: 'prometheus' } };
const objects = await render({ telemetry: { metrics: true, serviceMonitor: on, alerts: on, dashboard: on } });
const monitor = named(objects, 'ServiceMonitor', 'trixel-metrics');
const { rules } = named(objects, 'PrometheusRule', 'trixel-alerts').spec.groups[0];
const dashboard = JSON.parse(named(objects, 'ConfigMap', 'trixel-dashboard').data['trixel.json']);
const queries = [
  ...rules.map(({ expr, annotations }) => ({ expr, caption: annotations.summary })),
  ...dashboard.panels.flatMap(({ targets }) =>
    targets.map(({ expr, legendFormat }) => ({
      expr: expr.replaceAll('$__rate_interval', '1m'),
      caption: legendFormat,
    })),
  ),
];

/** What Prometheus adds to a scrape. */
const ADDED = ['up', 'namespace', ...monitor.spec.endpoints[0].relabelings.map(({ targetLabel }) => targetLabel)];

/** The metrics and labels that a query names, and that the scrape lacks. It throws on bad PromQL. */
function missingFrom(scrape, { expr, caption = '' }) {
  const names = { Identifier: [], LabelName: Array.from(caption.matchAll(/{{(?: \$labels\.)?(\w+)/g), ([, is]) => is) };
  const tree = parser.configure({ strict: true }).parse(expr);
  tree.iterate({ enter: ({ name, from, to }) => void names[name]?.push(expr.slice(from, to)) });
  expect(names.Identifier).not.toEqual([]);
  const series = scrape.split('\n').filter((line) => names.Identifier.includes(line.split('{')[0]));
  const found = [...ADDED, ...series.flatMap((line) => line.match(/\w+(?=\{|=")/g))];
  return [...names.Identifier, ...names.LabelName].filter((name) => !found.includes(name));
}

const scrape = async (address) => (await fetch(`http://${address}/metrics`)).text();
const scrapePod = async (pod) => scrape(await pod.said(/"address":"([^"]+)","msg":"serving metrics"/));

/** The operator needs a cluster, so here its own recorders feed the real exporter. */
async function scrapeOperator() {
  const listen = vi.spyOn(Server.prototype, 'listen');
  vi.stubEnv('TRIXEL_METRICS_LISTEN', '127.0.0.1:0');
  const telemetry = await startTelemetry('operator');
  vi.unstubAllEnvs();
  onTestFinished(() => telemetry.close());
  recordReconcile('RegionIndex', 'error', 1);
  for (const reason of ['BuildFailed', 'Serving'])
    countResources(() => [{ status: { conditions: [{ type: 'Ready', reason }] } }]);
  return scrape(`127.0.0.1:${listen.mock.contexts[0].address().port}`);
}

test('every metric and label that the alerts and the dashboard name is exported', async () => {
  const env = { TRIXEL_METRICS_LISTEN: '127.0.0.1:0' };
  const counts = { input: { stream: 'cars' }, count: { regions: 'zones' }, window: { size: '10s' } };
  const { nats, server, serve } = await serveStreams({ counts }, { env });
  await serve.client.classify('zones', pointsAt(1, 1));
  for (const time of ['2020-01-02T00:00:00Z', '2020-01-01T00:00:00Z'])
    await send(nats, 'cars', JSON.stringify({ lon: 1, lat: 1, time }));
  const served = await vi.waitFor(async () => {
    const text = await scrapePod(serve);
    for (const last of ['trixel_stream_watermark{', 'trixel_stream_late_total{']) expect(text).toContain(last);
    return text;
  }, WAITING);

  // A gateway whose only pod has gone tries again, and one with tokens denies.
  const token = 'a-token-of-some-length';
  const TRIXEL_GATEWAY_TOKENS_DIR = folderWith({ 'read-only': token });
  const route = { kind: 'RegionIndex', name: 'zones', service: 'classifier', partitions: [[serve.address]] };
  await new RouteTable(nats).put(route);
  await serve.stop();
  const gateway = await listening(startPod('gateway', server, { ...env, TRIXEL_GATEWAY_TOKENS_DIR }));
  await expect(gateway.client.classify('zones', pointsAt(1, 1))).rejects.toThrow('token');
  const client = await connect(gateway.address, { token });
  onTestFinished(() => client.close());
  client.classify('zones', pointsAt(1, 1)).catch(() => {});

  const operator = await scrapeOperator();
  expect(operator).toContain('trixel_resources{kind="RegionIndex",reason="Serving"} 1');
  expect(operator).toContain('trixel_resources{kind="RegionIndex",reason="BuildFailed"} 0');
  await vi.waitFor(async () => {
    const all = [served, operator, await scrapePod(gateway)].join('\n');
    expect(queries.flatMap((query) => missingFrom(all, query))).toEqual([]);
  }, WAITING);
  expect(missingFrom(served, { expr: 'sum by (zone) (trixel_points_total + absent_one)' })).toEqual([
    'absent_one',
    'zone',
  ]);
  expect(() => missingFrom(served, { expr: 'sum by (trixel_points_total' })).toThrow();
});

test('the ServiceMonitor reaches the port of every pod that serves metrics, and of no other', () => {
  const service = named(objects, 'Service', 'trixel-metrics');
  expect(hasLabels(service.metadata, monitor.spec.selector.matchLabels)).toBe(true);
  expect(monitor.metadata.labels).toMatchObject(on.labels);
  const { targetPort } = service.spec.ports.find(({ name }) => name === monitor.spec.endpoints[0].port);
  const scraped = Object.entries(podsByComponent(objects)).filter(
    ([, { metadata, spec }]) =>
      hasLabels(metadata, service.spec.selector) && spec.containers[0].ports?.some(({ name }) => name === targetPort),
  );
  expect(scraped.map(([component]) => component).sort()).toEqual(['classifier', 'gateway', 'operator']);
});

test("each alert looks at the release's namespace, names real reasons, and is in the manual", () => {
  const manual = readFileSync(packageFile('docs/observability.md'), 'utf8');
  for (const { alert, expr } of rules) {
    expect(expr.match(/\{[^,}]*/g)).toSatisfy((firsts) => firsts.every((first) => first === '{namespace="maps"'));
    expect(manual).toContain(`\`${alert}\``);
  }
  const [, harmless] = /reason!~"(.*?)"/.exec(rules.map(({ expr }) => expr).join());
  expect(REASONS).toEqual(expect.arrayContaining(harmless.split('|')));
});
