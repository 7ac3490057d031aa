import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'nats';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { natsSettings } from '../services/runtime/nats/connect.ts';
import { packageFile, packageVersion } from '../services/runtime/package.ts';
import { environmentOf, named, ofKind, operatorSettings, podsByComponent, podsOf, render } from './support/chart.ts';
import { folderWith } from './support/cli.ts';
import { startNats } from './support/nats.ts';
import { CHART, tool } from './support/tools.ts';

const defaults = await render();

test('the chart passes helm lint, and has the version of the package', async () => {
  expect(await tool('helm', ['lint', '--strict', CHART], { env: { KUBECONFIG: '/dev/null' } })).toContain(
    '0 chart(s) failed',
  );
  const chart = parse(readFileSync(join(CHART, 'Chart.yaml'), 'utf8'));
  expect([chart.version, chart.appVersion]).toEqual([packageVersion(), packageVersion()]);
});

test('the gateway is the Service trixel-gateway on 50051, and every Service selects just one workload', () => {
  expect(named(defaults, 'Service', 'trixel-gateway').spec.ports[0].port).toBe(50051);
  for (const { spec } of ofKind(defaults, 'Service')) {
    const selected = podsOf(defaults).filter(({ metadata }) =>
      Object.entries(spec.selector).every(([key, value]) => metadata.labels[key] === value),
    );
    expect(selected).toHaveLength(1);
    const ports = selected[0].spec.containers[0].ports.map(({ name }) => name);
    expect(ports).toEqual(expect.arrayContaining(spec.ports.map(({ targetPort }) => targetPort)));
  }
});

test('every pod meets the restricted profile, and has a read-only root', () => {
  expect(podsOf(defaults).length).toBeGreaterThanOrEqual(4);
  for (const { spec } of podsOf(defaults)) {
    expect(spec.securityContext).toMatchObject({ runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } });
    for (const { securityContext } of spec.containers) {
      expect(securityContext).toEqual({
        allowPrivilegeEscalation: false,
        readOnlyRootFilesystem: true,
        capabilities: { drop: ['ALL'] },
      });
    }
  }
});

test('a release stays in its namespace, with no wildcard and no right to Secrets', () => {
  expect(new Set(defaults.map(({ metadata }) => metadata.namespace))).toEqual(new Set(['maps']));
  const rules = JSON.stringify(ofKind(defaults, 'Role').map(({ rules }) => rules));
  expect(rules).toContain('regionindexes');
  expect(rules).not.toMatch(/\*|secrets/);
});

test('the operator reads the settings that the chart writes, with text untouched', async () => {
  const env = [{ name: 'WHERE', value: '$(TRIXEL_NAMESPACE) costs $$5' }];
  const mounted = {
    volumes: [{ name: 'ca', configMap: { name: 'ca' } }],
    volumeMounts: [{ name: 'ca', mountPath: '/ca' }],
  };
  const objects = await render({
    ...mounted,
    image: { repository: 'registry.test/trixel', tag: '1.10', pullSecrets: ['key'] },
    pools: { system: 'base', knn: 'no' },
    telemetry: { metrics: true, otlpEndpoint: 'http://collector:4318' },
    podLabels: { team: 'on', 'app.kubernetes.io/component': 'mine' },
    env,
  });
  const settings = operatorSettings(objects);
  expect(settings).toMatchObject({
    ...mounted,
    namespace: 'maps',
    release: 'trixel',
    endpoint: 'trixel-gateway.maps.svc:50051',
    image: 'registry.test/trixel:1.10',
    imagePullSecrets: [{ name: 'key' }],
    pools: { knn: 'no' },
    podLabels: { team: 'on' },
    podAnnotations: { 'prometheus.io/port': '9464' },
  });
  expect(settings.env).toEqual(
    expect.arrayContaining([...env, { name: 'OTEL_EXPORTER_OTLP_ENDPOINT', value: 'http://collector:4318' }]),
  );
  expect(named(objects, 'ServiceAccount', settings.serviceAccountName)).toBeDefined();
  const { labels } = named(objects, 'Deployment', 'trixel-gateway').spec.template.metadata;
  expect(labels).toMatchObject({ team: 'on', 'app.kubernetes.io/component': 'gateway' });
});

test("a variable of the user's replaces the chart's own", async () => {
  const env = [{ name: 'TRIXEL_LOG_LEVEL', value: 'trace' }];
  const { gateway, operator, classifier } = podsByComponent(await render({ env }));
  for (const { spec } of [gateway, operator, classifier])
    expect(spec.containers[0].env.filter(({ name }) => name === env[0].name)).toEqual(env);
});

test('nothing is exported unless it is configured', () => {
  expect(JSON.stringify(defaults)).not.toMatch(/OTEL_|METRICS/);
});

