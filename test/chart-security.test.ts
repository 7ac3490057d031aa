import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { BlockList } from 'node:net';
import { join } from 'node:path';
import { status } from '@grpc/grpc-js';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { hasLabels } from '../operator/workloads/names.ts';
import { connect } from '../services/client.ts';
import { connectNats, natsSettings } from '../services/runtime/nats/connect.ts';
import { filesOf, newAuthority, writeFiles } from './support/certificates.ts';
import { environmentOf, named, ofKind, podsByComponent, render } from './support/chart.ts';
import { folderWith } from './support/cli.ts';
import { boxes, PATIENCE, pointsAt, startPod, startTrixel } from './support/mesh.ts';
import { CHART, tool } from './support/tools.ts';

const SECURED = {
  mesh: { tlsSecret: 'mesh' },
  nats: { tls: { secret: 'servers', verify: true, clientSecret: 'clients' } },
  gateway: { tls: { secret: 'front' }, tokensSecret: 'tokens' },
  telemetry: { metrics: true },
};
const TOKEN = 'a-token-of-some-length';
const secured = await render(SECURED);
const pods = podsByComponent(secured);

/** Lays out a pod's Secrets and ConfigMaps as the kubelet would, but under a folder. `at` moves paths there. */
function mount({ spec }, secrets) {
  const files = {};
  for (const { name, mountPath } of spec.containers[0].volumeMounts) {
    const { secret, configMap } = spec.volumes.find((volume) => volume.name === name) ?? {};
    const all = secrets[secret?.secretName] ?? named(secured, 'ConfigMap', configMap?.name)?.data ?? {};
    for (const { key, path } of secret?.items ?? Object.keys(all).map((key) => ({ key, path: key })))
      files[join(mountPath, path)] = all[key];
  }
  const root = folderWith(files);
  return { root, at: (text) => text?.replace(/(?<=^|\s)\/(etc|data)\b/g, `${root}/$1`) };
}

/** The chart's own command and configuration, on loopback. */
async function startChartNats(secrets) {
  const { root, at } = mount(pods.nats, secrets);
  const config = named(secured, 'ConfigMap', 'trixel-nats').data['nats.conf'];
  writeFiles(join(root, 'etc/nats'), { 'nats.conf': at(config).replace('http_port: 8222', '') });
  const { command, args } = pods.nats.spec.containers[0];
  const [program, ...words] = [...command.with(3, '0.1'), ...args, '--addr', '127.0.0.1', '--port', '-1'].map(at);
  const supplied = { POD_NAME: 'nats-0', PASSWORD: 'word', PUBLISHER_PASSWORD: 'other' };
  const env = { ...process.env, ...environmentOf(named(secured, 'StatefulSet', 'trixel-nats'), supplied) };
  const child = spawn(program, words, { env });
  onTestFinished(() => child.kill() && once(child, 'close'));
  let said = '';
  child.stderr.on('data', (text) => {
    said += text;
  });
  await vi.waitFor(() => expect(said).toContain('Server is ready'), PATIENCE);
  const url = `nats://${/client connections on (\S+)/.exec(said)[1]}`;
  return { url, rotate: (files) => writeFiles(join(root, 'etc/trixel/nats-server'), files) };
}

