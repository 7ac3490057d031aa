// Shapes that are hard on an index: what it takes to build, and how fast one thread then answers.
// Each runs in a process of its own, so the build is a cold one, as it is for a user.
import { fileURLToPath } from 'node:url';
import { source, table, timed } from './harness.mjs';

const SELF = fileURLToPath(import.meta.url);
const BLOCK = 4096;
const MOST_POINTS = 2_000_000;
const MOST_SECONDS = 2;

function shapesFrom({ boxRing, starRing, times }, random) {
  const within = (side) => [10 + side * random(), 30 + side * random()];
  const small = () => times(100_000, () => [[starRing(random, within(30), 0.05, 6)]]);
  const box = ([lon, lat]) => [[boxRing(lon, lat, lon + 0.5 * random(), lat + 0.5 * random())]];
  const coast = (vertices) => [[[starRing(random, [20, 40], 10, vertices, 100 / vertices)]]];
  return {
    '100,000 small regions': small,
    '100,000 small regions, every point within a metre of a border': small,
    '33,000 overlapping boxes': () => times(33_000, () => box(within(30))),
    'a coast of 100,000 vertices': () => coast(100_000),
    'one region of a million vertices': () => coast(1_000_000),
    'a scribble of 100,000 edges': () => [[[times(100_000, () => within(1))]]],
    '5,000 regions on one spot': () => times(5000, () => [[starRing(random, [20, 40], 1, 8, 0.1)]]),
  };
}

/** Spread evenly over the regions' box, or along their edges. */
function pointsFor({ coordinates, ringStarts }, nearBorders, random) {
  const columns = [new Float64Array(MOST_POINTS), new Float64Array(MOST_POINTS)];
  const ranges = [0, 1].map((axis) => {
    const values = coordinates.filter((_, at) => at % 2 === axis);
    return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  });
  for (let i = 0; i < MOST_POINTS; i++) {
    const vertex = ringStarts[Math.floor(random() * (ringStarts.length - 1))];
    const along = random();
    for (const axis of [0, 1]) {
      const [from, to] = nearBorders
        ? [coordinates[2 * vertex + axis], coordinates[2 * vertex + 2 + axis]]
        : ranges[axis];
      columns[axis][i] = nearBorders
        ? from + along * (to - from) + (random() - 0.5) * 1e-5
        : from + random() * (to - from);
    }
  }
  return columns;
}

/** In million points a second. */
function rateOf([lon, lat], classify) {
  const start = performance.now();
  let done = 0;
  while (done + BLOCK <= MOST_POINTS && performance.now() - start < 1000 * MOST_SECONDS) {
    // The first blocks are short, as on the worst shapes a whole one would take seconds.
    const end = done + Math.min(done + 16, BLOCK);
    classify(lon.subarray(done, end), lat.subarray(done, end));
    done = end;
  }
  return done / 1000 / (performance.now() - start);
}

const load = () =>
  source(
    'core/index/build.ts',
    'core/index/inspect.ts',
    'test/support/exact-scan.ts',
    'test/support/random.ts',
    'test/support/shapes.ts',
  );

async function measure(shape, edges) {
  const code = await load();
  const random = code.seeded(1);
  const regions = code.regionsOf(shapesFrom(code, random)[shape](), edges);
  const points = pointsFor(regions.shapes, shape.endsWith('border'), random);
  const start = performance.now();
  const index = await code.buildRegionIndex(regions);
  const seconds = (performance.now() - start) / 1000;
  const found = new Int32Array(BLOCK);
  return {
    shape,
    'build s': seconds,
    'index MB': code.describeIndex(index).bytes / 1e6,
    first: rateOf(points, (lon, lat) => index.first(lon, lat, found)),
    all: rateOf(points, (lon, lat) => index.all(lon, lat)),
  };
}

export default async function main() {
  for (const edges of ['planar', 'spherical']) {
    const rows = [];
    for (const shape of Object.keys(shapesFrom(await load()))) {
      rows.push(JSON.parse((await timed(process.execPath, [SELF, shape, edges])).stdout));
    }
    table(`Hard shapes with ${edges} edges; million points a second on one thread`, rows);
  }
}

if (process.argv[1] === SELF) console.log(JSON.stringify(await measure(...process.argv.slice(2))));
