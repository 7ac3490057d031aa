import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { status } from '@grpc/grpc-js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LIMITS } from '../core/limits.ts';
import { connect } from '../services/client.ts';
import { filesOf, newAuthority, writeFiles } from './support/certificates.ts';
import { folderWith, trixel } from './support/cli.ts';
import { boxes, grpcurl, idsOf, PATIENCE, pointsAt, startServe } from './support/mesh.ts';

const [READER, WRITER, STRANGER] = [0, 1, 2].map(() => randomBytes(16).toString('hex'));
const TOKENS = { 'tokens/read-only': `# dashboards\n${READER}\n`, 'tokens/read-write': WRITER };

async function serveZones(flags, files = {}) {
  const cwd = folderWith({
    'zones.geojson': boxes({ a: [0, 0, 2, 2] }),
    'zones.yaml': 'kind: RegionIndex\nmetadata: {name: zones}\nspec: {source: {uri: zones.geojson}}\n',
    ...files,
  });
  return { cwd, ...(await startServe(['-f', 'zones.yaml', '--threads', '1', ...flags], { cwd })) };
}

async function clientOf(address, options) {
  const client = await connect(address, options);
  onTestFinished(() => client.close());
  return client;
}

/** The region of one point, or the refusal, over a new connection. */
async function outcome(address, options) {
  const client = await clientOf(address, options);
  return client
    .classify('zones', pointsAt(1, 1))
    .then(
      (answer) => idsOf(answer)[0],
      (error) => `${status[error.code]}: ${error.message}`,
    )
    .finally(() => client.close());
}

test('no token, a wrong token and a read-only token on a write are refused, and a revoked one ends its stream', async () => {
  const { cwd, address, stderr } = await serveZones(['--tokens-dir', 'tokens'], TOKENS);
  expect(await outcome(address, {})).toBe('UNAUTHENTICATED: this server needs a bearer token, and none was sent');
  for (const token of [STRANGER, READER.slice(0, -1), `${READER}0`]) {
    expect(await outcome(address, { token })).toBe('UNAUTHENTICATED: the token is not one that this server accepts');
  }
  // Refused streams must give back their share of the server's capacity.
  const stranger = await clientOf(address, {});
  for (let opened = 0; opened <= LIMITS.openStreams; opened += 100) {
    await Promise.all(
      Array.from({ length: 100 }, () => expect(stranger.pull('a').next()).rejects.toThrow('bearer token')),
    );
  }
  expect(await grpcurl(address, 'list')).toContain('needs a bearer token');

  const reader = await clientOf(address, { token: READER });
  const writer = await clientOf(address, { tokenFile: join(cwd, 'tokens/read-write') });
  await expect(reader.push('a.txt', randomBytes(9))).rejects.toMatchObject({ code: status.PERMISSION_DENIED });
  expect(readdirSync(cwd)).not.toContain('a.txt');
  await writer.push('a.txt', Buffer.from('text'));
  expect(String((await reader.pull('a.txt').next()).value)).toBe('text');

  const batches = new Readable({ objectMode: true, read() {} });
  const answers = reader.classifyStream('zones', batches);
  batches.push(pointsAt(1, 1));
  await answers.next();
  writeFiles(cwd, { 'tokens/read-only': `${STRANGER}\n${READER} and a remark` });
  await vi.waitFor(async () => {
    expect(await outcome(address, { token: READER })).toBe('a');
    expect(stderr()).toContain('read-only, line 2');
  }, PATIENCE);

  writeFiles(cwd, { 'tokens/read-only': STRANGER, 'tokens/read-write': `${WRITER}2` });
  await vi.waitFor(async () => expect(await outcome(address, { token: STRANGER })).toBe('a'), PATIENCE);
  batches.push(pointsAt(1, 1));
  await expect(answers.next()).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
  await vi.waitFor(() => writer.push('b.txt', Buffer.from('text')), PATIENCE);
  expect(stderr()).not.toMatch(new RegExp([READER, WRITER, STRANGER].join('|')));
});

test('each mismatch of TLS is named, a rotation is picked up, and a bad one is not', async () => {
  const [first, second] = [newAuthority(), newAuthority()];
  const dir = first.issue('DNS:gateway.test,IP:127.0.0.1');
  const { address, stderr } = await serveZones(['--tls-dir', dir]);
  const trusting = ({ dir }, name) => outcome(address, { tls: { dir, name } });
  expect(await trusting(first)).toBe('a');
  expect(await trusting(first, 'gateway.test')).toBe('a');
  expect(await trusting(first, 'other.test')).toContain('its certificate is not for the name other.test');
  expect(await trusting(second)).toContain('not signed by an authority that is trusted here');
  expect(await outcome(address, { tls: true })).toContain('not signed by an authority that is trusted here');
  expect(await outcome(address, {})).toContain('it may want TLS');

  const following = folderWith({ 'ca.crt': first.pem });
  const [open, later] = await Promise.all([first.dir, following].map((dir) => clientOf(address, { tls: { dir } })));
  await open.classify('zones', pointsAt(1, 1));
  const next = filesOf(second.issue());
  for (const [files, complaint] of [
    [{ 'tls.crt': next['tls.crt'].slice(0, 300) }, 'tls.crt: it is cut short'],
    [{ 'tls.crt': next['tls.crt'] }, 'tls.key: it is not the key of tls.crt'],
  ]) {
    writeFiles(dir, files);
    await vi.waitFor(() => trusting(first).then(() => expect(stderr()).toContain(complaint)), PATIENCE);
    expect(await trusting(first)).toBe('a');
  }
  writeFiles(following, { 'ca.crt': second.pem });
  writeFiles(dir, next);
  await vi.waitFor(async () => expect(await trusting(second)).toBe('a'), PATIENCE);
  expect(await trusting(first)).toContain('not signed');
  for (const client of [open, later]) await vi.waitFor(() => client.classify('zones', pointsAt(1, 1)), PATIENCE);
});

