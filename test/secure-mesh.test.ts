import { randomBytes } from 'node:crypto';
import { status } from '@grpc/grpc-js';
import { expect, test, vi } from 'vitest';
import { buildRegionIndex } from '../core/index/build.ts';
import { saveSnapshot } from '../core/index/snapshot.ts';
import { connect } from '../services/client.ts';
import { RouteTable } from '../services/runtime/nats/routes.ts';
import { Snapshots } from '../services/runtime/nats/snapshots.ts';
import { filesOf, newAuthority, startSecureNats, writeFiles } from './support/certificates.ts';
import { folderWith, trixel } from './support/cli.ts';
import { boxes, grpcurl, idsOf, listening, PATIENCE, pointsAt, startPod } from './support/mesh.ts';
import { startNats } from './support/nats.ts';
import { regionsFromGeoJson } from './support/region-values.ts';

const MESH = 'trixel-mesh.default.svc';
const [PASSWORD, TOKEN] = [0, 1].map(() => `s${randomBytes(16).toString('hex')}`);

test('a mesh with TLS on every hop answers, shuts out strangers, and moves to another authority with no restart', async () => {
  const [first, second] = [newAuthority(), newAuthority()];
  const [natsDir, meshDir, outerDir] = [first.issue(), first.issue(`DNS:${MESH}`), first.issue()];
  const server = await startSecureNats(natsDir, PASSWORD);
  const nats = await server.connect({ user: 'trixel', password: PASSWORD, tlsDir: meshDir });
  const env = {
    TRIXEL_LOG_LEVEL: 'debug',
    TRIXEL_THREADS: '1',
    TRIXEL_NATS_URL: server.url.replace('//', `//trixel:${PASSWORD}@`),
    TRIXEL_NATS_TLS_DIR: meshDir,
    TRIXEL_MESH_TLS_DIR: meshDir,
    TRIXEL_MESH_TLS_NAME: MESH,
    TRIXEL_GATEWAY_TLS_DIR: outerDir,
    TRIXEL_GATEWAY_TOKENS_DIR: folderWith({ 'read-write': TOKEN }),
  };
  const { regions } = await regionsFromGeoJson(JSON.parse(boxes({ a: [0, 0, 2, 2] })), {});
  const snapshot = await saveSnapshot(await buildRegionIndex(regions));
  await new Snapshots(nats).put(snapshot);
  const worker = { ...env, TRIXEL_RESOURCE: 'zones', TRIXEL_DIGEST: snapshot.digest };
  const [gateway, pod] = await Promise.all(
    [startPod('gateway', server, env), startPod('classifier', server, worker)].map(listening),
  );
  const route = (name) =>
    new RouteTable(nats).put({ kind: 'RegionIndex', name, service: 'classifier', partitions: [[pod.address]] });
  const classify = async (address, options, index = 'zones', timeout = undefined) => {
    const client = await connect(address, options);
    return idsOf(await client.classify(index, pointsAt(1, 1), { timeout }).finally(() => client.close()));
  };
  const caller = { tls: { dir: first.dir }, token: TOKEN };
  await route('zones');
  expect(await classify(gateway.address, caller)).toEqual(['a']);
  await expect(classify(gateway.address, { tls: caller.tls })).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
  const probes = await gateway.said(/"address":"([^"]+)","msg":"serving health"/);
  expect(await grpcurl(probes, 'grpc.health.v1.Health/Check', {})).toContain('"SERVING"');

  const direct = (dir) => classify(pod.address, { tls: { dir, name: MESH } });
  const stranger = folderWith({ ...filesOf(second.issue(`DNS:${MESH}`)), 'ca.crt': first.pem });
  for (const dir of [first.dir, first.issue('DNS:neighbour.test'), stranger]) {
    await expect(direct(dir)).rejects.toMatchObject({ code: status.UNAVAILABLE });
  }
  await expect(classify(pod.address, {})).rejects.toThrow('it may want TLS');
  expect(await direct(meshDir)).toEqual(['a']);

  writeFiles(meshDir, filesOf(second.issue(`DNS:${MESH}`)));
  await server.stop();
  writeFiles(natsDir, filesOf(second.issue()));
  await server.start();
  // A new route reaches the gateway over a new connection to NATS, and has it make a new one to the pod.
  await vi.waitFor(() => nats.connection.rtt(), PATIENCE);
  await route('other');
  await vi.waitFor(async () => {
    await classify(gateway.address, caller, 'other', 1000).catch(() => {});
    expect(pod.stderr()).toMatch(/other.*a call was refused/);
  }, PATIENCE);
  await expect(direct(first.issue(`DNS:${MESH}`))).rejects.toThrow('not signed');
  expect(gateway.stderr() + pod.stderr()).not.toMatch(new RegExp(`${PASSWORD}|${TOKEN}`));
});

test('each mismatch with NATS is named, and its password never is', async () => {
  const [authority, other] = [newAuthority(), newAuthority()];
  const [secure, plain] = await Promise.all([startSecureNats(authority.issue(), PASSWORD), startNats()]);
  const good = authority.issue('DNS:client.test');
  const refusal = (server, settings) =>
    server.connect({ user: 'trixel', password: PASSWORD, ...settings }).then(String, (error) => error.message);
  expect(await refusal(secure, { tlsDir: other.issue() })).toContain('not signed by an authority that is trusted here');
  expect(await refusal(secure, {})).toContain('not signed by an authority that is trusted here');
  expect(await refusal(secure, { tlsDir: authority.dir })).toContain('a client certificate');
  expect(await refusal(secure, { tlsDir: good, url: secure.url.replace('127.0.0.1', 'localhost') })).toContain(
    'not for the name localhost',
  );
  expect(await refusal(plain, { tlsDir: good })).toContain('it does not use TLS');
  expect(await refusal(plain, { url: plain.url.replace('nats:', 'tls:') })).toContain('it does not use TLS');

  const forget = (password) =>
    trixel(['forget', 'absent', '--nats', secure.url.replace('//', `//trixel:${password}@`), '--nats-tls-dir', good]);
  expect((await forget(PASSWORD)).stderr).toContain('nothing is stored');
  const { stderr } = await forget(`${PASSWORD}x`);
  expect(stderr).toContain('Authorization Violation');
  expect(stderr).not.toContain(PASSWORD);
});
