// A billion points through a pipe: the 20 million `us` points, 50 times over.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { against, TRIXEL, table, timed, workload } from './harness.mjs';

const FILE_POINTS = 20_000_000;
const PASSES = 50;
/** Tarmur's thesis (2018): a billion points in 520 s on 48 virtual cores. */
const PUBLISHED_CORE_SECONDS = 520 * 48;

const PIPELINE = `set -o pipefail
  { head -n 1 "$1"; for ((pass = 0; pass < $2; pass++)); do tail -n +2 "$1"; done; } |
    "$3" "$4" classify - --regions "$5" --region-id zone | wc -l`;

async function classify(passes) {
  const inputs = [
    workload('points', 'us', FILE_POINTS, 'csv'),
    passes,
    process.execPath,
    TRIXEL,
    workload('zones', 'us'),
  ];
  const run = await timed('bash', ['-c', PIPELINE, 'bash', ...inputs]);
  assert.equal(Number(run.stdout), passes * FILE_POINTS + 1, 'a line for each point, and the header');
  return { ...run, matched: Number(/([\d,]+) points in a region/.exec(run.stderr)[1].replaceAll(',', '')) };
}

export default async function () {
  const [short, long] = [await classify(2), await classify(PASSES)];
  assert.equal(long.matched / PASSES, short.matched / 2, 'every pass matches as many points');
  const coreSeconds = long.seconds * availableParallelism();
  table('A billion points through a pipe, with the programs that feed and drain it', [
    {
      seconds: long.seconds,
      'million points a second for each core': (PASSES * FILE_POINTS) / 1e6 / coreSeconds,
      'times the published rate for each core': PUBLISHED_CORE_SECONDS / coreSeconds,
      'peak MB': long.megabytes,
      'over the peak at 40 million': against(long.megabytes / short.megabytes, { most: 1.25 }, '×'),
    },
  ]);
}
