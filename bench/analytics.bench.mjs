// Clusters beside scikit-learn; hot spots and an event count beside a plain count. Each is a whole process.
import { execFileSync } from 'node:child_process';
import { existsSync, renameSync } from 'node:fs';
import { against, assertSameRows, peer, python, scratch, table, trixel, workload } from './harness.mjs';

const POINTS = 20_000_000;
const [METRES, MIN_POINTS] = [200, 5];
const ours = scratch('ours.csv');
const theirs = scratch('theirs.csv');

/** scikit-learn's own core points, found as its DBSCAN finds them. It is not timed. */
function sklearnCores(points, out) {
  const script = `
import sys, numpy as np, pyarrow as pa, pyarrow.csv
from sklearn.cluster import DBSCAN
rows = pyarrow.csv.read_csv(sys.argv[1])
lon, lat = (np.radians(rows[name].to_numpy()) for name in ("lon", "lat"))
at = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
found = DBSCAN(eps=2 * np.sin(${METRES} / 6371008.8 / 2), min_samples=${MIN_POINTS}, n_jobs=-1).fit(at)
pyarrow.csv.write_csv(pa.table({"id": rows["id"].take(found.core_sample_indices_)}), sys.argv[2])
print(len(found.core_sample_indices_))`;
  return Number(execFileSync(python(), ['-c', script, points, out], { encoding: 'utf8' }));
}

/** The noise must be the same, and so must the core points' clusters. A border point may join another. */
async function clusters() {
  const points = workload('points', 'us', 1_000_000, 'csv');
  const run = await trixel(['clusters', points, '--eps', `${METRES}m`, '--min-points', MIN_POINTS, '-o', ours], 3);
  const sklearn = await peer('sklearn', 'clusters', theirs, points, METRES, MIN_POINTS);
  assertSameRows(
    'the noise',
    `SELECT id FROM '${ours}' WHERE cluster IS NULL`,
    `SELECT id FROM '${theirs}' WHERE cluster < 0`,
  );
  const cores = scratch('cores.csv');
  const [wanted, found] = [
    sklearnCores(points, cores),
    Number(/([\d,]+) core points/.exec(run.stderr)[1].replaceAll(',', '')),
  ];
  if (found !== wanted) throw new Error(`${found} core points, where scikit-learn has ${wanted}`);
  assertSameRows(
    'the core points',
    ...[ours, theirs].map((path) => `SELECT id, cluster::INT FROM '${path}' JOIN '${cores}' USING (id)`),
  );
  return {
    'trixel s': run.seconds,
    'scikit-learn s': sklearn.seconds,
    ratio: against(sklearn.seconds / run.seconds, { least: 4 }, '×'),
    'trixel MB': run.megabytes,
    'scikit-learn MB': sklearn.megabytes,
  };
}

/** The same rows, with an accuracy of 5 to 100 m. */
function withAccuracies(points) {
  const path = points.replace(/\.csv$/, '-events.csv');
  if (existsSync(path)) return path;
  const sql = `COPY (SELECT *, 5 + hash(id) % 96 AS accuracy FROM '${points}') TO '${path}.part' (FORMAT csv)`;
  execFileSync(python(), ['-c', 'import duckdb, sys; duckdb.sql(sys.argv[1])', sql]);
  renameSync(`${path}.part`, path);
  return path;
}

async function besideCount() {
  const points = workload('points', 'us', POINTS, 'csv');
  const zones = ['--regions', workload('zones', 'us'), '--region-id', 'zone'];
  const jobs = {
    count: ['count', points, ...zones],
    'hotspots, 0.01deg, top 50': ['hotspots', points, '--cell', '0.01deg', '--top', 50],
    'hotspots, 0.01deg, every cell': ['hotspots', points, '--cell', '0.01deg'],
    'count, accuracies of 5 to 100 m': ['count', withAccuracies(points), ...zones, '--accuracy', 'accuracy'],
  };
  const rows = [];
  for (const [job, command] of Object.entries(jobs)) {
    const { seconds, megabytes } = await trixel([...command, '-o', ours], 3);
    const ratio = rows.length === 0 ? '' : against(seconds / rows[0].seconds, { most: 3 }, '×');
    rows.push({ job, seconds, 'time over that of count': ratio, 'peak MB': megabytes });
  }
  return rows;
}

export default async function () {
  table(`Clusters of 1 million us points, at ${METRES} m and ${MIN_POINTS} points`, [await clusters()]);
  table('20 million us points', await besideCount());
}
