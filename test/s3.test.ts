// S3 as the command and the operator use it. test/jobs.test.ts has the Jobs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { versionOf } from '../operator/controllers/sources.ts';
import { storesOf } from '../operator/controllers/stores.ts';
import { Sweeper } from '../operator/controllers/sweeper.ts';
import { Cluster } from '../operator/kube/cluster.ts';
import { podStorage } from '../services/runtime/jobs/pod-storage.ts';
import { putBytes } from '../services/runtime/jobs/protocol.ts';
import { openScratch, s3ScratchFolder } from '../services/runtime/jobs/scratch.ts';
import { folderWith, trixel } from './support/cli.ts';
import { boxes, startServe } from './support/mesh.ts';
import { startNats } from './support/nats.ts';
import { seeded } from './support/random.ts';
import { fixtureShapefile } from './support/region-files.ts';
import { refusal, startS3 } from './support/s3.ts';

const POLICY = JSON.parse(readFileSync(new URL('../examples/eks/s3-policy.json', import.meta.url), 'utf8'));
const ZONES = boxes({ west: [0, 0, 0.5, 1], east: [0.5, 0, 1, 1] });
const at = (key) => `s3://my-bucket/${key}`;

function points(rows, seed) {
  const random = seeded(seed);
  return `lon,lat\n${Array.from({ length: rows }, () => `${random()},${random()}\n`).join('')}`;
}

/** The operator's stores, and its copy of a namespace that holds only what a test puts there. */
async function operator() {
  vi.stubEnv('TRIXEL_SCRATCH', at('scratch'));
  const stores = storesOf(await (await startNats()).connect());
  return { nats: stores.nats, cluster: new Cluster(undefined, '', () => {}), stores: () => stores };
}

test('the command reads a glob and writes Parquet, on threads, as it does on a disk', async () => {
  const files = { 'in/zones.geojson': ZONES, 'in/1.csv': points(60_000, 1), 'in/2.csv': points(10, 2) };
  const s3 = await startS3(files);
  const cwd = folderWith(files);
  const classify = (place) => ['classify', place('in/*.csv'), '--regions', place('in/zones.geojson'), '--threads', '2'];
  const remote = await trixel([...classify(at), '-o', at('answer.parquet')]);
  expect(remote.code, remote.stderr).toBe(0);
  expect(remote.stderr).not.toMatch(/warning/i);
  await trixel([...classify(String), '-o', 'answer.parquet'], { cwd });
  expect((await s3.get('answer.parquet')).equals(readFileSync(join(cwd, 'answer.parquet')))).toBe(true);

  const count = (place) => trixel(['count', place('answer.parquet'), '--regions', 'in/zones.geojson'], { cwd });
  const { stdout } = await count(at);
  expect(stdout).toMatch(/^region,count\nwest,\d{5}\neast,\d{5}\n$/);
  expect(stdout).toBe((await count(String)).stdout);
});

test('a Shapefile is read with the parts beside it', async () => {
  const files = fixtureShapefile();
  await startS3(files);
  const cwd = folderWith({ ...files, 'points.csv': points(1, 1) });
  const count = (regions) => trixel(['count', 'points.csv', '--regions', regions, '--region-id', 'name'], { cwd });
  const { code, stdout, stderr } = await count(at('zones.shp'));
  expect(code, stderr).toBe(0);
  expect(stdout).toBe((await count('zones.shp')).stdout);
});

test('trixel serve builds its regions again when they change in S3', async () => {
  const s3 = await startS3({ 'zones.geojson': ZONES });
  const index = { kind: 'RegionIndex', metadata: { name: 'zones' }, spec: { source: { uri: at('zones.geojson') } } };
  const server = await startServe(['-f', 'zones.yaml'], { cwd: folderWith({ 'zones.yaml': JSON.stringify(index) }) });
  await s3.put('zones.geojson', boxes({ all: [0, 0, 1, 1] }));
  expect(await server.said(/zones: (1 region)/)).toBe('1 region');
});

