// What Job pods run, as real processes on a real nats-server. The test stands where the operator does.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { regionIndexSpecSchema } from '../core/api/region-index.ts';
import { saveSnapshot } from '../core/index/snapshot.ts';
import { loadIndex } from '../core/queries/load-index.ts';
import { podStorage } from '../services/runtime/jobs/pod-storage.ts';
import { EXIT_FINAL, encodeJobSpec, readOutcome } from '../services/runtime/jobs/protocol.ts';
import { runQueryJob } from '../services/runtime/jobs/query-job.ts';
import { openScratch } from '../services/runtime/jobs/scratch.ts';
import { ObjectBucket } from '../services/runtime/nats/objects.ts';
import { Snapshots } from '../services/runtime/nats/snapshots.ts';
import { log } from '../services/runtime/telemetry/log.ts';
import { folderWith, TRIXEL, trixel } from './support/cli.ts';
import { boxes } from './support/mesh.ts';
import { startNats } from './support/nats.ts';
import { seeded } from './support/random.ts';
import { startS3 } from './support/s3.ts';
import { Town } from './support/town.ts';

const ZONES = { source: { inline: boxes({ west: [0, 0, 0.4, 1], east: [0.3, 0, 0.9, 1] }) } };
const SNAPSHOT = saveSnapshot((await loadIndex(regionIndexSpecSchema.parse(ZONES))).index);

/** About 100 bytes a row. Each note has a quoted line break that looks like the start of a row. */
function points(rows, seed = 1) {
  const random = seeded(seed);
  const lines = Array.from({ length: rows }, (_, row) => {
    const lon = row % 9000 === 8999 ? 'unknown' : random().toFixed(6);
    return `${lon},${random().toFixed(6)},"${'x'.repeat(60)}\n0.5,0.5,""${row}"""\n`;
  });
  return `lon,lat,note\n${lines.join('')}`;
}

/** `files` lie on the claim `data`. */
async function cluster(files = {}, natsOptions = {}) {
  const server = await startNats(natsOptions);
  const nats = await server.connect();
  const folder = folderWith(
    Object.fromEntries(Object.entries(files).map(([name, content]) => [`pvc/data/${name}`, content])),
  );
  let runs = 0;

  function run(kind, spec, flags = [], here = false) {
    const id = `run-${runs++}`;
    const specFile = join(folder, `${id}.spec`);
    writeFileSync(specFile, encodeJobSpec(spec));
    const scratch = openScratch(nats, id);
    const start = (step, pod = 0) => {
      const message = join(folder, `${id}.${step}.${pod}`);
      const args = ['job', kind, '--spec', specFile, '--run', id, '--mounts', folder, '--termination-log', message];
      const env = { ...process.env, ...server.env, JOB_COMPLETION_INDEX: pod, TRIXEL_THREADS: pod === 1 ? 2 : 1 };
      const child = spawn(process.execPath, [TRIXEL, ...args, ...flags, ...(step ? ['--step', step] : [])], {
        env,
        stdio: 'ignore',
      });
      const ended = once(child, 'exit').then(([code, signal]) => {
        if (code !== 0) throw Object.assign(new Error(signal ?? readFileSync(message, 'utf8')), { code });
      });
      return Object.assign(ended, { child });
    };
    const startHere = (step, pod = 0) => {
      vi.stubEnv('JOB_COMPLETION_INDEX', `${pod}`).stubEnv('TRIXEL_THREADS', '1');
      vi.spyOn(log, 'info').mockReturnValue();
      vi.spyOn(log, 'warn').mockReturnValue();
      return runQueryJob({ spec, nats, scratch, storage: podStorage(nats, folder) }, { step, digest: SNAPSHOT.digest });
    };
    const runPod = here ? startHere : start;
    const step = async ({ name, pods }) => {
      // Last first, since no pod may count on the others.
      for (let pod = pods - 1; pod >= 0; pod--) await runPod(name, pod);
    };
    const plan = async () => {
      await runPod('plan');
      return (await readOutcome(scratch, 'plan')).steps;
    };
    const complete = async (steps) => {
      for (const one of steps ?? (await plan())) await step(one);
      return readOutcome(scratch, 'merge');
    };
    return { id, scratch, start, step, plan, complete };
  }

  async function index(spec) {
    const job = run('index', spec);
    await job.start();
    return readOutcome(job.scratch, 'index');
  }

  return {
    nats,
    folder,
    index,
    store: new ObjectBucket(nats, 'store'),
    scratch: new ObjectBucket(nats, 'scratch'),
    /** With `here` each pod is a call in this process, which still has only the scratch store to go by. */
    async query(spec, { here = false } = {}) {
      await new Snapshots(nats).put(SNAPSHOT);
      return run('query', spec, ['--digest', SNAPSHOT.digest], here);
    },
    /** The same query through `trixel run`. */
    async local(spec, output) {
      const resources = [
        { kind: 'RegionIndex', metadata: { name: 'zones' }, spec: ZONES },
        { kind: 'SpatialQuery', metadata: { name: 'query' }, spec: { ...spec, output: { uri: `store://${output}` } } },
      ];
      writeFileSync(join(folder, 'query.yaml'), resources.map((one) => JSON.stringify(one)).join('\n---\n'));
      const { code, stderr } = await trixel(['run', '-f', 'query.yaml', '--store', 'pvc'], { cwd: folder });
      expect(code, stderr).toBe(0);
      return { bytes: readFileSync(join(folder, 'pvc', output)), stderr };
    },
  };
}

