// The main job, whole process, beside DuckDB and SedonaDB.
import { statSync, writeFileSync } from 'node:fs';
import { against, assertSameRows, median, peer, places, scratch, table, timed, trixel, workload } from './harness.mjs';

const POINTS = 20_000_000;
const PEERS = ['sedonadb', 'duckdb'];
const JOBS = [
  { job: 'count', format: 'csv', least: 12 },
  { job: 'count', format: 'parquet', least: 8 },
  { job: 'classify', format: 'csv', least: 8, flags: ['--matches', 'all'] },
];

const ours = (job, points, zones, ...flags) => [
  job,
  points,
  '--regions',
  zones,
  '--region-id',
  'zone',
  '-o',
  scratch('ours.csv'),
  ...flags,
];

/** SedonaDB may write a folder of files. */
function rowsOf(job, path) {
  const files = `read_csv('${statSync(path).isDirectory() ? `${path}/*` : path}', header = true, all_varchar = true)`;
  return job === 'count'
    ? `SELECT region, count FROM ${files} WHERE count <> '0'`
    : `SELECT id, lon::DOUBLE, lat::DOUBLE, region FROM ${files}`;
}

async function besidePeers(place) {
  const zones = workload('zones', place);
  const rows = [];
  for (const { job, format, least, flags = [] } of JOBS) {
    const points = workload('points', place, POINTS, format);
    const few = await trixel(ours(job, workload('points', place, POINTS / 10, format), zones, ...flags), 3);
    const run = await trixel(ours(job, points, zones, ...flags));
    const theirs = {};
    for (const name of PEERS) {
      theirs[`${name} s`] = (await peer(name, job, scratch('theirs.csv'), points, zones)).seconds;
      assertSameRows(`${job} beside ${name}`, rowsOf(job, scratch('ours.csv')), rowsOf(job, scratch('theirs.csv')));
    }
    rows.push({
      job: `${job}, ${format}, ${place}`,
      'trixel s': run.seconds,
      ...theirs,
      ratio: against(Math.min(...Object.values(theirs)) / run.seconds, { least }, '×'),
      'peak MB': against(run.megabytes, { most: 500 }),
      'peak MB at 2 million': few.megabytes,
    });
  }
  return rows;
}

async function spherical(place) {
  const count = (...flags) =>
    trixel(ours('count', workload('points', place, POINTS, 'csv'), workload('zones', place), ...flags));
  const [planar, sphere] = [await count(), await count('--edges', 'spherical')];
  return {
    zones: place,
    'planar s': planar.seconds,
    'spherical s': sphere.seconds,
    ratio: against(sphere.seconds / planar.seconds, { most: 2 }, '×'),
  };
}

/** The steady rate leaves out start-up: it is the points that a larger file adds, over the time that it adds. */
async function scaling() {
  const zones = workload('zones', 'us');
  const [few, many] = [POINTS / 10, POINTS].map((count) => workload('points', 'us', count, 'csv'));
  const rate = async (threads) => {
    const seconds = async (points) => (await trixel(ours('count', points, zones, '--threads', threads))).seconds;
    return (0.9 * POINTS) / 1e6 / ((await seconds(many)) - (await seconds(few)));
  };
  const [one, two] = [await rate(1), await rate(2)];
  return { 'one thread': one, 'two threads': two, ratio: against(two / one, { least: 1.8 }, '×') };
}

async function startUp() {
  const square = {
    type: 'Polygon',
    coordinates: [
      [
        [0, 0],
        [9, 0],
        [9, 9],
        [0, 9],
        [0, 0],
      ],
    ],
  };
  writeFileSync(
    scratch('square.geojson'),
    JSON.stringify({ type: 'Feature', properties: { zone: 'a' }, geometry: square }),
  );
  writeFileSync(
    scratch('ten.csv'),
    `id,lon,lat\n${Array.from({ length: 10 }, (_, row) => `${row},${row}.5,1.5\n`).join('')}`,
  );
  const empty = await median(21, () => timed(process.execPath, ['-e', '']));
  const run = await trixel(ours('classify', scratch('ten.csv'), scratch('square.geojson')), 21);
  return {
    'empty node ms': empty.seconds * 1000,
    'trixel ms': run.seconds * 1000,
    ratio: against(run.seconds / empty.seconds, { most: 6 }, '×'),
  };
}

export default async function () {
  const [beside, spheres] = [[], []];
  for (const place of places()) {
    beside.push(...(await besidePeers(place)));
    spheres.push(await spherical(place));
  }
  table('20 million points into regions', beside);
  table('count with spherical edges', spheres);
  table("count's steady rate, million points a second", [await scaling()]);
  table('A ten-row job', [await startUp()]);
}