describe('NATS', () => {
  test('has a password that differs between installations and lies only in its Secret', async () => {
    const passwordOf = (objects) => atob(named(objects, 'Secret', 'trixel-nats').data.password);
    expect(passwordOf(defaults)).toHaveLength(40);
    expect(passwordOf(await render())).not.toBe(passwordOf(defaults));
    expect(JSON.stringify(defaults)).not.toContain(passwordOf(defaults));
  });

  test.each([1, 3])('accepts the configuration for %i, whatever the password starts with', async (replicas) => {
    const objects = await render({ nats: { replicas, storage: { size: '2Gi' } } });
    const config = named(objects, 'ConfigMap', 'trixel-nats').data['nats.conf'];
    const env = environmentOf(named(objects, 'StatefulSet', 'trixel-nats'), {
      POD_NAME: 'nats-0',
      PASSWORD: '12e4Kb',
      PUBLISHER_PASSWORD: '7',
    });
    await tool('nats-server', ['-t', '--config', 'nats.conf'], { cwd: folderWith({ 'nats.conf': config }), env });
    expect(config).toContain('max_file_store: 1843MB');
    expect(JSON.parse(env.ROUTES ?? '[""]')).toHaveLength(replicas);
  });

  test('lets a client write to its own subjects only, and read no reply to a pod', async () => {
    const objects = await render({ nats: { clients: ['north-1'] } });
    expect(Object.keys(named(objects, 'Secret', 'trixel-nats-clients').data)).toEqual(['client-north-1', 'publisher']);
    const passwords = { PASSWORD: 'pod', PUBLISHER_PASSWORD: 'all', CLIENT_NORTH_1_PASSWORD: '1k' };
    const env = environmentOf(named(objects, 'StatefulSet', 'trixel-nats'), passwords);
    const [users] = /^authorization.*?^}/ms.exec(named(objects, 'ConfigMap', 'trixel-nats').data['nats.conf']);
    const server = await startNats({ config: users.replace(/\$(\w+)/g, (_, name) => env[name]) });
    const pod = await server.connect({ user: 'trixel', password: 'pod' });
    await pod.jsm.streams.add({ name: 'input', subjects: ['trixel.maps.in.>'] });

    const client = await connect({ servers: server.url, user: 'client-north-1', pass: '1k' });
    onTestFinished(() => client.close());
    expect(await client.jetstream().publish('trixel.maps.in.taxis.north-1')).toMatchObject({ seq: 1 });
    await expect(client.request('trixel.maps.in.taxis.south')).rejects.toThrow('Permissions Violation');
    const replies = client.subscribe('_INBOX.>');
    await client.flush();
    await pod.jsm.streams.info('input');
    await client.flush();
    expect(replies.getReceived()).toBe(0);
  });

  test('is left out when nats.url names servers of your own', async () => {
    const objects = await render({ nats: { url: 'nats://a:4222,nats://b:4222', existingSecret: 'mine', replicas: 3 } });
    expect(objects.filter(({ metadata }) => metadata.name.includes('nats'))).toEqual([]);
    const env = environmentOf(named(objects, 'Deployment', 'trixel-gateway'), { TRIXEL_NATS_PASSWORD: 'word' });
    expect(natsSettings(env)).toEqual({
      url: 'nats://a:4222,nats://b:4222',
      user: 'trixel',
      password: 'word',
      namespace: 'maps',
      release: 'trixel',
      replicas: 3,
    });
    expect(JSON.stringify(operatorSettings(objects).env)).toContain('"name":"mine"');
  });
});

test.each([
  [{ nats: { replicas: 2 } }, /nats\/replicas/],
  [{ nats: { storage: { size: '20G' } } }, /nats\/storage\/size/],
  [{ telemetry: { alerts: { enabled: true } } }, /needs telemetry.metrics/],
  [{ pool: {} }, /'pool' not allowed/],
  [{ pools: { knn: 'two words' } }, /pools\/knn/],
])('the bad values %j are refused by name', async (values, message) => {
  await expect(render(values)).rejects.toThrow(message);
});

test('a release name too long for a StatefulSet is refused', async () => {
  await expect(render({}, { release: 'a'.repeat(41) })).rejects.toThrow('at most 40 characters');
});

test('the manual describes every value', () => {
  const pages = ['chart', 'chart-security', 'eks']
    .map((name) => readFileSync(packageFile(`docs/${name}.md`), 'utf8'))
    .join();
  const missing = (value, path) => {
    if (pages.includes(`\`${path}\``)) return [];
    const inner = value?.constructor === Object ? Object.entries(value) : [];
    return inner.length ? inner.flatMap(([key, child]) => missing(child, `${path}.${key}`)) : [path];
  };
  const values = parse(readFileSync(join(CHART, 'values.yaml'), 'utf8'));
  expect(Object.entries(values).flatMap(([key, value]) => missing(value, key))).toEqual([]);
});
