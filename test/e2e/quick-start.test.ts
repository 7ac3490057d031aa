import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { packageFile } from '../../services/runtime/package.ts';
import { TRIXEL } from '../support/cli.ts';
import { tool } from '../support/tools.ts';
import { inNamespace } from './resources.ts';
import { createNamespace, documented, forward, IMAGE_FLAGS, kubectl, uninstall } from './support.ts';

const NAMESPACE = 'trixel';
const cwd = packageFile('.');
const { run } = inNamespace(NAMESPACE);

beforeAll(() => createNamespace(NAMESPACE));
afterAll(() => uninstall(NAMESPACE));

const blocksOf = (language) => documented('README.md', 'Kubernetes quick start', language);

test('the quick start works as typed', async () => {
  const [, REPOSITORY, TAG] = /(.*):(.*)/.exec(process.env.TRIXEL_E2E_IMAGE);
  // The test cluster cannot pull NATS from its registry, so helm is also told of a local image.
  const natsImage = IMAGE_FLAGS.slice(2).join(' ');
  const shell = `helm() { command helm "$@" ${natsImage}; }; trixel() { node "$TRIXEL" "$@"; }`;
  const typed = (block) => tool('bash', ['-euc', `${shell}\n${block}`], { cwd, env: { REPOSITORY, TAG, TRIXEL } });
  // The first block builds and pushes the image, which test/e2e/run has built and loaded.
  const [, install, forwarding, call, count] = blocksOf('sh');

  await typed(install);
  await forward(forwarding);
  expect(JSON.parse(await typed(call))).toMatchObject({ regionIds: ['north'], regions: [0] });
  expect(await typed(count)).toContain(blocksOf('csv')[0]);
  expect(await run('get', 'trixel')).toMatch(
    /districts +True +Serving +2 +2 .*trips-by-district +True +Complete +count/s,
  );
});

test('every resource of examples/kubernetes becomes ready', async () => {
  await run('apply', '--filename', packageFile('examples/kubernetes'));
  await run('wait', '--for', 'condition=Ready', 'regionindexes,spatialqueries', '--all', '--timeout', '4m');
});

test('the API server takes every other example, once its files are in the object store', async () => {
  const items = globSync('examples/**/*.yaml', { cwd, absolute: true })
    .flatMap((file) => parseAllDocuments(readFileSync(file, 'utf8')).map((document) => document.toJS()))
    .filter((resource) => resource?.apiVersion?.startsWith('trixel.dev/'));
  const stored = (key, value) => (key === 'uri' && !value.includes('://') ? `store://${value}` : value);
  const stdin = JSON.stringify({ apiVersion: 'v1', kind: 'List', items }, stored);
  const taken = await kubectl(['create', '--namespace', 'default', '--dry-run=server', '--filename', '-'], { stdin });
  expect(taken.trim().split('\n')).toHaveLength(items.length);
});
