import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { regionIndexSpecSchema } from '../core/api/region-index.ts';
import { checked } from '../core/api/resources.ts';
import { spatialQuerySpecSchema } from '../core/api/spatial-query.ts';
import { CHILD_KINDS, KINDS } from '../operator/kube/kinds.ts';
import { hpaOf, scaledObjectOf } from '../operator/workloads/scaler.ts';
import { packageFile } from '../services/runtime/package.ts';
import { inputLog } from '../services/streams/names.ts';
import { prepareQuery } from '../services/streams/query.ts';
import { faults, named, operatorSettings, render, schemaIn } from './support/chart.ts';
import { folderWith } from './support/cli.ts';
import { startNats } from './support/nats.ts';
import { reference, referenceTest } from './support/reference.ts';
import { send } from './support/streams.ts';

const objects = await render();
const settings = operatorSettings(objects);
const SCHEMAS = { RegionIndex: regionIndexSpecSchema, SpatialQuery: spatialQuerySpecSchema };

const manual = readFileSync(packageFile('docs/autoscaling.md'), 'utf8');
const [index, query] = Array.from(manual.matchAll(/```yaml\n(.*?)```/gs), ([, text]) => {
  const { kind, metadata, spec } = parse(text);
  const valid = SCHEMAS[kind].parse(spec);
  return { kind, name: metadata.name, spec: valid, placement: valid.placement, settings };
});
const scaledObject = (stream) =>
  scaledObjectOf(query, query.placement.autoscaling, { ...settings.natsMonitor, stream });

test('the HorizontalPodAutoscaler scales the resource, and not its Deployment', () => {
  expect(hpaOf(index, index.placement.autoscaling).spec).toEqual({
    scaleTargetRef: { apiVersion: 'trixel.dev/v1alpha1', kind: 'RegionIndex', name: 'zones' },
    minReplicas: 2,
    maxReplicas: 20,
    metrics: [{ type: 'Resource', resource: { name: 'cpu', target: { type: 'Utilization', averageUtilization: 70 } } }],
  });
});

referenceTest("the ScaledObject passes KEDA's own schema", () => {
  const object = { ...scaledObject('input'), apiVersion: KINDS.ScaledObject.apiVersion };
  const schema = schemaIn(reference('schemas/keda.sh_scaledobjects.yaml'), object.apiVersion);
  expect(object.spec).toMatchObject({ scaleTargetRef: { kind: 'SpatialQuery' }, minReplicaCount: 0 });
  expect(faults(schema, object)).toEqual([]);
  expect(faults(schema, { ...object, spec: { ...object.spec, maxReplicas: 1 } })).not.toEqual([]);
});

test('NATS reports the lag where the ScaledObject tells KEDA to look', async () => {
  const ports = folderWith();
  const nats = await (await startNats({ config: `http: "127.0.0.1:-1"\nports_file_dir: "${ports}"` })).connect();
  await prepareQuery(nats, query.name, query.spec);
  for (const point of ['1;1', '2;2']) await send(nats, 'taxis', point);

  const [{ metadata }] = scaledObject(inputLog(nats, 'taxis').stream).spec.triggers;
  expect(metadata.natsServerMonitoringEndpoint).toBe('trixel-nats-peers.maps.svc.cluster.local:8222');
  expect(named(objects, 'Service', 'trixel-nats-peers').spec.ports.map(({ port }) => port)).toContain(8222);
  const [monitor] = JSON.parse(readFileSync(join(ports, readdirSync(ports)[0]), 'utf8')).monitoring;
  const report = await (await fetch(`${monitor}/jsz?acc=${metadata.account}&consumers=true`)).json();
  const { consumer_detail } = report.account_details[0].stream_detail.find(({ name }) => name === metadata.stream);
  expect(consumer_detail).toMatchObject([{ name: metadata.consumer, num_pending: 2 }]);
});

const counting = { classify: undefined, count: { regions: 'zones' }, window: { size: '1s' } };

test.each([
  ['only on cpu', index, { lag: 5 }, {}],
  ['only without partitioning', index, {}, { partitioning: { partitions: 2 } }],
  ['only classify on a stream', query, {}, { input: { uri: 'store://a.csv' } }],
  ['only classify on a stream', query, {}, counting],
  ['at most one of cpu, lag', query, { cpu: 50, lag: 5 }, {}],
  ['0 only with lag', query, { minReplicas: 0 }, {}],
  ['must not be more than maxReplicas', index, { minReplicas: 4 }, {}],
])('autoscaling is refused with "%s"', (message, { kind, spec }, autoscaling, edit) => {
  const placement = { autoscaling: { maxReplicas: 3, ...autoscaling } };
  expect(() => checked(SCHEMAS[kind], { ...spec, ...edit, placement }, 'spec')).toThrow(message);
});

test('the operator may keep every kind that it makes', () => {
  const { rules } = named(objects, 'Role', 'trixel-operator');
  for (const kind of CHILD_KINDS) {
    const { apiVersion, plural } = KINDS[kind];
    expect(rules.find(({ resources }) => resources.includes(plural))).toMatchObject({
      apiGroups: [apiVersion.replace(/\/?v[12]\w*$/, '')],
      verbs: ['get', 'list', 'watch', 'create', 'patch', 'delete'],
    });
  }
});
