import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { SERVICES } from '../operator/settings.ts';
import { podTemplate } from '../operator/workloads/pod.ts';
import { packageFile } from '../services/runtime/package.ts';
import { faults, named, ofKind, operatorSettings, podsOf, render, schemaIn } from './support/chart.ts';
import { reference, referenceTest } from './support/reference.ts';
import { CHART } from './support/tools.ts';

const POOL = 'trixel.dev/pool';
const read = (path) => parse(readFileSync(path, 'utf8'));
const renderEks = (values, options) =>
  render(values, { flags: ['--values', join(CHART, 'values-eks.yaml')], ...options });

const KARPENTER = { eks: { clusterName: 'fleet', nodeRole: 'KarpenterNodeRole-fleet' } };
const karpenter = await renderEks(KARPENTER);
const autoMode = await renderEks({ eks: { autoMode: true } });
const nodeGroups = await renderEks({ eks: { createPools: false } });
const eksctl = read(packageFile('examples/eks/cluster.yaml'));

const nodesOfPools = (objects) =>
  ofKind(objects, 'NodePool').map(({ spec: { template } }) => ({ labels: template.metadata.labels, ...template.spec }));

referenceTest("the NodePools and the EC2NodeClass pass Karpenter's own schemas", () => {
  const files = { NodePool: 'karpenter.sh_nodepools.yaml', EC2NodeClass: 'karpenter.k8s.aws_ec2nodeclasses.yaml' };
  for (const [kind, file] of Object.entries(files)) {
    const objects = ofKind([...karpenter, ...autoMode], kind);
    expect(objects).toHaveLength(kind === 'NodePool' ? 10 : 1);
    for (const object of objects) {
      const schema = schemaIn(reference(`schemas/${file}`), object.apiVersion);
      expect(faults(schema, object)).toEqual([]);
      expect(faults(schema, { ...object, spec: { ...object.spec, misspelt: 1 } })).not.toEqual([]);
    }
  }
});

referenceTest("the eksctl file passes eksctl's own schema", () => {
  const schema = JSON.parse(readFileSync(reference('schemas/eksctl-clusterconfig.schema.json'), 'utf8'));
  expect(faults(schema, eksctl)).toEqual([]);
  expect(faults(schema, { ...eksctl, managedNodeGroups: [{ name: 'a', spot: 'yes' }] })).not.toEqual([]);
});

test.each([
  ['Karpenter', karpenter, nodesOfPools(karpenter)],
  ['Auto Mode', autoMode, nodesOfPools(autoMode)],
  ['managed node groups', nodeGroups, eksctl.managedNodeGroups],
])("with %s, each pod's selector and tolerations fit just its own pool", (_, objects, pools) => {
  const poolsFor = ({ nodeSelector = {}, tolerations = [] }) => {
    const tolerated = (taint) =>
      tolerations.some(
        ({ key, operator, value, effect = taint.effect }) =>
          key === taint.key && effect === taint.effect && (operator === 'Exists' || value === taint.value),
      );
    const fits = ({ labels = {}, taints = [] }) =>
      Object.entries(nodeSelector).every(([key, value]) => labels[key] === value) && taints.every(tolerated);
    return pools.filter(fits).map(({ labels }) => labels?.[POOL]);
  };
  expect(podsOf(objects).length).toBeGreaterThanOrEqual(4);
  for (const { spec } of podsOf(objects)) expect(poolsFor(spec)).toEqual(['system']);

  const settings = operatorSettings(objects);
  for (const service of SERVICES) {
    const { spec } = podTemplate(
      { kind: 'SpatialQuery', name: 'query', settings },
      { service, component: service, args: [] },
      {},
      {},
    );
    expect(poolsFor(spec)).toEqual([service]);
  }
});

test('the classifier gets spot compute nodes, and kNN and joins on-demand memory', () => {
  const wanted = {
    classifier: 'c spot',
    knn: 'r on-demand',
    join: 'r on-demand',
    analytics: 'm on-demand',
    system: 'm on-demand',
  };
  const byPool = (pools, describe) => Object.fromEntries(pools.map((pool) => [pool.labels[POOL], describe(pool)]));
  for (const [objects, prefix] of [
    [karpenter, 'karpenter.k8s.aws'],
    [autoMode, 'eks.amazonaws.com'],
  ]) {
    const keys = [`${prefix}/instance-category`, 'karpenter.sh/capacity-type'];
    const describe = ({ requirements }) =>
      keys.map((name) => requirements.find(({ key }) => key === name).values).join(' ');
    expect(byPool(nodesOfPools(objects), describe)).toEqual(wanted);
  }
  const groups = eksctl.managedNodeGroups.filter(({ taints }) => taints);
  const describe = ({ instanceTypes, spot }) =>
    `${[...new Set(instanceTypes.map((type) => type[0]))]} ${spot ? 'spot' : 'on-demand'}`;
  expect(byPool(groups, describe)).toEqual(wanted);
});

test('each form refers to a node class and a storage driver that it has', () => {
  const classesOf = (objects) =>
    new Set(nodesOfPools(objects).map(({ nodeClassRef }) => Object.values(nodeClassRef).join(' ')));
  const [nodeClass] = ofKind(karpenter, 'EC2NodeClass');
  expect(nodeClass.spec).toMatchObject({
    role: 'KarpenterNodeRole-fleet',
    subnetSelectorTerms: [{ tags: { 'karpenter.sh/discovery': 'fleet' } }],
  });
  expect(classesOf(karpenter)).toEqual(new Set([`karpenter.k8s.aws EC2NodeClass ${nodeClass.metadata.name}`]));
  expect(classesOf(autoMode)).toEqual(new Set(['eks.amazonaws.com NodeClass default']));
  expect(JSON.stringify(autoMode)).not.toContain('karpenter.k8s.aws');
  expect(JSON.stringify(nodeGroups)).not.toContain('karpenter');

  const drivers = [karpenter, autoMode, nodeGroups].map((objects) => {
    const [claim] = named(objects, 'StatefulSet', 'trixel-nats').spec.volumeClaimTemplates;
    const { provisioner, parameters } = named(objects, 'StorageClass', claim.spec.storageClassName);
    return `${parameters.type} ${provisioner}`;
  });
  expect(drivers).toEqual(['gp3 ebs.csi.aws.com', 'gp3 ebs.csi.eks.amazonaws.com', 'gp3 ebs.csi.aws.com']);
});

test('the three NATS servers must lie in different zones', () => {
  const { replicas, template } = named(karpenter, 'StatefulSet', 'trixel-nats').spec;
  expect(replicas).toBe(3);
  expect(template.spec.topologySpreadConstraints).toContainEqual({
    topologyKey: 'topology.kubernetes.io/zone',
    maxSkew: 1,
    whenUnsatisfiable: 'DoNotSchedule',
    labelSelector: { matchLabels: template.metadata.labels },
  });
});

test('two releases share the name of no cluster-wide object', async () => {
  const objects = [...karpenter, ...(await renderEks(KARPENTER, { namespace: 'other' }))];
  const names = objects.filter(({ metadata }) => !metadata.namespace).map(({ metadata }) => metadata.name);
  expect(new Set(names).size).toBe(14);
});

test.each([
  [{}, 'eks.clusterName is required'],
  [{ eks: { clusterName: 'fleet' } }, 'eks.nodeRole is required'],
  [{ ...KARPENTER, pools: { knn: 'large' } }, 'pools.knn names the pool large'],
])('the values %j are refused by name', async (values, message) => {
  await expect(renderEks(values)).rejects.toThrow(message);
});
