// One release, with three NATS servers, TLS and tokens, taken through faults while users go on using it.
// Each drill starts from what the last one left.
import { spawn } from 'node:child_process';
import { randomBytes, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { connect as connectTcp } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { connect as connectTls } from 'node:tls';
import { status } from '@grpc/grpc-js';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../services/client.ts';
import { packageFile } from '../../services/runtime/package.ts';
import { StreamClient } from '../../services/streams/client.ts';
import { inNamespace, readyOf, regionIndex, spatialQuery, squares } from '../e2e/resources.ts';
import {
  addressOf,
  apply,
  createNamespace,
  forward,
  get,
  helm,
  install,
  kubectl,
  uninstall,
  until,
} from '../e2e/support.ts';
import { filesOf, newAuthority, writeFiles } from '../support/certificates.ts';
import { folderWith, trixel } from '../support/cli.ts';
import { csvOf, linesOf } from '../support/window-scan.ts';
import {
  CERTIFIED_NAMES,
  cluster,
  GATEWAY_NAME,
  kill,
  NAMESPACE,
  onNode,
  podsOf,
  REGIONS,
  RESOURCES,
  S3_ADDRESS,
  secret,
  settled,
  stepsOf,
  typed,
  VALUES,
} from './release.ts';
import { Feed, startTraffic } from './traffic.ts';

/** As docs/operations.md states: until Kubernetes has taken the lost gateway out of its Service, and one call more. */
const LOST_NODE_SECONDS = 75;
const FEW = 'lon,lat\n0.5,0.5\n1.5,0.5\n1.6,0.5\n';

const { run, seen, reason, condition, edit, list } = inNamespace(NAMESPACE);
const [token, oldToken, newToken] = Array.from({ length: 3 }, () => randomBytes(16).toString('hex'));
const home = mkdtempSync(join(tmpdir(), 'trixel-drill-'));
const security = { tls: { dir: home, name: GATEWAY_NAME }, token };
const s3 = spawn('gofakes3', ['-backend', 'memory', '-host', S3_ADDRESS, '-initialbucket', 'drill'], {
  stdio: 'ignore',
});
const feed = new Feed();
const measured = {};
let traffic: Awaited<ReturnType<typeof startTraffic>>;
let renewed: ReturnType<typeof filesOf>;
let lostNode: string;

afterAll(() => {
  traffic?.close();
  s3.kill();
  rmSync(home, { recursive: true });
  console.table(measured);
});

async function drill(name, fault) {
  const { causes, ...figures } = await traffic.during(fault);
  measured[name] = Object.fromEntries(Object.entries(figures).map(([key, value]) => [key, Number(value.toFixed(1))]));
  return { causes, ...figures };
}

const withNoFailedCall = async (name, fault) => expect((await drill(name, fault)).causes).toEqual([]);

async function withClient(address, options, use) {
  const client = await connect(address, { ...security, ...options });
  return use(client).finally(() => client.close());
}

const podIds = async (...components) =>
  (await Promise.all(components.map(podsOf)))
    .flat()
    .map(({ metadata, status }) => `${metadata.uid} ${status.containerStatuses[0].restartCount}`);

test('a release starts, and its users are answered', async () => {
  const authority = newAuthority();
  const first = filesOf(authority.issue(CERTIFIED_NAMES));
  renewed = filesOf(authority.issue(CERTIFIED_NAMES));
  writeFiles(home, first);
  symlinkSync(packageFile('charts'), join(home, 'charts'));
  // A cluster that is kept between runs holds the last one's release.
  await uninstall(NAMESPACE);
  await createNamespace(NAMESPACE);
  await apply(
    NAMESPACE,
    secret('trixel-tls', first),
    secret('trixel-tokens', { 'read-write': token, 'read-only': oldToken }),
    secret('s3', { AWS_ACCESS_KEY_ID: 'test-key-id', AWS_SECRET_ACCESS_KEY: 'test-secret' }),
  );
  // This process calls through node-1, which must stay up. So only NATS may go there, and each other node gets half.
  await kubectl(['cordon', 'node-1']);
  const installed = install(NAMESPACE, VALUES);
  await until(async () => (await list('pods')).filter(({ spec }) => spec.nodeName).length === 6);
  await kubectl(['uncordon', 'node-1']);
  await installed;
  await kubectl(['cordon', 'node-1']);
  await apply(NAMESPACE, ...RESOURCES);
  await settled();
  await kubectl(['uncordon', 'node-1']);
  traffic = await startTraffic(await addressOf(NAMESPACE), security, feed);
});

test('a node loses power: calls fail only for the stated time, and the operator and the streams go on unaided', async () => {
  const leader = (await get(NAMESPACE, 'lease/trixel-operator')).spec.holderIdentity;
  lostNode = (await get(NAMESPACE, `pod/${leader}`)).spec.nodeName;
  const doomed = (await list('pods')).filter(({ spec }) => spec.nodeName === lostNode);
  expect(doomed.map(({ metadata }) => metadata.labels['app.kubernetes.io/component'])).toEqual(
    expect.arrayContaining(['nats', 'operator', 'gateway', 'classifier', 'worker']),
  );

  const { lastFailure } = await drill('node powered off', async () => {
    await onNode('power-off', lostNode);
    await apply(NAMESPACE, regionIndex('later', { source: { inline: REGIONS }, replicas: 0 }));
    await reason('ri/later', 'ScaledToZero');
  });
  expect(lastFailure).toBeLessThan(LOST_NODE_SECONDS);
});

test('its NATS server is given up as the docs say, and the node comes back, with no failed call', () =>
  withNoFailedCall('node back', async () => {
    const [giveUp, takeBack] = stepsOf('A lost node');
    const env = { NODE: lostNode };
    const isThere = async () => (await podsOf('nats')).some(({ spec }) => spec.nodeName === lostNode);
    expect(await isThere()).toBe(true);
    await typed(giveUp, { env });
    await until(async () => !(await isThere()));
    await onNode('power-on', lostNode);
    await typed(takeBack, { env });
    await settled();
  }));

test('another node is drained with no failed call', () =>
  withNoFailedCall('node drained', async () => {
    const node = lostNode === 'node-2' ? 'node-3' : 'node-2';
    await kubectl(['drain', node, '--delete-emptydir-data', '--timeout=4m']);
    await kubectl(['uncordon', node]);
    await settled();
  }));

/** Kills NATS servers, and waits until each runs again. */
async function killServers(pods) {
  await Promise.all(pods.map(kill));
  for (const { metadata, status } of pods) {
    await until(async () => {
      const [now] = (await get(NAMESPACE, `pod/${metadata.name}`)).status.containerStatuses;
      return now.ready && now.restartCount > status.containerStatuses[0].restartCount;
    });
  }
}

test("the NATS leader is killed with no failed call, and then the input's leader if that is another", () =>
  withNoFailedCall('NATS leader killed', async () => {
    const killed = new Set();
    const inputOf = (report) => report.account_details[0].stream_detail.find(({ name }) => name.endsWith('_in_cars'));
    for (const groupOf of [(report) => report.meta_cluster, (report) => inputOf(report).cluster]) {
      const pods = await podsOf('nats');
      const leader = await until(async () => {
        const report = await fetch(`http://${pods[0].status.podIP}:8222/jsz?accounts=true&streams=true`);
        return groupOf(await report.json()).leader;
      });
      if (!killed.has(leader)) await killServers([pods.find(({ metadata }) => metadata.name === leader)]);
      killed.add(leader);
    }
  }));

test('all of NATS is killed: no call fails, no other pod restarts, and an edit made meanwhile is built', async () => {
  const others = () => podIds('operator', 'gateway', 'classifier', 'router', 'worker', 'merger', 'classify');
  const before = await others();
  await withNoFailedCall('all of NATS killed', async () => {
    const servers = await podsOf('nats');
    await Promise.all([killServers(servers), edit('ri/later', { source: { inline: squares('a', 'b', 'c') } })]);
    await seen('ri/later', ({ status }) => status.regions === 3);
    await settled();
  });
  expect(await others()).toEqual(before);
});

test('the release is upgraded as the docs say, its CRDs and NATS included, with no failed call', async () => {
  const [, repository] = /(.*):/.exec(process.env.TRIXEL_E2E_IMAGE);
  await cluster('tag', process.env.TRIXEL_E2E_IMAGE, `${repository}:next`);
  await cluster('tag', 'localhost/nats:test', 'localhost/nats:next');
  const crd = 'crd/regionindexes.trixel.dev';
  const schema = async () => (await get(NAMESPACE, crd)).spec;
  const current = await schema();
  const path = '/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/placement/properties/autoscaling';
  await run(
    'patch',
    crd,
    '--type=json',
    `--patch=${JSON.stringify([{ op: 'remove', path: `${path}/properties/cpu/description` }])}`,
  );

  // A new chart may name a new NATS, which the test cluster could not pull.
  const shell = 'helm() { [[ $1 != upgrade ]] || set -- "$@" --set nats.image.tag=next; command helm "$@"; }';
  await withNoFailedCall('upgrade', async () => {
    await typed(`${shell}\n${stepsOf('Upgrade')[0]}`, { cwd: home, env: { TAG: 'next' } });
    await until(async () => (await list('pods')).every(({ spec }) => spec.containers[0].image.endsWith(':next')));
    await settled();
  });
  expect(await schema()).toEqual(current);
});

describe.concurrent('side by side', () => {
  async function serialOf(host, port) {
    const socket = connectTcp(port, host);
    // NATS greets in plain text first.
    await once(socket, port === 4222 ? 'data' : 'connect');
    const { 'ca.crt': ca, 'tls.crt': cert, 'tls.key': key } = renewed;
    const secured = connectTls({ socket, ca, cert, key, servername: GATEWAY_NAME, ALPNProtocols: ['h2'] });
    await once(secured, 'secureConnect');
    const { serialNumber } = secured.getPeerCertificate();
    secured.destroy();
    return serialNumber;
  }

  test('rotated certificates and tokens are picked up by running pods, with no failed call', async () => {
    const [gateways, servers] = await Promise.all([podsOf('gateway'), podsOf('nats')]);
    const before = await podIds('gateway', 'nats');
    const callWith = ({ podIP }, token) =>
      withClient(`${podIP}:50051`, { token }, (client) => client.classify('zones', { lon: [0.5], lat: [0.5] })).then(
        () => status.OK,
        ({ code }) => code,
      );
    const codes = () =>
      Promise.all(gateways.flatMap((pod) => [oldToken, newToken].map((each) => callWith(pod.status, each))));
    expect(await codes()).toEqual(gateways.flatMap(() => [status.OK, status.UNAUTHENTICATED]));

    await withNoFailedCall('Secrets rotated', async () => {
      const tokens = secret('trixel-tokens', { 'read-write': token, 'read-only': newToken });
      await apply(NAMESPACE, secret('trixel-tls', renewed), tokens);
      const { serialNumber } = new X509Certificate(renewed['tls.crt']);
      for (const pod of [...gateways, ...servers]) {
        const port = servers.includes(pod) ? 4222 : 50051;
        await until(async () => (await serialOf(pod.status.podIP, port)) === serialNumber);
      }
      await until(
        async () => (await codes()).join() === gateways.map(() => [status.UNAUTHENTICATED, status.OK]).join(),
      );
    });
    expect(await podIds('gateway', 'nats')).toEqual(before);
  });

  test('load scales a classifier up through its HPA, kubectl scales it too, and the operator undoes neither', async () => {
    const placement = { autoscaling: { maxReplicas: 2, cpu: 50 } };
    await apply(NAMESPACE, regionIndex('busy', { source: { inline: REGIONS }, placement }));
    await condition('ri/busy', 'Ready');
    await until(async () => {
      const { currentMetrics, desiredReplicas } = (await get(NAMESPACE, 'hpa/busy-classifier')).status;
      return currentMetrics[0].resource.current.averageUtilization < 50 && desiredReplicas === 1;
    });

    const points = { lon: new Float64Array(20_000).fill(0.5), lat: new Float64Array(20_000).fill(0.5) };
    let scaled = false;
    const load = async (client) => {
      while (!scaled) await client.classify('busy', points);
    };
    const scaling = seen('ri/busy', ({ spec }) => spec.replicas === 2).finally(() => {
      scaled = true;
    });
    await Promise.all([scaling, withClient(await addressOf(NAMESPACE), {}, load)]);
    await seen('ri/busy', ({ status }) => status.readyReplicas === 2);

    await edit('ri/busy', { placement: { autoscaling: null } });
    await until(async () => (await list('hpa')).length === 0);
    await run('scale', 'ri/busy', '--replicas=1');
    await seen('ri/busy', (index) => index.status.replicas === 1 && readyOf(index).reason === 'Serving');
    // Made, scaled up and scaled down: any other write to its spec would have counted.
    expect((await get(NAMESPACE, 'deployment/busy-classifier')).metadata.generation).toBe(3);
    await run('delete', 'ri/busy', '--wait=false');
  });

  test('helm test passes with TLS and a token', async () => {
    expect(await helm(['test', 'trixel', '--namespace', NAMESPACE])).toMatch(/Phase:\s+Succeeded/);
  });

  test('a bounded query reads, exchanges and writes in S3', async () => {
    const bucket = `http://${S3_ADDRESS}/drill`;
    for (const name of ['1.csv', '2.csv']) await fetch(`${bucket}/trips/${name}`, { method: 'PUT', body: FEW });
    const spec = {
      input: { uri: 's3://drill/trips/*.csv' },
      count: { regions: 'zones' },
      output: { uri: 's3://drill/counts.csv' },
    };
    await apply(NAMESPACE, spatialQuery('stored', spec));
    await condition('sq/stored', 'Complete');
    expect(await (await fetch(`${bucket}/counts.csv`)).text()).toBe('region,count\nwest,2\neast,4\n');
    await run('delete', 'sq/stored');
    expect(await (await fetch(`${bucket}?list-type=2`)).text()).not.toContain('scratch');
  });

  test('a pod of another namespace reaches the gateway, and neither NATS nor a classifier', async (context) => {
    const visitor = (command, ...args) => kubectl([command, '--namespace=default', 'visitor', ...args]);
    await visitor('run', `--image=${process.env.TRIXEL_E2E_IMAGE}`, '--command', '--', 'sleep', '600');
    context.onTestFinished(() => kubectl(['delete', '--namespace=default', 'pod/visitor', '--now']));
    const hostOf = async (label) => (await list('pods', label))[0].status.podIP;
    const [gateway, nats, operator] = await Promise.all(
      ['gateway', 'nats', 'operator'].map((component) => hostOf(`app.kubernetes.io/component=${component}`)),
    );
    const probe = async (host, port) =>
      (await visitor('exec', '--', 'sh', '-c', `nc -w 3 ${host} ${port} -e true && echo open || echo closed`)).trim();
    await until(async () => (await probe(gateway, 50051)) === 'open');

    const shut = [
      [nats, 4222],
      [nats, 6222],
      [nats, 8222],
      [await hostOf('trixel.dev/index=zones'), 50051],
      [operator, 8081],
    ];
    for (const [host, port] of shut) {
      // This process is admitted, which shows that it is the policy that stops the visitor.
      const socket = connectTcp(port, host);
      await once(socket, 'connect');
      socket.destroy();
      expect(await probe(host, port), `port ${port}`).toBe('closed');
    }
  });
});

/** Holds both queries' results to what the command answers for a file of the acknowledged points. */
async function expectAnswersOfFile() {
  const cwd = folderWith({ 'zones.json': REGIONS, 'cars.csv': csvOf(feed.acknowledged) });
  const ofFile = async (...args) =>
    linesOf((await trixel([...args, 'cars.csv', '--regions', 'zones.json'], { cwd })).stdout);
  const server = ['--server', await addressOf(NAMESPACE), '--tls-dir', home, '--tls-name', GATEWAY_NAME];
  const ofStream = (query, expected) =>
    until(async () => {
      const { stdout } = await trixel(['watch', query, '--no-follow', ...server], { env: { TRIXEL_TOKEN: token } });
      return linesOf(stdout).length >= expected.length && linesOf(stdout);
    });
  const [counts, zoned] = [await ofFile('count', '--window', '2s', '--slide', '1s'), await ofFile('classify')];
  expect(zoned).toHaveLength(feed.acknowledged.length);
  for (const query of ['counts', 'zoned']) await seen(`sq/${query}`, ({ status }) => status.lag === 0);
  expect(await ofStream('counts', counts)).toEqual(counts);
  expect((await ofStream('zoned', zoned)).sort()).toEqual(zoned.sort());
  return counts;
}

test('no token, key or password has reached a log, a status or an Event', async () => {
  const { password } = (await get(NAMESPACE, 'secret/trixel-nats')).data;
  const secrets = [token, oldToken, newToken, atob(password), 'test-secret', renewed['tls.key'].split('\n')[1]];
  await settled();
  const logs = await run('logs', '--selector=app.kubernetes.io/name=trixel', '--tail=-1');
  const said = logs + (await run('get', 'trixel,events', '--output=json'));
  expect(logs).toContain('listening on');
  expect(secrets.filter((each) => said.includes(each))).toEqual([]);
});

test('through all that, no acknowledged point was lost and no result was doubled', async () => {
  await traffic.finish();
  const counts = await expectAnswersOfFile();
  await until(() => traffic.lines.length >= counts.length);
  expect(traffic.lines).toEqual(counts);
  traffic.close();
});

test('a backup made as the docs say is restored into a new release, where its open windows go on', async () => {
  const publish = async (messages, { flush } = {}) => {
    const client = new StreamClient(await addressOf(NAMESPACE), () => {}, security);
    onTestFinished(() => client.close());
    for (let sent = 0; sent < messages; sent++) await feed.publish(client);
    if (flush) await feed.flush(client);
  };
  const [forwarding, connecting] = stepsOf('Back up and restore');
  const onNats = async (script) => {
    const stop = await forward(forwarding);
    await typed(connecting + script, { cwd: home, env: { XDG_CONFIG_HOME: home } });
    await stop();
  };
  await withClient(await addressOf(NAMESPACE), {}, (client) => client.push('few.csv', Buffer.from(FEW)));
  await publish(20);
  await onNats(stepsOf('Backing up')[0]);
  const resumed = await list('spatialqueries');
  expect(resumed.map(({ spec }) => spec.suspend)).toEqual([false, false]);

  await helm(['uninstall', 'trixel', '--namespace', NAMESPACE, '--wait']);
  await until(async () => (await list('pods,persistentvolumeclaims,regionindexes,spatialqueries')).length === 0);
  const [empty, restore] = stepsOf('Restoring');
  await typed(empty, { cwd: home });
  await onNats(restore);
  await settled();

  await publish(20, { flush: true });
  await expectAnswersOfFile();
  expect(await withClient(await addressOf(NAMESPACE), {}, (client) => text(client.pull('few.csv')))).toBe(FEW);
});
