// What `trixel view` hands to its page, and its server. The page itself is driven in test/browser.
import { request } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { MapFiles } from '../cli/view/files.ts';
import { renderPage, tileSource } from '../cli/view/html.ts';
import { MapServer } from '../cli/view/server.ts';
import { memoryFile } from '../core/storage.ts';
import { trixel } from './support/cli.ts';
import { boxRing, collection, polygon } from './support/geojson.ts';
import { seeded } from './support/random.ts';

const ZONES = collection(
  polygon({ id: 'a', name: 'West' }, boxRing(0, 0, 1, 1)),
  polygon({ id: 'b', name: 'East' }, boxRing(1, 0, 2, 1)),
);
const HOT = 'cell_x,cell_y,step_start,count,z,p\n-3,40,,9,4.5,0.001\n';

async function layersOf(contents, flags = {}) {
  const warnings = [];
  const files = new MapFiles({}, flags, (warning) => warnings.push(warning));
  for (const [name, content] of Object.entries(contents)) await files.add(memoryFile(name, content));
  return { layers: files.layers(), warnings };
}

const integers = (base64) => [...new Int32Array(Uint8Array.from(Buffer.from(base64, 'base64')).buffer)];

test.each([
  ['CSV', 'region,count\nb,7\nc,1\n'],
  ['a spreadsheet saves them', Buffer.from('\ufeffVisits\r\n"Region";"Count"\r\n"b";7.0\r\n"c";1\r\n', 'utf16le')],
  ['JSON lines', '{"region":"b","count":7}\n{"region":"c","count":1}\n'],
  ['another tool writes JSON lines', '{"Region":"b","Count":7}\n{"Count":1,"Region":"c"}\n'],
])('counts as %s shade the regions of those ids, and a stray id is named', async (_, counts) => {
  const { layers, warnings } = await layersOf({ counts, zones: ZONES });
  expect(layers).toMatchObject([
    { colouring: { by: 'amount', column: 'count' }, rows: [['b', '7', 'East']], shapeOfRow: [1] },
  ]);
  expect(warnings).toEqual(['counts: 1 row with a region that zones lacks, such as "c"']);
});

test('a count that is no plain number is refused, not shaded as none', async () => {
  await expect(layersOf({ counts: 'region,count\na,"1,200"\n', zones: ZONES })).rejects.toThrow('the count "1,200"');
});

test('hot cells are placed by their size, which is never guessed in silence', async () => {
  const corners = async (flags) => (await layersOf({ hot: HOT }, flags)).layers[0].geometries[0].coordinates;
  expect(await corners({ cell: '0.5deg' })).toEqual([boxRing(-1.5, 20, -1, 20.5)]);
  expect((await corners({ cell: '111.19508km', cellWidth: 2 }))[0][0]).toEqual([-6, expect.closeTo(40)]);
  expect((await layersOf({ hot: HOT })).warnings).toEqual([expect.stringMatching(/taken to be 0.01deg/)]);
  await expect(corners({ cell: '500m' })).rejects.toThrow(/need --cell-width/);
  await expect(corners({ cell: '5deg' })).rejects.toThrow(/is not on the globe/);
});

test('points keep their values and clusters, and bad rows are counted', async () => {
  const { layers, warnings } = await layersOf({ points: 'lon,lat,cluster\n1.5,2,0\nx,y,\n350,-3,\n' });
  const [{ positions, categories, rows }] = layers;
  expect(integers(positions)).toEqual([15e6, 2e7, -1e8, -3e7]);
  expect([categories.labels, integers(categories.codes), rows]).toEqual([
    ['0', ''],
    [0, 1],
    ['["1.5","2","0"]', '["350","-3",""]'],
  ]);
  expect(warnings).toEqual(['points: 1 row with no valid position left off the map']);
});

