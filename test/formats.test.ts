import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parquetReadObjects } from 'hyparquet';
import { expect, test } from 'vitest';
import { folderWith, trixel } from './support/cli.ts';

const BOXES = { 'boxes.csv': '0,0,10,10\n' };
const LONG = fileURLToPath(new URL('../core/formats/points/parquet/fixtures/one-group.parquet', import.meta.url));

test('threads turn the chunks of a Parquet file into one Parquet answer, in input order', async () => {
  const cwd = folderWith(BOXES);
  const run = await trixel(['classify', LONG, '--regions', 'boxes.csv', '--threads', '2', '-o', 'out.parquet'], {
    cwd,
  });
  expect(run.code, run.stderr).toBe(0);
  const file = new Uint8Array(readFileSync(join(cwd, 'out.parquet'))).buffer;
  const rows = await parquetReadObjects({ file, columns: ['id', 'region'] });
  const inside = (row) => row % 100 <= 40 && row < 110_000;
  const wrong = rows.findIndex(({ id, region }, row) => id !== BigInt(row) || region !== (inside(row) ? '0' : null));
  expect([rows.length, wrong]).toEqual([270_000, -1]);
});

test('GPX files with different elements make one GeoJSON answer that loses none', async () => {
  const gpx = (lon, element) => `<gpx><wpt lon="${lon}" lat="1">${element}</wpt></gpx>`;
  const cwd = folderWith({ ...BOXES, 'in/a.gpx': gpx(1, '<name>a</name>'), 'in/b.gpx': gpx(20, '<hdop>2</hdop>') });
  const { stdout } = await trixel(['classify', 'in', '--regions', 'boxes.csv', '--output-format', 'geojson'], { cwd });
  expect(JSON.parse(stdout).features).toMatchObject([
    { properties: { name: 'a', region: '0' }, geometry: { coordinates: [1, 1] } },
    { properties: { hdop: 2, region: null }, geometry: { coordinates: [20, 1] } },
  ]);
});

test('a nested value is named by its path, and a broken line by its number', async () => {
  const line = (id) => `{"user":{"id":${id}},"lon":1,"lat":1}\n`;
  const stdin = `# users\n${line('9007199254740992')}{"user":\n${line('9007199254740993').repeat(2)}`;
  const run = await trixel(['classify', '-', '--regions', 'boxes.csv', '--claimed', 'user.id'], {
    cwd: folderWith(BOXES),
    stdin,
  });
  expect(run.code, run.stderr).toBe(0);
  expect(run.stderr).toContain('line 3: not valid JSON');
  expect(run.stdout).toContain('9007199254740993');
});
