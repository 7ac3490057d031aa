// The page of `trixel view` in a real Chromium. Every test also checks that it had no error and asked no other host.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { folderWith, trixel } from '../support/cli.ts';
import { boxRing, collection, polygon } from '../support/geojson.ts';
import { startTrixel } from '../support/mesh.ts';
import { seeded } from '../support/random.ts';
import { flush, send, serveStreams } from '../support/streams.ts';
import { Town } from '../support/town.ts';
import { startChromium } from './chromium.ts';

const HTML = '</script><img src=x onerror="document.title=1"><b>bold</b>';
const ZONES = collection(
  polygon({ id: HTML, attribution: HTML }, boxRing(0, 0, 1, 1)),
  polygon({ id: 'east', attribution: HTML }, boxRing(1, 0, 2, 1)),
);
/** Across the map, as shares of its width. */
const [WEST, MIDDLE, EAST] = [0.3, 0.5, 0.7];

const browser = await startChromium();
afterAll(() => browser.close());

async function open(url, ...otherOrigins) {
  const page = await browser.newPage({ viewport: { width: 1100, height: 600 } });
  page.setDefaultTimeout(120_000);
  const faults = [];
  const allowed = [url, 'data:', ...otherOrigins];
  page.on(
    'request',
    (request) => allowed.some((start) => request.url().startsWith(start)) || faults.push(request.url()),
  );
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);

  const spot = (across) => ({ x: 300 + 800 * across, y: 300 });
  return Object.assign(page, {
    /** What a click shows, by name. */
    async valuesAt(across) {
      await page.mouse.click(spot(across).x, spot(across).y);
      const cells = await page.locator('.leaflet-popup th, .leaflet-popup td').allTextContents();
      if (cells.length > 0) await page.getByLabel('Close popup').click();
      await page.locator('.leaflet-popup').waitFor({ state: 'detached' });
      return Object.fromEntries(cells.flatMap((cell, at) => (at % 2 ? [] : [[cell, cells[at + 1]]])));
    },
    /** Red, green, blue and opacity of the lowest canvas. */
    colourAt: (across) =>
      page.evaluate(({ x, y }) => {
        const canvas = document.querySelector('canvas');
        const { left, top } = canvas.getBoundingClientRect();
        return [...canvas.getContext('2d').getImageData(x - left, y - top, 1, 1).data];
      }, spot(across)),
  });
}

async function run(cwd, command) {
  const { code, stderr } = await trixel(command.split(' '), { cwd });
  expect(code, stderr).toBe(0);
}

async function written(cwd, args, ...otherOrigins) {
  await run(cwd, `view ${args} -o map.html`);
  return open(pathToFileURL(join(cwd, 'map.html')).href, ...otherOrigins);
}

const served = async (cwd, args) =>
  open(await startTrixel(['view', ...args.split(' ')], { cwd }).said(/at (http\S+) /));

test('regions are shaded by count, a layer can be switched off, and a name that is HTML stays text', async () => {
  const cwd = folderWith({ 'zones.geojson': ZONES, 'trips.csv': `lon,lat\n0.1,0.1\n${'1.9,0.9\n'.repeat(40)}` });
  await run(cwd, 'count trips.csv --regions zones.geojson -o counts.csv');
  const page = await written(cwd, 'counts.csv zones.geojson --title <i>trips</i>');
  await expect.poll(async () => (await page.colourAt(WEST))[0] - (await page.colourAt(EAST))[0]).toBeGreaterThan(200);
  expect(await page.locator('.legend').textContent()).toMatch(/^count01.*20\+$/);
  expect([await page.valuesAt(WEST), await page.valuesAt(EAST)]).toEqual([
    { region: HTML, count: '1' },
    { region: 'east', count: '40' },
  ]);
  expect(await page.locator('.leaflet-control-attribution').textContent()).toContain(HTML);
  expect([await page.title(), await page.locator('img, b, i').count()]).toEqual(['<i>trips</i> · Trixel', 0]);

  await page.getByLabel('counts.csv').uncheck();
  await expect.poll(() => page.colourAt(WEST)).toEqual([0, 0, 0, 0]);
  expect([await page.valuesAt(WEST), await page.locator('.legend').isVisible()]).toEqual([{}, false]);
});

test('the slider moves hot cells through time', async () => {
  const rows = (day, lon, count) => `2024-01-0${day}T10:00:00Z,${lon},0.5\n`.repeat(count);
  const cwd = folderWith({
    'trips.csv': `time,lon,lat\n${rows(1, 1.5, 30)}${rows(2, 1.5, 4)}${rows(1, 0.5, 1)}${rows(2, 2.5, 1)}${rows(3, 1.5, 2)}`,
  });
  await run(cwd, 'hotspots trips.csv --cell 1deg --step 1d -o hot.csv');
  const page = await written(cwd, 'hot.csv --cell 1deg');
  expect(await page.valuesAt(MIDDLE)).toMatchObject({ cell_x: '1', step_start: '2024-01-01T00:00:00Z', count: '30' });
  await page.getByLabel('Time').press('ArrowRight');
  expect(await page.locator('output').textContent()).toBe('2024-01-02T00:00:00Z');
  expect(await page.valuesAt(MIDDLE)).toMatchObject({ step_start: '2024-01-02T00:00:00Z', count: '4' });
});

