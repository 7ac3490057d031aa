import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { selfSigned } from './support/certificates.ts';
import { folderWith, TRIXEL, trixel } from './support/cli.ts';
import { boxRing, collection, polygon } from './support/geojson.ts';
import { seeded } from './support/random.ts';

const BOXES = { west: [0, 0, 5, 10], east: [5, 0, 10, 10], 'mid, "old"': [4, 4, 6, 6] };
const REGIONS = collection(
  ...Object.entries(BOXES).map(([id, box]) => polygon({ id, tag: `=${id[0]}` }, boxRing(...box))),
);
const POINTS = 'id,lon,lat\n1,1,1\n2,5.5,5\n3,20,20\n';
const CLASSIFIED = 'id,lon,lat,region\n1,1,1,west\n2,5.5,5,east\n3,20,20,\n';

const folder = (files = {}) => folderWith({ 'r.geojson': REGIONS, 'p.csv': POINTS, ...files });
const words = (line) => line.split(' ');
const run = (line, files?, options?) => trixel(words(line), { cwd: folder(files), ...options });

describe('an input of many chunks', () => {
  const random = seeded(7);
  const rows = Array.from({ length: 90_000 }, (_, id) => [
    id,
    id % 50 ? 'plain text of some length' : '"two\nlines"',
    (random() * 12).toFixed(1),
    (random() * 12).toFixed(5),
  ]);
  rows[80_001][2] = 'oops';
  const header = 'id,note,lon,lat\n';
  const textOf = (some) => header + some.map((row) => `${row}\n`).join('');
  const holders = ([, , lon, lat]) =>
    Object.keys(BOXES).filter(
      (id) => lon >= BOXES[id][0] && lat >= BOXES[id][1] && lon <= BOXES[id][2] && lat <= BOXES[id][3],
    );
  const field = (id) => (id.includes(',') ? `"${id.replaceAll('"', '""')}"` : id);
  const scanned = `id,note,lon,lat,region\n${rows.flatMap((row) => (holders(row).length ? holders(row) : ['']).map((id) => `${row},${field(id)}\n`)).join('')}`;
  const text = textOf(rows);

  test.each([
    ['a file on one thread', 'p.csv --threads 1', { 'p.csv': text }],
    ['a file on three threads', 'p.csv --threads 3', { 'p.csv': text }],
    ['a pipe', '- --threads 2', {}, text],
    ['a gzipped pipe', '-', {}, gzipSync(text)],
  ])('%s gives what a plain scan gives, and names the bad line', async (_, input, files, stdin) => {
    const { stdout, stderr } = await run(`classify ${input} --regions r.geojson --matches all`, files, { stdin });
    expect(stdout === scanned).toBe(true);
    expect(stderr).toContain(
      `line ${text.slice(0, text.indexOf('oops')).split('\n').length}: the longitude "oops" is not a number`,
    );
  });

  test('chunks that the first thread takes, while a worker has its hands full, keep their places', async () => {
    const copies = 8;
    const body = (whole) => whole.slice(whole.indexOf('\n') + 1);
    const { stdout, stderr } = await run('classify p.csv --regions r.geojson --matches all --threads 2', {
      'p.csv': text + body(text).repeat(copies - 1),
    });
    expect(stdout === scanned + body(scanned).repeat(copies - 1)).toBe(true);
    const [first, step] = [text.slice(0, text.indexOf('oops')), body(text)].map((part) => part.split('\n').length);
    expect(stderr.match(/(?<=line )\d+/g).slice(0, 3)).toEqual([0, 1, 2].map((copy) => `${first + copy * (step - 1)}`));
  });

  test.each(['in', 'in/part-*'])('%s reads its files in order of name', async (input) => {
    const parts = {
      'in/part-2.csv': textOf(rows.slice(0, 50_000)),
      'in/part-3.csv': '',
      'in/part-10.csv.gz': gzipSync(textOf(rows.slice(50_000))),
    };
    const { stdout } = await run(`classify ${input} --regions r.geojson --matches all --threads 2`, {
      ...parts,
      'in/_SUCCESS': 'x',
      'in/.hidden': 'x',
    });
    expect(stdout === scanned).toBe(true);
  });

  test('count agrees with the scan', async () => {
    const cwd = folder({ 'p.csv': text });
    await trixel(words('count p.csv --regions r.geojson --threads 2 -o out.csv'), { cwd });
    const counts = Object.keys(BOXES).map(
      (id) => `${field(id)},${rows.filter((row) => holders(row).includes(id)).length}\n`,
    );
    expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toBe(`region,count\n${counts.join('')}`);
  });

  test('a run that fails late leaves the old output and no other file', async () => {
    const cwd = folder({ 'p.csv': text, 'out.csv': 'old' });
    expect(
      (await trixel(words('classify p.csv --regions r.geojson --strict --threads 2 -o out.csv'), { cwd })).code,
    ).toBe(1);
    expect(readdirSync(cwd).sort()).toEqual(['out.csv', 'p.csv', 'r.geojson']);
    expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toBe('old');
  });

  test('an interrupted run leaves no file', async () => {
    const cwd = folder();
    const child = spawn(process.execPath, [TRIXEL, ...words('classify - --regions r.geojson -o out.csv')], { cwd });
    await new Promise((resolve) => child.stdin.write(text, resolve));
    await vi.waitFor(() => expect(readdirSync(cwd)).toHaveLength(3), 60_000);
    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([130, null]);
    expect(readdirSync(cwd).sort()).toEqual(['p.csv', 'r.geojson']);
  });

  test('a reader that stops early is no failure', async () => {
    const child = spawn(process.execPath, [TRIXEL, ...words('classify p.csv --regions r.geojson')], {
      cwd: folder({ 'p.csv': text }),
    });
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await once(child, 'exit')).toEqual([0, null]);
  });
});