const classify = (uri, output = 'answer.csv', partitions = 3) => ({
  input: { uri },
  classify: { regions: 'zones' },
  partitioning: { partitions },
  output: { uri: `store://${output}` },
});

async function expectSameAsLocal(host, spec, outcome) {
  const name = spec.output.uri.slice('store://'.length);
  const { bytes, stderr } = await host.local(spec, name);
  expect(bytes.length).toBeGreaterThan(30);
  expect(bytes.equals(await host.store.get(name))).toBe(true);
  expect(outcome.warnings).toEqual(stderr.match(/(?<=^warning: ).*/gm) ?? []);
  expect(stderr).toContain(outcome.summary);
}

test('the index Job stores a snapshot under its digest, and reports what it loaded', async () => {
  const host = await cluster();
  const outcome = await host.index(ZONES);
  expect(outcome).toMatchObject({ regions: 2, report: { format: 'geojson', features: 2 }, warnings: [] });
  expect((await new Snapshots(host.nats).list()).map(({ digest }) => digest)).toEqual([SNAPSHOT.digest]);
  expect(outcome.digest).toBe(SNAPSHOT.digest);
});

test.each([
  ['pvc://data/absent.geojson', 'no such file'],
  ['pvc://data/cut.geojson', 'pvc://data/cut.geojson'],
  ['zones.geojson', 'not a kind of uri that works here'],
])('the source %s fails the index Job for good, with the cause', async (uri, cause) => {
  const host = await cluster({ 'cut.geojson': ZONES.source.inline.slice(0, -20) });
  await expect(host.index({ source: { uri } })).rejects.toMatchObject({
    code: EXIT_FINAL,
    message: expect.stringContaining(cause),
  });
});

test('a pushed file is classified in splits as trixel run does it, though a pod is killed half-way', async () => {
  const text = points(120_000);
  const host = await cluster({ 'points.csv': text });
  await host.store.put('data/points.csv', Buffer.from(text));
  const spec = classify('store://data/points.csv');
  const query = await host.query(spec);
  const steps = await query.plan();
  expect(steps).toEqual([
    { name: '1-classify', pods: 3 },
    { name: 'merge', pods: 1 },
  ]);

  // Killed as the first piece of what it writes reaches NATS.
  for (const [step, bucket] of [
    [steps[0], 'scratch'],
    [steps[1], 'store'],
  ]) {
    const writes = host.nats.connection.subscribe(`$O.${host.nats.nameOf(bucket)}.C.>`, { max: 1 });
    await host.nats.connection.flush();
    const doomed = query.start(step.name);
    for await (const _ of writes) doomed.child.kill('SIGKILL');
    await expect(doomed).rejects.toThrow('SIGKILL');
    expect(await host.store.has('answer.csv')).toBe(false);
    await query.step(step);
  }
  // A pod can also be run again after it has ended well.
  await query.start('merge');

  const outcome = await readOutcome(query.scratch, 'merge');
  expect(outcome).toMatchObject({ rows: 120_000, badRows: 13 });
  expect(outcome.warnings.at(-1)).toContain(`line ${2 * 13 * 9000}:`);
  await expectSameAsLocal(host, spec, outcome);
  const left = await host.scratch.entries(`${query.id}/`);
  expect(left.map(({ name }) => name)).toEqual([`${query.id}/outcome/merge`, `${query.id}/outcome/plan`]);
});

const FOLDER = {
  'in/1.csv.gz': gzipSync(points(12_000, 2)),
  'in/2.csv': 'lon,lat,note\n',
  'in/3.csv': points(25_000, 3),
  'in/4.csv': points(5, 4),
  'few.csv': points(300, 5),
};

test.each([
  ['count', { count: { regions: 'zones' } }, 'answer.csv'],
  ['knn', { knn: { queries: { uri: 'pvc://data/few.csv' }, k: 3 } }, 'answer.parquet'],
  ['join', { join: { with: { uri: 'pvc://data/few.csv' }, within: '500m' } }, 'answer.csv.gz'],
])('%s over a folder with a gzip in it gives the bytes of trixel run', async (_, operation, output) => {
  const host = await cluster(FOLDER);
  const spec = {
    input: { uri: 'pvc://data/in' },
    ...operation,
    partitioning: { partitions: 2 },
    output: { uri: `store://${output}` },
  };
  const query = await host.query(spec, { here: !spec.count });
  const steps = await query.plan();
  expect(steps.some(({ pods }) => pods === 2)).toBe(true);
  await expectSameAsLocal(host, spec, await query.complete(steps));
});

