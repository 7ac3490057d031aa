import { randomBytes } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { expect, test, vi } from 'vitest';
import { newAuthority, startSecureNats } from './support/certificates.ts';
import { folderWith, trixel } from './support/cli.ts';
import { PATIENCE, startServe } from './support/mesh.ts';
import { tool } from './support/tools.ts';

const example = (path) => fileURLToPath(new URL(`../examples/${path}`, import.meta.url));

// In taxis.yaml the banks meet at 48.856° north.
const BANKS = { a: 'left-bank', b: 'right-bank', c: 'right-bank' };

test('the Python example classifies over gRPC and publishes through NATS, with TLS, a token and a password', async () => {
  const python = (await tool(example('python/setup'), [])).trim();
  const dir = newAuthority().issue();
  const [token, password] = [0, 1].map(() => `s${randomBytes(16).toString('hex')}`);
  const nats = await startSecureNats(dir, password);
  const env = {
    TRIXEL_TLS_DIR: dir,
    TRIXEL_TOKEN: token,
    TRIXEL_NATS_TLS_DIR: dir,
    TRIXEL_NATS_USER: 'trixel',
    TRIXEL_NATS_PASSWORD: password,
  };
  const rows = Array.from({ length: 10_001 }, (_, row) => (row % 3 ? '2.3,48.85' : '2.3,48.87'));
  const cwd = folderWith({ 'read-only': token, 'many.csv': `lon,lat\n${rows.join('\n')}\n0,0\nwest,1\n` });
  const flags = ['--nats', nats.url, '--tls-dir', dir, '--tokens-dir', cwd, '--threads', '1'];
  const { address } = await startServe(['-f', example('streams/taxis.yaml'), ...flags], { cwd, env });

  const classify = (env) =>
    tool(python, [example('python/classify.py'), 'many.csv', 'banks', '--server', address], { cwd, env });
  const expected = rows.map((line, row) => `${line},${row % 3 ? 'left' : 'right'}-bank\n`).join('');
  expect(await classify(env)).toBe(`lon,lat,region\n${expected}0,0,\nwest,1,\n`);
  await expect(classify({ ...env, TRIXEL_TOKEN: '' })).rejects.toThrow('UNAUTHENTICATED');

  const publish = [example('python/publish.py'), example('streams/taxis.csv'), 'taxis', '--nats', nats.url];
  expect(await tool(python, publish, { env })).toBe('published 6 points to trixel.default.in.taxis\n');
  await vi.waitFor(async () => {
    const { stdout } = await trixel(['watch', 'taxi-banks', '--no-follow', '--server', address], { env });
    const answers = stdout.trim().split('\n').slice(1);
    expect(answers.map((line) => line.replace(/,.*,/, ' '))).toEqual([...'abcabc'].map((id) => `${id} ${BANKS[id]}`));
  }, PATIENCE);
});