test('with a CA for clients, only its certificates get in, and it rotates too', async () => {
  const [servers, first, second] = [newAuthority(), newAuthority(), newAuthority()];
  const { address } = await serveZones(['--tls-dir', servers.issue(), '--client-ca', first.file]);
  const [one, two] = [first, second].map((authority) => {
    const dir = folderWith({ ...filesOf(authority.issue('DNS:caller.test')), 'ca.crt': servers.pem });
    return () => outcome(address, { tls: { dir } });
  });
  expect(await one()).toBe('a');
  expect(await two()).toContain('a client certificate');
  expect(await outcome(address, { tls: { dir: servers.dir } })).toContain('a client certificate');
  writeFiles(first.dir, { 'ca.crt': second.pem });
  await vi.waitFor(async () => expect(await two()).toBe('a'), PATIENCE);
  expect(await one()).toContain('a client certificate');
});

test('every client command takes TLS and a token', async () => {
  const authority = newAuthority();
  const { cwd, address } = await serveZones(
    ['-f', 'live.yaml', '--tls-dir', authority.issue('DNS:gateway.test'), '--tokens-dir', 'tokens'],
    {
      ...TOKENS,
      'live.yaml':
        'kind: SpatialQuery\nmetadata: {name: live}\nspec: {input: {stream: taxis}, classify: {regions: zones}}\n',
      'points.csv': 'lon,lat\n1,1\n',
    },
  );
  const tls = ['--server', address, '--tls-dir', authority.dir, '--tls-name', 'gateway.test'];
  const run = (token, line) => trixel([...line.split(' '), ...tls], { cwd, env: { TRIXEL_TOKEN: token } });
  const publish = 'publish points.csv --stream taxis';
  expect(await run(READER, publish)).toMatchObject({ code: 1, stderr: expect.stringContaining('a read-write token') });
  expect(await run('', `${publish} --token-file tokens/read-write`)).toMatchObject({ code: 0 });
  expect(await run(WRITER, 'push points.csv copy.csv')).toMatchObject({ code: 0 });
  expect((await run(READER, 'pull copy.csv')).stdout).toBe('lon,lat\n1,1\n');
  await vi.waitFor(
    async () => expect((await run(READER, 'watch live --no-follow')).stdout).toContain('1,1,a'),
    PATIENCE,
  );
  expect(await run(READER, 'view --query live -o map.html')).toMatchObject({ code: 0 });
});

test('a token leaves loopback in plaintext only when that is asked for, and a malformed one is not shown', async () => {
  // No connection is made before the first call.
  await expect(connect('gateway.test:50051', { token: READER })).rejects.toThrow('in plaintext');
  for (const tls of [false, true]) await clientOf('gateway.test:50051', { token: READER, tls });
  await expect(connect('127.0.0.1:1', { token: `${READER}\n${READER}` })).rejects.toThrow(
    /^the token: a token is 16 to/,
  );
});

test("callers reach no link out of the store, none of the server's secrets, and cannot store resources", async () => {
  const { cwd, address } = await serveZones(['--tokens-dir', 'tokens'], TOKENS);
  const outside = folderWith({ 'private.txt': 'private' });
  symlinkSync(outside, join(cwd, 'out'));
  symlinkSync('tokens/read-write', join(cwd, 'alias'));
  const client = await clientOf(address, { token: WRITER });
  for (const [name, why] of [
    ['out/private.txt', 'leads out of the store'],
    ['out/new/file.txt', 'leads out of the store'],
    ['tokens/read-write', "the server's own files"],
    ['alias', "the server's own files"],
  ]) {
    await expect(client.pull(name).next()).rejects.toThrow(why);
    await expect(client.push(name, Buffer.from('x'))).rejects.toThrow(why);
  }
  await expect(client.push('zones.yaml', Buffer.from('x'))).rejects.toThrow('stores no YAML');
  expect(readdirSync(outside)).toEqual(['private.txt']);
  expect(readFileSync(join(cwd, 'tokens/read-write'), 'utf8')).toBe(WRITER);
  expect(await outcome(address, { tls: true, token: WRITER })).toMatch(/(does|may) not use TLS/);
});