test('with its input, scratch and output in S3, a query gives the bytes of trixel run and leaves no scratch', async () => {
  const s3 = await startS3({ ...FOLDER, 'zones.geojson': ZONES.source.inline });
  vi.stubEnv('TRIXEL_SCRATCH', 's3://my-bucket/scratch');
  const host = await cluster(FOLDER);
  expect(await host.index({ source: { uri: 's3://my-bucket/zones.geojson' } })).toMatchObject({ regions: 2 });
  const query = await host.query({
    ...classify('s3://my-bucket/in', '', 2),
    output: { uri: 's3://my-bucket/out/answer.parquet' },
  });
  const [scan, merge] = await query.plan();
  expect(scan.pods).toBe(2);
  await query.step(scan);
  const inScratch = async () => (await s3.keys()).filter((key) => key.startsWith('scratch/'));
  expect(await inScratch()).toContainEqual(expect.stringContaining('/work/answer/'));
  expect((await host.scratch.entries()).filter(({ name }) => name.includes('/work/'))).toEqual([]);
  await query.step(merge);
  const { bytes } = await host.local(classify('pvc://data/in'), 'answer.parquet');
  expect(bytes.equals(await s3.get('out/answer.parquet'))).toBe(true);
  expect(await inScratch()).toEqual([]);
});

test('points that are routed between stages pass through a scratch in S3', async () => {
  const s3 = await startS3();
  vi.stubEnv('TRIXEL_SCRATCH', 's3://my-bucket');
  const host = await cluster(FOLDER);
  const spec = {
    input: { uri: 'pvc://data/few.csv' },
    join: { with: { uri: 'pvc://data/few.csv' }, within: '5km' },
    partitioning: { partitions: 2 },
    output: { uri: 'store://answer.csv' },
  };
  await expectSameAsLocal(host, spec, await (await host.query(spec, { here: true })).complete());
  expect(s3.sent('GetObject').some(({ keys: [key] }) => key.includes('/work/routed/'))).toBe(true);
  expect(await s3.keys()).toEqual([]);
});

test('an input that changes between steps fails the query by name', async () => {
  const host = await cluster({ 'in/a.csv': points(10) });
  const query = await host.query(classify('pvc://data/in'));
  const [scan, merge] = await query.plan();
  await query.step(scan);
  writeFileSync(join(host.folder, 'pvc/data/in/b.csv'), points(1));
  await expect(query.step(merge)).rejects.toThrow('pvc://data/in/b.csv: the file was added');
  appendFileSync(join(host.folder, 'pvc/data/in/a.csv'), '0.1,0.1,more\n');
  await expect(query.step(merge)).rejects.toMatchObject({
    code: EXIT_FINAL,
    message: expect.stringContaining('pvc://data/in/a.csv: the file changed'),
  });
  expect(await host.store.has('answer.csv')).toBe(false);
});

test("a ConfigMap is the same input in every pod, whenever each pod's copy was written", async () => {
  const host = await cluster({ '.keep': '', '../../configmap/points/few.csv': points(10) });
  const query = await host.query({
    ...classify('configmap://points/few.csv'),
    output: { uri: 'pvc://data/out/answer.csv' },
  });
  const steps = await query.plan();
  utimesSync(join(host.folder, 'configmap/points/few.csv'), 1, 1);
  expect(await query.complete(steps)).toMatchObject({ rows: 10 });
  expect(readFileSync(join(host.folder, 'pvc/data/out/answer.csv'), 'utf8')).toMatch(/^lon,lat,note,region\n/);
});

test('a full store fails the query by name', async () => {
  const host = await cluster({ 'points.csv': points(40_000) }, { maxStoreBytes: 2_000_000 });
  const query = await host.query(classify('pvc://data/points.csv', 'answer.csv', 1));
  await expect(query.complete()).rejects.toMatchObject({
    code: EXIT_FINAL,
    message: expect.stringMatching(/scratch:.*store is full/),
  });
});

test('areas of interest from Jobs are those of one process, step for step', async () => {
  const town = new Town().quarter().quarter([400, 0]);
  town.box([30, 30, 50, 70], { natural: 'water' });
  for (const y of [10, 50, 90])
    town.way(
      [
        [-99, y],
        [70, y],
        [470, y],
        [600, y],
      ],
      { highway: 'residential' },
    );
  for (const x of [70, 470])
    town.way(
      [
        [x, 10],
        [x, 50],
        [x, 90],
      ],
      { highway: 'footway' },
    );
  const host = await cluster({ 'town.pbf': town.pbf() });
  const spec = {
    input: { uri: 'pvc://data/town.pbf' },
    areasOfInterest: { steps: true, centralShare: 0.5 },
    partitioning: { partitions: 2 },
    output: { uri: 'store://areas.geojson' },
  };
  await expectSameAsLocal(host, spec, await (await host.query(spec, { here: true })).complete());
});
