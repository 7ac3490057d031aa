import { expect, test } from 'vitest';
import { placementFields } from '../../core/api/placement.ts';
import { decodeJobSpec } from '../../services/runtime/jobs/protocol.ts';
import { readSettings } from '../settings.ts';
import { jobOf, specMapOf } from './job.ts';
import { mountsOf } from './mounts.ts';
import { childName, hasLabels } from './names.ts';
import { budgetOf, classifierServer, deploymentOf, serviceOf } from './server.ts';
import { streamServer } from './stream.ts';

function ownerOf({ name = 'zones', kind = 'RegionIndex', placement, ...workloads } = {}) {
  const TRIXEL_WORKLOADS = JSON.stringify({
    release: 'trixel',
    endpoint: 'gateway:1',
    image: 'trixel:1',
    ...workloads,
  });
  return {
    kind,
    name,
    placement,
    settings: readSettings({ TRIXEL_WORKLOADS, TRIXEL_NAMESPACE: 'geo', TRIXEL_POD_NAME: 'me' }),
  };
}

const podOf = (owner) => deploymentOf(owner, classifierServer(owner, 'abc', 1)).spec.template;
const RUN = { id: '0123456789abcdef', service: 'classifier', spec: {} };
const jobWith = (mounts) => jobOf(ownerOf({ kind: 'SpatialQuery' }), RUN, { name: 'classify', pods: 4 }, mounts).spec;

test('every name that a resource may have gives valid names of its own', () => {
  const long = 'a'.repeat(62);
  const resources = ['zones', '2024', 't2024', `${long}b`, `${long}c`, `${'a-'.repeat(31)}a`];
  for (const suffix of ['classifier', 'sixteen-letters-x-01234567']) {
    const names = resources.map((name) => childName(ownerOf({ name }), suffix));
    expect(new Set(names).size).toBe(resources.length);
    for (const name of names) expect(name).toMatch(/^[a-z][-a-z0-9]{0,50}[a-z0-9]$/);
  }
});

test("the Service and the budget select the classifier's pods, and not the build's", () => {
  const owner = ownerOf({ podLabels: { 'app.kubernetes.io/component': 'mine' } });
  const server = classifierServer(owner, 'abc', 1);
  const build = jobOf(owner, RUN, { name: 'build', pods: 1 }, []).spec.template;
  for (const selector of [serviceOf(owner, server).spec.selector, budgetOf(owner, server).spec.selector.matchLabels]) {
    expect(hasLabels(podOf(owner).metadata, selector)).toBe(true);
    expect(hasLabels(build.metadata, selector)).toBe(false);
  }
});

test("a resource's pool replaces the chart's, and an empty one means any node", () => {
  const placed = (placement) => podOf(ownerOf({ pools: { classifier: 'spot' }, placement })).spec;
  expect(placed().nodeSelector).toEqual({ 'trixel.dev/pool': 'spot' });
  expect(placed({ nodePool: 'big' }).nodeSelector).toEqual({ 'trixel.dev/pool': 'big' });
  expect(placed({ nodePool: 'big' }).tolerations.flatMap(({ value }) => value ?? [])).toEqual(['big']);
  expect(placed({ nodePool: '' }).nodeSelector).toBeUndefined();
});

test('workers get no service account token', () => {
  for (const { spec } of [podOf(ownerOf()), jobWith([]).template])
    expect(spec.automountServiceAccountToken).toBe(false);
});

test("a resource's placement decides where its pods run and their size, and nothing else", () => {
  const placement = {
    nodePool: 'big',
    resources: { limits: { cpu: 1 } },
    tolerations: [{ operator: 'Exists' }],
    autoscaling: { maxReplicas: 2 },
  };
  expect(Object.keys(placementFields.placement.unwrap().shape)).toEqual(Object.keys(placement));
  const rest = ({ spec }) => ({
    ...spec,
    nodeSelector: undefined,
    tolerations: undefined,
    containers: spec.containers.map((container) => ({ ...container, resources: undefined })),
  });
  expect(rest(podOf(ownerOf({ placement })))).toEqual(rest(podOf(ownerOf())));
  for (const field of ['image', 'serviceAccountName', 'volumes', 'env'])
    expect(placementFields.placement.safeParse({ [field]: 'mine' }).success).toBe(false);
  expect(mountsOf(['secret://trixel-nats/password'])).toEqual([]);
});

test("a resource's text cannot have the kubelet fill in a variable", () => {
  const owner = ownerOf({ kind: 'SpatialQuery' });
  const spec = { input: { stream: 'cars', columns: { id: '$(TRIXEL_NATS_PASSWORD)' } }, classify: {} };
  const { env } = streamServer(owner, spec, 'classify', 1);
  expect(env.TRIXEL_SPEC).not.toContain('$');
  expect(JSON.parse(env.TRIXEL_SPEC)).toEqual(spec);
});

test('scaling restarts no pod, and any other change of a pod shows in its annotation', () => {
  const scaled = ownerOf({ placement: { autoscaling: { maxReplicas: 9 } } });
  expect(deploymentOf(scaled, classifierServer(scaled, 'abc', 5)).spec.template).toEqual(podOf(ownerOf()));
  expect(podOf(ownerOf({ image: 'trixel:2' })).metadata).not.toEqual(podOf(ownerOf()).metadata);
});

test('a claim is mounted once, and for writing only if the output is on it', () => {
  const mounts = mountsOf(
    ['pvc://in/a.csv', 'pvc://both/a.csv', 'pvc://in/b.csv', 'store://c.csv'],
    'pvc://both/out.csv',
  );
  const { volumeMounts } = jobWith(mounts).template.spec.containers[0];
  expect(volumeMounts.filter(({ mountPath }) => mountPath.startsWith('/mnt/pvc'))).toMatchObject([
    { mountPath: '/mnt/pvc/in', readOnly: true },
    { mountPath: '/mnt/pvc/both', readOnly: false },
  ]);
});

test('pods that share a claim of one node seek each other, and take turns at a claim of one pod', () => {
  const [claim] = mountsOf(['pvc://in/a.csv']);
  const { template, parallelism } = jobWith([{ ...claim, sharing: 'one-node' }]);
  const [term] = template.spec.affinity.podAffinity.requiredDuringSchedulingIgnoredDuringExecution;
  expect(hasLabels(template.metadata, term.labelSelector.matchLabels)).toBe(true);
  expect(parallelism).toBe(4);
  expect(jobWith([{ ...claim, sharing: 'one-pod' }]).parallelism).toBe(1);
  expect(jobWith([claim]).template.spec.affinity).toBeUndefined();
});

test('the largest inline source fits its ConfigMap, however it is escaped', () => {
  const spec = { source: { inline: '"\n'.repeat(500_000) } };
  const bytes = Buffer.from(specMapOf(ownerOf(), { ...RUN, spec }).binaryData.spec, 'base64');
  expect(bytes.length).toBeLessThan(2 ** 20);
  expect(decodeJobSpec(bytes)).toEqual(spec);
});

test('settings that the chart did not write are refused by name', () => {
  expect(() => readSettings({})).toThrow('TRIXEL_WORKLOADS is not set');
  expect(() => ownerOf({ image: undefined })).toThrow('TRIXEL_WORKLOADS: image: required');
});
