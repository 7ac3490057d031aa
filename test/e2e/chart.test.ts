// The chart's own life: install, notes, helm test, upgrade, a second release, and uninstall.
import { beforeEach, describe, expect, onTestFailed, test } from 'vitest';
import { boxes } from '../support/mesh.ts';
import { CHART, tool } from '../support/tools.ts';
import {
  addressOf,
  apply,
  diagnose,
  get,
  grpcurl,
  helm,
  IMAGE_FLAGS,
  install,
  kubectl,
  uninstall,
  until,
} from './support.ts';

const CLASSIFY = 'trixel.v1.ClassifierService/Classify';
const CRD = 'regionindexes.trixel.dev';

const namesIn = async (namespace, kinds) => (await get(namespace, kinds)).items.map(({ metadata }) => metadata.name);
const EVERYTHING = 'regionindexes,spatialqueries,all,poddisruptionbudgets,secrets,roles,persistentvolumeclaims';

const SQUARE = {
  apiVersion: 'trixel.dev/v1alpha1',
  kind: 'RegionIndex',
  metadata: { name: 'first' },
  spec: { source: { inline: boxes({ square: [0, 0, 1, 1] }) } },
};

describe.sequential('a release with the default values', () => {
  const namespace = 'chart-first';
  beforeEach(() => onTestFailed(() => diagnose(namespace)));

  test('prints notes whose commands lead to an answer', async () => {
    const notes = await install(namespace);
    const [load] = /^kubectl apply.*?^kubectl wait.*?$/ms.exec(notes);
    await tool('bash', ['-ec', load]);
    const [ask] = /^grpcurl .*$/m.exec(notes);
    const answer = await tool('bash', ['-ec', ask.replace('localhost:50051', await addressOf(namespace))]);
    expect(JSON.parse(answer)).toMatchObject({ regionIds: ['paris'], regions: [0] });
  });

  test('passes helm test, which leaves nothing behind', async () => {
    expect(await helm(['test', 'trixel', '--namespace', namespace])).toMatch(/Phase:\s+Succeeded/);
    await until(async () => (await namesIn(namespace, 'regionindexes')).join() === 'first');
  });

  test('keeps its NATS password and its answers through an upgrade that includes the CRDs', async () => {
    const password = async () =>
      (await get(namespace, 'secret', 'trixel-nats', 'trixel-nats-clients')).items.map(({ data }) => data);
    const description = async () =>
      (await get(namespace, 'crd', CRD)).spec.versions[0].schema.openAPIV3Schema.description;
    const before = [await password(), await description()];
    const path = '/spec/versions/0/schema/openAPIV3Schema/description';
    await kubectl([
      'patch',
      'crd',
      CRD,
      '--type=json',
      '--patch',
      JSON.stringify([{ op: 'add', path, value: 'older' }]),
    ]);

    const stdin = await helm(['show', 'crds', CHART]);
    await kubectl(['apply', '--server-side', '--force-conflicts', '-f', '-'], { stdin });
    const flags = [
      '--namespace',
      namespace,
      '--reset-then-reuse-values',
      '--wait',
      '--set',
      'telemetry.logLevel=debug',
    ];
    await helm(['upgrade', 'trixel', CHART, ...flags]);

    expect([await password(), await description()]).toEqual(before);
    const request = { index: 'first', points: { lon: [2.35], lat: [48.85] } };
    expect((await grpcurl(await addressOf(namespace), CLASSIFY, request)).regionIds).toEqual(['paris']);
  });

  test('refuses another count of NATS servers, and a second release in its namespace', async () => {
    await expect(install(namespace, { nats: { replicas: 3 } })).rejects.toThrow('nats.replicas must stay 1');
    await expect(
      helm(['install', 'again', CHART, '--skip-crds', '--namespace', namespace, ...IMAGE_FLAGS]),
    ).rejects.toThrow('the release trixel already serves');
  });

  test('shares the cluster with a release of three NATS servers, which uninstalls even with no operator', async () => {
    const other = 'chart-second';
    onTestFailed(() => diagnose(other));
    await install(other, { nats: { replicas: 3, storage: { size: '1Gi', keep: false } } });
    await apply(other, SQUARE);
    await kubectl(['wait', '--namespace', other, '--for=condition=Ready', 'regionindex/first', '--timeout=5m']);
    const request = { index: 'first', points: { lon: [0.5, 2.35], lat: [0.5, 48.85] } };
    expect((await grpcurl(await addressOf(other), CLASSIFY, request)).regionIds).toEqual(['square']);

    await kubectl(['scale', '--namespace', other, 'deployment/trixel-operator', '--replicas=0']);
    await until(async () => !(await namesIn(other, 'pods')).some((name) => name.startsWith('trixel-operator')));
    expect((await get(other, 'regionindex', 'first')).metadata.finalizers).toHaveLength(1);
    await helm(['uninstall', 'trixel', '--namespace', other, '--wait']);
    await until(async () => (await namesIn(other, EVERYTHING)).length === 0);
    await uninstall(other);
    expect((await grpcurl(await addressOf(namespace), CLASSIFY, request)).regionIds).toEqual(['paris']);
  });

  test('uninstalls with its resources, and leaves only the volume of NATS', async () => {
    await helm(['uninstall', 'trixel', '--namespace', namespace, '--wait']);
    await until(async () => (await namesIn(namespace, EVERYTHING)).join() === 'data-trixel-nats-0');
    const selector = 'app.kubernetes.io/instance=trixel,app.kubernetes.io/component=nats';
    await kubectl(['delete', 'pvc', '--namespace', namespace, '--selector', selector]);
    expect(await namesIn(namespace, EVERYTHING)).toEqual([]);
    await uninstall(namespace);
  });
});
