// `trixel aoi` beside a process that only decodes the same file, with the same decoder on one thread.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { against, median, ROOT, scratch, table, timed, trixel } from './harness.mjs';

const FILES = { Helsinki: 'helsinki.osm.pbf', Liechtenstein: 'liechtenstein-2013-08-03.osm.pbf' };

const DECODE = `
  import { readFileSync } from 'node:fs';
  import { osmPoints } from '../core/formats/osm/format.ts';
  import { memoryFile } from '../core/storage.ts';
  const { layout, chunks } = await osmPoints.open(memoryFile('file', readFileSync(process.argv[2])));
  let nodes = 0;
  for await (const { data } of chunks({ allocate: (length) => new Uint8Array(length) }))
    for await (const { length } of osmPoints.decode(layout, data)) nodes += length;
  console.log(nodes);`;

export default async function aoi() {
  if (!process.env.TRIXEL_DATA) return console.log('TRIXEL_DATA does not name the reference data, so aoi is left out.');
  const decoder = join(ROOT, 'build/bench/decode-osm.mjs');
  const stdin = { contents: DECODE, resolveDir: fileURLToPath(new URL('.', import.meta.url)) };
  await build({ stdin, outfile: decoder, bundle: true, format: 'esm', platform: 'node', packages: 'external' });

  const rows = [];
  for (const [extract, name] of Object.entries(FILES)) {
    const file = join(process.env.TRIXEL_DATA, 'osm', name);
    const decoding = await median(5, () => timed(process.execPath, [decoder, file]));
    const whole = await trixel(['aoi', file, '-o', scratch('areas.geojson')]);
    rows.push({
      extract,
      nodes: Number(decoding.stdout),
      areas: Number(/(\d+) areas?\b/.exec(whole.stderr)[1]),
      'decoding, s': decoding.seconds,
      'aoi, s': whole.seconds,
      'aoi, MB': whole.megabytes,
      'of decoding': against(whole.seconds / decoding.seconds, { most: 20 }, '×'),
    });
  }
  table('Areas of interest, whole process', rows);
}
