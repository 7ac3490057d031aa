// kNN and join, whole process, beside SciPy; and the five partition schemes beside each other.
import {
  against,
  assertSameRows,
  figure,
  floor,
  inTurns,
  peer,
  places,
  scratch,
  table,
  trixel,
  workload,
} from './harness.mjs';

const [MANY, FEW] = [5_000_000, 1_000_000];
const K = 5;
const METRES = 50;
const PARTITIONS = 32;

const points = (place, count, seed) => workload('points', place, count, 'csv', seed);
const ours = scratch('ours.csv');
const theirs = scratch('theirs.csv');
const knn = (many, few) => ['knn', many, '--queries', few, '-k', K, '-o', ours];
const join = (many, few, metres) => ['join', many, few, '--within', `${metres}m`, '-o', ours];

/**
 * Every row must be the same, but for two things that SciPy's chords, good to a few nanometres, leave open: the
 * order of two neighbours that are as near, and the rounding of a distance that ends on half a millimetre.
 */
function assertSameAnswer(job) {
  const [keys, id] = job === 'knn' ? ['query, rank', 'id'] : ['"left", "right"', '"right"'];
  assertSameRows(`${job} beside SciPy`, ...[ours, theirs].map((path) => `SELECT ${keys} FROM '${path}'`));
  const differing = `SELECT 1 FROM '${ours}' a JOIN '${theirs}' b USING (${keys})
    WHERE abs(a.distance - b.distance) > CASE WHEN a.${id} = b.${id} THEN 0.0011 ELSE 0 END`;
  assertSameRows(`${job}'s distances beside SciPy`, differing, 'SELECT 1 WHERE false');
  if (job !== 'knn') return;
  // Only a tie for the last place can change who the neighbours are.
  const surely = (path) => `SELECT query, id FROM '${path}' a
    WHERE distance < (SELECT max(distance) - 0.0011 FROM '${ours}' b WHERE b.query = a.query)`;
  assertSameRows(
    'the neighbours beside SciPy',
    `${surely(ours)} EXCEPT SELECT query, id FROM '${theirs}'`,
    'SELECT 1, 1 WHERE false',
  );
}

async function besideScipy(job) {
  const command = (tenth) => {
    const [many, few] = [points('us', MANY / tenth, 1), points('us', FEW / tenth, 2)];
    // A tenth of the points has as many pairs for each within √10 times the distance.
    return job === 'knn' ? knn(many, few) : join(many, few, METRES * Math.sqrt(tenth));
  };
  const small = await trixel(command(10), 3);
  const read = [points('us', MANY, 1), points('us', FEW, 2)];
  const [run, least, scipy] = await inTurns(
    3,
    () => trixel(command(1), 3),
    () => floor({ read, written: ours }, 1),
    () => peer('scipy', job, theirs, ...read, job === 'knn' ? K : METRES),
  );
  assertSameAnswer(job);
  return {
    job,
    'trixel s': run.seconds,
    'scipy s': scipy.seconds,
    ratio: against(scipy.seconds / run.seconds, { least: 4 }, '×'),
    'floor s': least.seconds,
    'time over the floor': `${figure(run.seconds / least.seconds)}×`,
    'peak MB': against(run.megabytes, { most: 1000 }),
    'time over that of a tenth': against(run.seconds / small.seconds, { most: 15 }, '×'),
  };
}

async function ofScheme(place, scheme) {
  const [many, few] = [points(place, 2 * FEW, 1), points(place, FEW / 10, 2)];
  const explained = async (command) => {
    const { stderr, seconds } = await trixel(
      [...command, '--scheme', scheme, '--partitions', PARTITIONS, '--explain'],
      1,
    );
    return { seconds, figure: (pattern) => Number(pattern.exec(stderr)[1].replaceAll(',', '')) };
  };
  const pairs = await explained(join(many, few, 5));
  const nearest = await explained(knn(many, few));
  const circle = await explained(['range', many, '--near', '-73.9857,40.7484', '--within', '400m', '-o', ours]);
  const balance = pairs.figure(/largest has ([\d.]+) times/);
  return {
    scheme,
    'largest over mean': scheme === 'geohash' ? against(balance, { most: 1.3 }, '×') : balance,
    'copies in a 5 m join': pairs.figure(/([\d,]+) cop(?:y|ies) made/),
    'kNN searches away from home': nearest.figure(/([\d,]+) search(?:es)? outside/),
    'partitions that 400 m touches': PARTITIONS - circle.figure(/(\d+) of \d+ partitions skipped/),
    'join s': pairs.seconds,
    'kNN s': nearest.seconds,
  };
}

export default async function () {
  table('5 million by 1 million points', [await besideScipy('knn'), await besideScipy('join')]);
  const place = places().at(-1);
  const schemes = [];
  for (const scheme of ['geohash', 'grid', 'kdb', 'str', 'voronoi']) schemes.push(await ofScheme(place, scheme));
  table(`2 million by 100,000 ${place} points in ${PARTITIONS} partitions`, schemes);
}