test('the operator sees a source change, rides out an outage, and says when it is gone or denied', async () => {
  const s3 = await startS3({ 'in/zones.geojson': 'first' });
  const context = await operator();
  const version = (key = 'in/zones.geojson') => versionOf(context, at(key));
  const first = await version();
  expect(await version()).toBe(first);
  await s3.put('in/zones.geojson', 'later');
  const later = await version();
  expect(later).not.toBe(first);
  await expect(version('in/absent')).rejects.toMatchObject({ state: { reason: 'SourceMissing' } });
  s3.intercept = () => refusal(500, 'InternalError');
  expect(await version()).toBe(later);
  s3.intercept = () => refusal(403, 'AccessDenied');
  await expect(version()).rejects.toMatchObject({ state: { reason: 'SourceUnreadable' } });
});

test('the sweeper removes the scratch of runs that nothing names, and nothing else in the bucket', async () => {
  const others = ['scratch/notes/a', 'scratch/trixel_other_trixel_scratch/ended/work/a'];
  const s3 = await startS3(Object.fromEntries(others.map((key) => [key, 'kept'])));
  const context = await operator();
  const metadata = { name: 'query', resourceVersion: '1' };
  context.cluster.wrote({ kind: 'SpatialQuery', metadata, status: { run: 'running' } });
  for (const run of ['running', 'ended']) await putBytes(openScratch(context.nats, run), 'work/a', [Buffer.from(run)]);
  await new Sweeper(context).sweep();
  const running = `${s3ScratchFolder(context.nats).slice(at('').length)}running/work/a`;
  expect(await s3.keys()).toEqual([...others, running].sort());
});

test("a resource can neither read nor write the scratch, though its pod's role can", async () => {
  await startS3({ 'in/a.csv': 'ours' });
  const { nats } = await operator();
  await putBytes(openScratch(nats, 'other'), 'work/a', [Buffer.from('theirs')]);
  const storage = podStorage(nats, folderWith());
  for (const verb of ['open', 'list', 'create'])
    await expect(storage[verb](`${s3ScratchFolder(nats)}other/work/a`)).rejects.toThrow('the scratch of Jobs');
  expect((await storage.list(at('**'))).map(({ uri }) => uri)).toEqual([at('in/a.csv')]);
});

test('the example policy allows every request that is sent, and grants nothing that goes unused', async () => {
  const s3 = await startS3({ 'in/trips/a.csv': 'text' });
  const grants = POLICY.Statement.flatMap(({ Action, Resource: [resource] }) =>
    Action.map((action) => ({ action, resource })),
  );
  const unused = new Set(grants);
  s3.intercept = ({ action, bucket, keys }) => {
    const arns = keys.map((key) => `arn:aws:s3:::${bucket}${key && `/${key}`}`);
    const covers = (resource) => (arn) =>
      arn === resource || (resource.endsWith('*') && arn.startsWith(resource.slice(0, -1)));
    const grant = grants.find((grant) => grant.action === action && arns.every(covers(grant.resource)));
    unused.delete(grant);
    return grant ? undefined : refusal(403, 'AccessDenied');
  };
  const context = await operator();
  const storage = podStorage(context.nats, folderWith());
  const scratch = openScratch(context.nats, 'run');
  const large = Buffer.alloc(9 * 2 ** 20);

  for (const key of ['in', 'in/trips/*.csv']) await (await storage.list(at(key)))[0].head(4);
  await versionOf(context, at('in/trips/a.csv'));
  for (const bytes of [large, large.subarray(0, 1)]) {
    await putBytes(storage, at('out/answer.csv'), [bytes]);
    await putBytes(scratch, 'work/a', [bytes]);
  }
  await scratch.open('work/a');
  const doomed = await scratch.create('work/b');
  await doomed.write(large);
  await doomed.abort();
  await new Sweeper(context).sweep();

  expect([...unused]).toEqual([]);
  expect(await s3.keys()).toEqual(['in/trips/a.csv', 'out/answer.csv']);
  expect(await s3.unfinished()).toEqual([]);
  await expect(storage.create(at('in/answer.csv'))).rejects.toThrow('access denied; it needs s3:PutObject');
});