test('files with their columns in another order are lined up, and other columns are refused', async () => {
  const lined = await run('classify in --regions r.geojson', {
    'in/a': 'id,lon,lat\n1,1,1\n',
    'in/b': 'lat;id;lon\n5;2;5.5\n20;3;20\n',
  });
  expect(lined.stdout).toBe(CLASSIFIED);
  const refused = await run('classify in --regions r.geojson', { 'in/a': POINTS, 'in/b': 'lon,lat\n1,1\n' });
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(/in\/b: its columns .* in\/a/) });
});

test('rows of the wrong width are written at the right one, with nothing lost', async () => {
  const { stdout } = await run('classify p.csv --regions r.geojson', {
    'p.csv': 'lon,lat,note\n1,1\n1,1,a,b\n1,1, "c,d"\n1,1,e\n',
  });
  expect(stdout).toBe('lon,lat,note,region\n1,1,,west\n1,1,"a,b",\n1,1,"c,d",west\n1,1,e,west\n');
});

test('--keep adds properties, and --excel guards formulas but not numbers', async () => {
  const files = { 'p.csv': 'region,lon,lat\n@x,1,1\n-a,-1.5,1\n' };
  expect((await run('classify p.csv --regions r.geojson --keep tag', files)).stdout).toBe(
    'region,lon,lat,region_2,tag\n@x,1,1,west,=w\n-a,-1.5,1,,\n',
  );
  const { stdout } = await run('classify p.csv --regions r.geojson --keep tag --excel', files);
  expect(stdout).toBe("\ufeffregion,lon,lat,region_2,tag\n'@x,1,1,west,'=w\n'-a,-1.5,1,,\n");
});

test('--claimed reports the share of right claims for each region', async () => {
  const { stderr } = await run('classify p.csv --regions r.geojson --claimed says', {
    'p.csv': 'says,lon,lat\nwest,1,1\nWEST,9,9\neast,9,9\nmoon,1,1\n,1,1\n',
  });
  expect(stderr).toContain(
    'claimed "west": 1 of 2 right (50.0%)\nclaimed "east": 1 of 1 right (100.0%)\nall claims: 2 of 4 right (50.0%); 1 claim named no known region',
  );
});

test('a file with no rows is valid, and one with no usable row is not', async () => {
  const empty = await run('classify p.csv --regions r.geojson', { 'p.csv': 'lon,lat\n' });
  expect(empty).toMatchObject({
    code: 0,
    stdout: 'lon,lat,region\n',
    stderr: expect.stringContaining('p.csv: there are no rows'),
  });
  const unusable = await run('count p.csv --regions r.geojson', { 'p.csv': 'lon,lat\nx,1\ny,2\n' });
  expect(unusable).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/line 2: .*"x".*none of its 2 rows/),
  });
});

test.each([
  ['classify p.csv', 2, '--regions'],
  ['classify p.csv --regions r.geojson --threads 0', 2, 'whole number'],
  ['clasify', 2, 'Did you mean classify'],
  ['classify none.csv --regions r.geojson', 1, 'none.csv: cannot read it: no such file'],
  ['classify p.csv --regions r.geojson -o none/out.csv', 1, 'none/out.csv: cannot write it'],
  ['classify p.csv --regions r.geojson --lon east', 1, 'there is no column "east"; the columns are "id", "lon", "lat"'],
  ['classify ftp://host/p.csv --regions r.geojson', 2, 'not a kind of uri'],
  ['classify store://../p.csv --regions r.geojson', 2, 'may not hold'],
])('trixel %s exits %d and says why', async (line, code, cause) => {
  const result = await run(line);
  expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(cause) });
  expect(result.stderr).not.toMatch(/\n\s+at /);
});

