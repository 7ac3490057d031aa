// The main job, whole process, beside DuckDB and SedonaDB.
import { linkSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  against,
  assertSameRows,
  floor,
  inTurns,
  median,
  peer,
  places,
  scratch,
  table,
  timed,
  trixel,
  workload,
} from './harness.mjs';

const POINTS = 20_000_000;
const COPIES = 4;
const ROUNDS = 3;
const PEERS = ['sedonadb', 'duckdb'];
const JOBS = [
  { job: 'count', format: 'csv', least: 12 },
  { job: 'count', format: 'parquet', least: 8 },
  { job: 'classify', format: 'csv', least: 8 },
];
/** Rows of some 200 bytes, mostly quoted text. */
const WIDE_JOBS = ['count', 'classify'].map((job) => ({ job, format: 'wide.csv', least: 1, count: POINTS / 10 }));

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

const floorOf = async (...read) => (await floor({ read, written: scratch('ours.csv') })).seconds;

async function besidePeers(place, jobs) {
  const zones = workload('zones', place);
  const rows = [];
  for (const { job, format, least, count = POINTS } of jobs) {
    const flags = job === 'classify' ? ['--matches', 'all'] : [];
    const points = workload('points', place, count, format);
    const few = await trixel(ours(job, workload('points', place, count / 10, format), zones, ...flags), 1);
    const runOurs = (runs) => trixel(ours(job, points, zones, ...flags), runs);
    const runPeer = (name) => peer(name, job, scratch('theirs.csv'), points, zones);
    await runOurs(1);
    const theirs = {};
    for (const name of PEERS) {
      theirs[`${name} s`] = (await runPeer(name)).seconds;
      assertSameRows(`${job} beside ${name}`, rowsOf(job, scratch('ours.csv')), rowsOf(job, scratch('theirs.csv')));
    }
    const [faster] = PEERS.toSorted((a, b) => theirs[`${a} s`] - theirs[`${b} s`]);
    const [run, { seconds: floorSeconds }, rival] = await inTurns(
      ROUNDS,
      () => runOurs(3),
      () => floor({ read: [points, zones], written: scratch('ours.csv') }, 1),
      () => runPeer(faster),
    );
    theirs[`${faster} s`] = rival.seconds;
    rows.push({
      job: `${job}, ${format}, ${place}`,
      'trixel s': run.seconds,
      ...theirs,
      ratio: against(Math.min(...Object.values(theirs)) / run.seconds, { least }, '×'),
      'floor s': floorSeconds,
      'over the floor': run.seconds / floorSeconds,
      'peak MB': against(run.megabytes, { most: 500 }),
      'peak MB at a tenth': few.megabytes,
    });
  }
  return rows;
}

async function spherical(place) {
  const files = [workload('points', place, POINTS, 'csv'), workload('zones', place)];
  const count = (edges) => () => trixel(ours('count', ...files, '--edges', edges), 1);
  const [planar, sphere] = await inTurns(5, count('planar'), count('spherical'));
  return {
    zones: place,
    'planar s': planar.seconds,
    'spherical s': sphere.seconds,
    ratio: against(sphere.seconds / planar.seconds, { most: 2 }, '×'),
    'over the floor': sphere.seconds / (await floorOf(...files)),
  };
}

/** The steady rate leaves out start-up: it is the points that more copies of the file add, over the time that they add. */
async function scaling() {
  const zones = workload('zones', 'us');
  const file = workload('points', 'us', POINTS, 'csv');
  const [few, many] = [1, COPIES].map((copies) => {
    const folder = scratch(`${copies}-copies`);
    rmSync(folder, { force: true, recursive: true });
    mkdirSync(folder);
    for (let copy = 0; copy < copies; copy++) linkSync(file, join(folder, `${copy}.csv`));
    return folder;
  });
  const added = ((COPIES - 1) * POINTS) / 1e6;
  const counts = (threads) =>
    [few, many].map((points) => () => trixel(ours('count', points, zones, '--threads', threads), 1));
  const runs = await inTurns(7, ...counts(1), ...counts(2));
  const [one, two] = [0, 2].map((first) => added / (runs[first + 1].seconds - runs[first].seconds));
  const most = added / ((await floorOf(...Array(COPIES).fill(file))) - (await floorOf(file)));
  const ratio = against(two / one, { least: 1.8 }, '×');
  return { 'one thread': one, 'two threads': two, ratio, "the floor's rate": most, 'over the floor': most / two };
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
    beside.push(...(await besidePeers(place, JOBS)));
    spheres.push(await spherical(place));
  }
  table('20 million points into regions', beside);
  table('2 million wide rows with quoted text', await besidePeers('us', WIDE_JOBS));
  table('count with spherical edges', spheres);
  table("count's steady rate, million points a second", [await scaling()]);
  table('A ten-row job', [await startUp()]);
}