test.each(['geohash', 'grid', 'kdb', 'str', 'voronoi'])(
  'the outlines of %s partitions hold the points that they are given',
  async (scheme) => {
    const random = seeded(2);
    const points = Array.from({ length: 400 }, () => [10 * random() ** 2, 50 + 5 * random()]);
    const [{ geometries, rows }] = (
      await layersOf({ points: `lon,lat\n${points.join('\n')}` }, { scheme, partitions: 5 })
    ).layers;
    const holds = ([ring], [x, y]) =>
      ring.slice(1).every(([x1, y1], at) => (x1 - ring[at][0]) * (y - y1) >= (y1 - ring[at][1]) * (x - x1));
    // A point on a cut belongs to its north or east side.
    const nudged = points.map(([x, y]) => [x + 1e-9, y + 1e-9]);
    const held = geometries.map(
      ({ coordinates }) => nudged.filter((point) => coordinates.some((part) => holds(part, point))).length,
    );
    expect(held).toEqual(rows.map(([, count]) => Number(count)));
    expect(held.filter((count) => count > 0).length).toBeGreaterThan(3);
  },
);

test.each(['planar', 'spherical'])("an index's cells are listed for %s edges", async (edges) => {
  const [, { rows }] = (await layersOf({ zones: ZONES }, { indexCells: true, edges })).layers;
  expect(rows).toContainEqual(['border', expect.stringContaining('a')]);
});

test('a file that is neither points nor regions gets both reasons', async () => {
  await expect(layersOf({ notes: 'name,age\nAda,36\n' })).rejects.toThrow(
    /^notes: nothing in it can be shown\n {2}as points: .+\n {2}as regions: .+/,
  );
});

test('a tile template allows its own host and nothing more', () => {
  expect(tileSource('https://{s}.tiles.example/{z}/{x}/{y}{r}.png?key=1')).toBe('https://*.tiles.example');
  for (const url of [
    'https://a.example/map.png',
    'javascript:{z}{x}{y}',
    'https://a; script-src */{z}/{x}/{y}',
    'https://a.example/{z}/{x}/{y}/{key}',
  ])
    expect(() => tileSource(url)).toThrow(/is not a template/);
});

test('the server answers only its own page, by its own name, and has no files', async () => {
  const server = new MapServer(await renderPage({ title: '</script>', layers: [] }), async ({ hull }) => ({
    message: hull,
  }));
  const url = new URL(await server.listen(0));
  onTestFinished(() => server.close());
  const ask = (path, headers = {}, body = undefined) =>
    new Promise((resolve, reject) => {
      const options = { host: url.hostname, port: url.port, path, headers, method: body ? 'POST' : 'GET' };
      const answered = async (response) =>
        resolve([response.statusCode, Buffer.concat(await response.toArray()).toString(), response.headers]);
      request(options, answered).on('error', reject).end(body);
    });

  const [status, html, headers] = await ask('/');
  expect([url.hostname, status, html.split('</script>').length]).toEqual(['127.0.0.1', 200, 3]);
  expect(headers['content-security-policy']).toMatch(
    /^default-src 'none'; script-src 'sha256-[^ ]+'; .*connect-src 'none'/,
  );
  expect((await ask('/areas', { origin: url.origin }, '{"hull":"concave"}')).slice(0, 2)).toEqual([
    200,
    '{"message":"concave"}',
  ]);
  const refused = [
    await ask('/', { host: `localhost.example:${url.port}` }),
    await ask('/areas', { origin: 'https://other.example' }, '{}'),
    await ask('/../package.json'),
    await ask('/areas', {}, '[no'),
    await ask('/areas', {}, JSON.stringify({ hull: 'x'.repeat(300_000) })),
  ];
  expect(refused.map(([code]) => code)).toEqual([403, 403, 404, 400, 400]);
});

test('with nothing to show, the command says what it needs', async () => {
  expect(await trixel(['view'])).toMatchObject({ code: 2, stderr: expect.stringMatching(/give a file to show/) });
});