describe('resources', () => {
  test('what --dry-run prints runs, from anywhere, to the same answer', async () => {
    const { stdout: stdin } = await run('classify p.csv --regions r.geojson --lon 2 --dry-run');
    expect((await trixel(words('run -f -'), { stdin })).stdout).toBe(CLASSIFIED);
  });

  test('store://, pvc://, configmap:// and paths resolve beside the file', async () => {
    const documents = [
      { kind: 'ConfigMap', metadata: { name: 'maps' }, data: { zones: REGIONS } },
      { kind: 'RegionIndex', metadata: { name: 'zones' }, spec: { source: { uri: 'configmap://maps/zones' } } },
      {
        kind: 'SpatialQuery',
        metadata: { name: 'a' },
        spec: {
          input: { uri: 'pvc://claim/p.csv' },
          classify: { regions: 'zones' },
          output: { uri: 'store://out/a.csv.gz' },
        },
      },
      {
        kind: 'SpatialQuery',
        metadata: { name: 'b' },
        spec: { input: { uri: '../p.csv' }, classify: { regions: 'zones' } },
      },
    ];
    const cwd = folder({
      'job/q.yaml': documents.map((document) => JSON.stringify(document)).join('\n---\n'),
      'job/claim/p.csv': POINTS,
    });
    expect((await trixel(words('run -f job/q.yaml'), { cwd })).stdout).toBe(CLASSIFIED);
    expect(gunzipSync(readFileSync(join(cwd, 'job/out/a.csv.gz'))).toString()).toBe(CLASSIFIED);
  });

  test.each([
    [
      'kind: SpatialQuery\nmetadata: {name: q}\nspec: {input: {uri: p.csv}, count: {region: z}}',
      /q\.yaml, line 1: spec\.count\.regions: required.*"region"/,
    ],
    [
      'kind: SpatialQuery\nmetadata: {name: q}\nspec: {input: {uri: p.csv}, count: {regions: z}}',
      /needs the RegionIndex z/,
    ],
    ['kind: RegionIndex\nmetadata: {name: z}\nspec: {source: {}}', /spec\.source: set exactly one of uri, inline/],
    ['kind: RegionIndex\nspec: [\n', /q\.yaml, line \d: /],
  ])('bad resource %# is wrong usage, with its place', async (text, cause) => {
    expect(await run('run -f q.yaml', { 'q.yaml': text })).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(cause),
    });
  });
});

test('a snapshot that inspect saves answers as its source does', async () => {
  const cwd = folder();
  const report = JSON.parse((await trixel(words('inspect r.geojson --json --snapshot r.trixel'), { cwd })).stdout);
  expect(report).toMatchObject({ format: 'geojson', regions: 3, properties: ['id', 'tag'] });
  expect((await trixel(words('classify p.csv --regions r.trixel'), { cwd })).stdout).toBe(CLASSIFIED);
  expect((await trixel(words('inspect r.trixel'), { cwd })).stdout).toContain(report.digest);
});

test("inspect --cover has Ankara's published HTM id in an inner interval", async () => {
  const { stdout } = await run('inspect a.geojson --cover', {
    'a.geojson': collection(polygon('ankara', boxRing(32, 39, 34, 41))),
  });
  const intervals = stdout.split('\n').map((line) => line.split(','));
  const holding = intervals.filter(([, first, last]) => first <= 17368899720608 && last >= 17368899720608);
  expect(holding.map(([region, , , kind]) => [region, kind])).toEqual([['ankara', 'inner']]);
});

test('generate fills regions or a box, the same for the same seed', async () => {
  const inRegions = await run('generate -n 9000 --regions r.geojson');
  expect((await run('count - --regions r.geojson', {}, { stdin: inRegions.stdout })).stderr).toContain(
    '9,000 rows; 9,000 points in a region',
  );
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map((seed) => run(`generate -n 50 --box 179,-1,-179,1 --seed ${seed}`)),
  );
  expect([again.stdout === first.stdout, other.stdout === first.stdout]).toEqual([true, false]);
  const sides = first.stdout
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => Math.trunc(line.split(',')[1]));
  expect(new Set(sides)).toEqual(new Set([179, -179]));
});

test('https inputs are read with ranges or without, through redirects', async () => {
  const cwd = folder();
  const { file, ...certificate } = selfSigned();
  const server = createServer(certificate, ({ url, headers }, response) => {
    const [start, last] = headers.range?.match(/\d+/g).map(Number) ?? [];
    if (url === '/moved') response.writeHead(302, { location: '/regions' }).end();
    else if (url === '/regions') response.end(REGIONS);
    else if (url === '/points')
      response
        .writeHead(206, { 'content-range': `bytes ${start}-${last}/${POINTS.length}` })
        .end(POINTS.slice(start, last + 1));
    else response.writeHead(404).end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const origin = `https://127.0.0.1:${server.address().port}`;
  const options = { cwd, env: { NODE_EXTRA_CA_CERTS: file } };
  expect((await trixel(words(`classify ${origin}/points --regions ${origin}/moved`), options)).stdout).toBe(CLASSIFIED);
  const missing = await trixel(words(`classify ${origin}/none?signature=secret --regions r.geojson`), options);
  expect(missing.stderr).toBe(`error: ${origin}/none: the server answered 404 Not Found\n`);
});