describe('Secrets', () => {
  const secretsOf = ({ spec }) =>
    (spec.volumes ?? []).flatMap(({ secret }) =>
      secret ? [secret.secretName, ...(secret.items ?? []).map(({ key }) => key)].join('/') : [],
    );
  const byComponent = (all) => Object.fromEntries(Object.entries(all).map(([name, pod]) => [name, secretsOf(pod)]));

  test('reach only the pods that need them, and never by a subPath, which would miss a rotation', () => {
    expect(byComponent(pods)).toEqual({
      gateway: ['clients', 'mesh', 'front', 'tokens'],
      operator: ['clients'],
      nats: ['servers'],
      classifier: ['clients', 'mesh'],
      build: ['clients'],
      test: ['front/ca.crt', 'tokens'],
      cleanup: [],
    });
    expect(JSON.stringify(pods)).not.toContain('subPath');
  });

  test("give a client of NATS its server's authority and not its key, and routes their certificate", async () => {
    const objects = await render({ nats: { replicas: 3, tls: { secret: 'servers' } } });
    expect(byComponent(podsByComponent(objects))).toMatchObject({ build: ['servers/ca.crt'], nats: ['servers'] });
    expect(named(objects, 'ConfigMap', 'trixel-nats').data['nats.conf']).toMatch(/^cluster {.*tls {.*tls\.key/ms);
  });

  test('leave an account token to the operator and the uninstall hook', () => {
    const holders = Object.keys(pods).filter((name) => pods[name].spec.automountServiceAccountToken !== false);
    expect(holders.sort()).toEqual(['cleanup', 'operator']);
  });

  test('as mounted, join the gateway to NATS and guard it, and NATS takes a rotated certificate', async () => {
    const [authority, next] = [newAuthority(), newAuthority()];
    const files = filesOf(authority.issue('IP:127.0.0.1,DNS:localhost,DNS:trixel-mesh.maps.svc'));
    const secrets = { servers: files, clients: files, mesh: files, front: files, tokens: { 'read-only': TOKEN } };
    const nats = await startChartNats(secrets);
    const { at } = mount(pods.gateway, secrets);
    const given = environmentOf(named(secured, 'Deployment', 'trixel-gateway'), { TRIXEL_NATS_PASSWORD: 'word' });
    const env = Object.fromEntries(Object.entries(given).map(([name, value]) => [name, at(value)]));
    Object.assign(env, { TRIXEL_NATS_URL: nats.url, TRIXEL_METRICS_LISTEN: '' });
    const address = await startPod('gateway', { env }).said(/listening on ([\d.]+:\d+)\D/);
    const codeWith = async (token) => {
      const client = await connect(address, { tls: { dir: authority.dir }, token });
      onTestFinished(() => client.close());
      return client.classify('absent', pointsAt(1, 1)).catch(({ code }) => code);
    };
    expect([await codeWith(), await codeWith(TOKEN)]).toEqual([status.UNAUTHENTICATED, status.NOT_FOUND]);

    const reach = async (tlsDir) => (await connectNats({ ...natsSettings(env), tlsDir })).close();
    const renewed = next.issue('IP:127.0.0.1,DNS:localhost');
    await expect(reach(authority.dir)).rejects.toThrow('cannot connect');
    await expect(reach(renewed)).rejects.toThrow('cannot connect');
    nats.rotate(filesOf(renewed));
    await vi.waitFor(() => reach(renewed), { ...PATIENCE, interval: 200 });
  });

  test('as mounted, let helm test call a guarded server', async () => {
    const dir = newAuthority().issue('DNS:front.test');
    const tokens = { 'read-write': TOKEN };
    const source = { inline: boxes({ paris: [2, 48, 3, 49] }) };
    const cwd = folderWith({
      index: JSON.stringify({ kind: 'RegionIndex', metadata: { name: 'a' }, spec: { source } }),
    });
    const flags = ['--listen', '127.0.0.1:0', '--threads', '1', '--tls-dir', dir, '--tokens-dir', folderWith(tokens)];
    const address = await startTrixel(['serve', '-f', 'index', ...flags], { cwd }).said(/listening on (\S+)\s/);
    const { at } = mount(pods.test, { front: filesOf(dir), tokens });
    const { command, args } = pods.test.spec.containers[0];
    const words = [...command.slice(1), address, 'a', at(args[2]), 'front.test'];
    expect(await tool(process.execPath, words, { cwd: CHART })).toBe('the answer is right\n');
  });
});

test('gRPC ports say what they speak', async () => {
  const protocolOf = (objects) => named(objects, 'Service', 'trixel-gateway').spec.ports[0].appProtocol;
  expect([protocolOf(await render()), protocolOf(secured)]).toEqual(['kubernetes.io/h2c', 'tls']);
});

test("the NLB passes TCP to the pods, with the user's annotations over ours", async () => {
  const aws = 'service.beta.kubernetes.io/aws-load-balancer';
  const nlb = { enabled: true, sourceRanges: ['10.0.0.0/16'] };
  const service = { annotations: { [`${aws}-attributes`]: 'mine' } };
  const objects = await render({ gateway: { ...SECURED.gateway, nlb, service } });
  expect(named(objects, 'Service', 'trixel-gateway')).toMatchObject({
    metadata: {
      annotations: { [`${aws}-scheme`]: 'internal', [`${aws}-nlb-target-type`]: 'ip', ...service.annotations },
    },
    spec: {
      type: 'LoadBalancer',
      loadBalancerClass: 'service.k8s.aws/nlb',
      loadBalancerSourceRanges: nlb.sourceRanges,
    },
  });
  expect(named(objects, 'NetworkPolicy', 'trixel-gateway').spec.ingress).toEqual([{ ports: [{ port: 50051 }] }]);
});

test.each([
  [{ gateway: { nlb: { enabled: true }, tls: { secret: 'a' } } }, 'needs TLS and authentication'],
  [{ gateway: { nlb: { enabled: true }, tokensSecret: 'a' } }, 'needs TLS and authentication'],
  [{ gateway: { service: { type: 'LoadBalancer' } } }, 'needs TLS and authentication'],
  [{ gateway: { tls: { clientCaSecret: 'a' } } }, 'needs gateway.tls.secret'],
  [{ nats: { tls: { secret: 'a', verify: true } } }, 'needs nats.tls.clientSecret'],
  [{ nats: { url: 'tls://a', tls: { secret: 'a' } } }, "for the chart's own servers"],
])('the values %j are refused by name', async (values, message) => {
  await expect(render(values)).rejects.toThrow(message);
});

describe('NetworkPolicies', () => {
  const inNamespace = (namespace, labels = {}) => ({ namespace, labels });
  const own = Object.entries(pods).map(([name, { metadata }]) => [name, inNamespace('maps', metadata.labels)]);
  const ENDS = {
    ...Object.fromEntries(own),
    neighbour: inNamespace('maps'),
    keda: inNamespace('keda'),
    twin: inNamespace('other', pods.gateway.metadata.labels),
    outside: { ip: '192.0.2.1' },
    metadata: { ip: '169.254.169.254' },
  };

  function inBlock(ip, cidr) {
    const [network, bits] = cidr.split('/');
    if (network.includes(':')) return false;
    const block = new BlockList();
    block.addSubnet(network, Number(bits));
    return block.check(ip);
  }

  function isPeer({ ip, namespace, labels }, { ipBlock, namespaceSelector, podSelector }) {
    if (ipBlock) return ip && inBlock(ip, ipBlock.cidr) && !ipBlock.except?.some((cidr) => inBlock(ip, cidr));
    const ofNamespace = { labels: { 'kubernetes.io/metadata.name': namespace } };
    const near = namespaceSelector ? hasLabels(ofNamespace, namespaceSelector.matchLabels ?? {}) : namespace === 'maps';
    return !ip && near && hasLabels({ labels }, podSelector?.matchLabels ?? {});
  }

  /** By the rules of the NetworkPolicy API, on paper: nothing is dialled. */
  function connects(objects, from, to, port) {
    const lets = (end, other, type, side) => {
      const policies = ofKind(objects, 'NetworkPolicy').filter(
        ({ spec }) => spec.policyTypes.includes(type) && isPeer(end, { podSelector: spec.podSelector }),
      );
      const fits = ({ ports, [side]: peers }) =>
        (!ports?.length || ports.some((each) => each.port === port)) &&
        (!peers?.length || peers.some((peer) => isPeer(other, peer)));
      return policies.length === 0 || policies.some(({ spec }) => spec[type.toLowerCase()]?.some(fits));
    };
    return lets(ENDS[from], ENDS[to], 'Egress', 'to') && lets(ENDS[to], ENDS[from], 'Ingress', 'from');
  }

  const whoReaches = (objects, to, port) =>
    Object.keys(ENDS)
      .filter((from) => connects(objects, from, to, port))
      .sort()
      .join(' ');

  test('admit only the paths in use', async () => {
    const networkPolicy = { callers: [], producers: [], scrapers: [] };
    const closed = await render({ ...SECURED, networkPolicy });
    const paths = {};
    for (const [name, { spec }] of Object.entries(pods))
      for (const { containerPort: port } of spec.containers[0].ports ?? [])
        if (whoReaches(closed, name, port)) paths[`${name} ${port}`] = whoReaches(closed, name, port);
    expect(paths).toEqual({
      'gateway 50051': 'test',
      'classifier 50051': 'gateway',
      'nats 4222': 'build classifier gateway operator',
      'nats 6222': 'nats',
      'nats 8222': 'keda',
    });
  });

  test.each([
    ['twin', 'gateway', 50051, true],
    ['outside', 'gateway', 50051, false],
    ['neighbour', 'nats', 4222, true],
    ['twin', 'nats', 4222, false],
    ['twin', 'classifier', 9464, true],
    ['outside', 'neighbour', 80, true],
    ['build', 'outside', 443, true],
    ['build', 'metadata', 80, false],
    ['nats', 'outside', 443, false],
  ])('by default, that %s reaches %s on %i is %s', (from, to, port, allowed) => {
    expect(connects(secured, from, to, port)).toBe(allowed);
  });
});

test('the S3 role goes to the workers and the operator, and nothing of it to the gateway', async () => {
  const roleArn = 'arn:aws:iam::111122223333:role/trixel';
  const objects = await render({ s3: { region: 'eu-west-1', roleArn, existingSecret: 'keys' } });
  const bound = ofKind(objects, 'ServiceAccount').filter(
    ({ metadata }) => metadata.annotations?.['eks.amazonaws.com/role-arn'] === roleArn,
  );
  expect(bound.map(({ metadata }) => metadata.name)).toEqual(['trixel-worker', 'trixel-operator']);
  const secretKeyRef = { name: 'keys', key: 'AWS_SECRET_ACCESS_KEY' };
  const { build, operator, gateway } = podsByComponent(objects);
  for (const { spec } of [build, operator])
    expect(spec.containers[0].env).toEqual(
      expect.arrayContaining([
        { name: 'AWS_REGION', value: 'eu-west-1' },
        { name: 'AWS_EC2_METADATA_DISABLED', value: 'true' },
        { name: 'AWS_SECRET_ACCESS_KEY', valueFrom: { secretKeyRef } },
      ]),
    );
  expect(JSON.stringify(gateway)).not.toContain('AWS_');
});