test("clusters, a partition map and an index's cells are layers, over a base map from the user's server", async () => {
  const asked = [];
  const tiles = createServer((request, response) => asked.push(request.url) && response.writeHead(204).end());
  await once(tiles.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void tiles.close());
  const origin = `http://127.0.0.1:${tiles.address().port}`;

  const cwd = folderWith({
    'zones.geojson': ZONES,
    'stops.csv': `name,lon,lat\n${'depot,1,0.5\n'.repeat(3)}far,-0.5,-0.3\nfar,2.5,1.3\n`,
  });
  await run(cwd, 'clusters stops.csv --eps 100m --min-points 3 -o clusters.csv');
  const page = await written(
    cwd,
    `clusters.csv --regions zones.geojson --partitions 2 --scheme grid --tiles ${origin}/{z}/{x}/{y}.png --index-cells`,
    origin,
  );
  expect(await page.locator('.layers label').allTextContents()).toEqual([
    'clusters.csv',
    'Index of zones.geojson',
    'zones.geojson',
    'Partitions',
  ]);
  expect(await page.valuesAt(MIDDLE)).toMatchObject({ name: 'depot', cluster: '0', 'others here': '2' });
  expect(await page.valuesAt(EAST)).toMatchObject({ regions: expect.stringContaining('east') });
  for (const name of ['Index of zones.geojson', 'zones.geojson'])
    await page.getByLabel(name, { exact: true }).uncheck();
  expect(await page.valuesAt(EAST)).toMatchObject({ partition: '1' });
  await expect.poll(() => asked[0]).toMatch(/^\/\d+\/\d+\/\d+\.png$/);
});

test('a million points are drawn as counts in squares', async () => {
  const random = seeded(1);
  const rows = Array.from({ length: 1e6 }, () => `${(random() + random()).toFixed(4)},${random().toFixed(4)}\n`);
  const page = await written(folderWith({ 'fixes.csv': `lon,lat\n${rows.join('')}` }), 'fixes.csv');
  expect(await page.locator('.layers li').textContent()).toMatch(/1,000,000 points.*points in a square/);
  expect((await page.colourAt(MIDDLE))[3]).toBe(255);
  expect(Number((await page.valuesAt(MIDDLE))['others here'])).toBeGreaterThan(100);
});

test('areas are generated for the place, tags and hull that the user picks, with each step as a layer', async () => {
  const town = new Town().quarter().quarter([120, 0]).quarter([0, 120]).quarter([9000, 0]);
  town.node([50, 50], { place: 'village', name: HTML });
  const page = await served(folderWith({ 'town.pbf': town.pbf() }), 'town.pbf');
  const generate = async (said) => {
    await page.getByRole('button', { name: 'Generate areas' }).click();
    await expect.poll(() => page.locator('.status').textContent()).toMatch(said);
  };
  await generate(/144 points of interest in 2 clusters; 2 areas/);
  expect((await page.locator('.layers label').allTextContents()).map((name) => name[0]).join('')).toBe('12455567');
  expect(await page.locator('.leaflet-control-attribution').textContent()).toContain('© OpenStreetMap contributors');

  await page.getByLabel('Place', { exact: true }).selectOption({ label: `${HTML} (village)` });
  await generate(/108 points of interest in 1 cluster; 1 area/);
  await page.getByLabel('1. Points of interest').uncheck();
  const convex = await page.valuesAt(MIDDLE - 0.1);
  await page.getByLabel('Hull', { exact: true }).selectOption('concave');
  await generate(/1 area/);
  expect(Number((await page.valuesAt(MIDDLE - 0.1)).area_m2)).toBeLessThan(Number(convex.area_m2) - 5000);

  await page.getByLabel('Tags', { exact: true }).fill('shop=books');
  await generate(/no points of interest: nothing within the bounds has the tags given/);
});

test('a running query is followed, window by window', async () => {
  const counts = { input: { stream: 'trips', idle: '1h' }, count: { regions: 'zones' }, window: { size: '10s' } };
  const { nats, serve, cwd } = await serveStreams({ counts }, { zones: { west: [0, 0, 1, 1], east: [1, 0, 2, 1] } });
  const page = await served(cwd, `zones.geojson --server ${serve.address} --query counts`);
  const fixes = (second, count) => `{"time":"2024-01-01T00:00:${second}Z","lon":0.5,"lat":0.5}\n`.repeat(count);
  await send(nats, 'trips', fixes('01', 3) + fixes('16', 5));
  await expect.poll(() => page.locator('output').textContent()).toBe('2024-01-01T00:00:00Z');
  expect([await page.valuesAt(WEST), await page.valuesAt(EAST)]).toMatchObject([
    { region: 'west', count: '3' },
    { count: '0' },
  ]);
  await flush(nats, 'trips');
  await expect.poll(() => page.locator('output').textContent()).toBe('2024-01-01T00:00:10Z');
  expect(await page.valuesAt(WEST)).toMatchObject({ count: '5' });

  const stored = await written(cwd, `zones.geojson --server ${serve.address} --query counts`);
  expect(await stored.valuesAt(WEST)).toMatchObject({ window_start: '2024-01-01T00:00:00Z', count: '3' });
});
