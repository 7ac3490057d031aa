import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { regionsFromRings } from '../../../test/support/region-values.ts';
import { crowd, scanWindows } from '../../../test/support/window-scan.ts';
import { checked } from '../../api/resources.ts';
import { spatialQuerySpecSchema } from '../../api/spatial-query.ts';
import { concatTables, repeatedText, takeRows, textsOf } from '../../formats/table.ts';
import { METRICS } from '../../geometry/distance.ts';
import { buildRegionIndex } from '../../index/build.ts';
import { decodeParcel, encodeParcel } from '../../parcel.ts';
import { streamPlanner } from '../streams/operations.ts';
import { answerParts } from '../streams/result-parts.ts';
import { CANDIDATE, CircleCells, GUARANTEED, PRUNED } from './circle-cells.ts';

const eventsOf = (points) => ({
  ...Object.fromEntries(
    ['lon', 'lat', 'time'].map((name) => [name, Float64Array.from(points, (point) => point[name])]),
  ),
  id: textsOf(points.map(({ id }) => id)),
  row: textsOf(points.map(({ line }) => line)),
  header: repeatedText('id,time,lon,lat', points.length),
});

/** Runs the operation as its hosts do, in random batches, storing and restoring each state now and then. */
async function streamed(fields, streams, { fixed, index, random }) {
  const spec = checked(spatialQuerySpecSchema, { input: { stream: 'points' }, ...fields }, 'the test');
  const operation = (await streamPlanner(spec))({ spec, fixed: fixed && eventsOf(fixed) });
  const regions = () => index;
  const partitions = Array.from({ length: 1 + Math.floor(random() * 5) }, () => operation.open(undefined, regions));
  const waiting = streams.map((points) => [...points]);
  const largest = random() < 0.3 ? 400 : 20;
  const outputs = [];
  for (let sequence = 1; waiting.some((points) => points.length > 0); sequence++) {
    const input = Math.floor(random() * waiting.length);
    const events = eventsOf(waiting[input].splice(0, Math.ceil(random() * largest)).reverse());
    const watermark = Math.min(...waiting.map(([next]) => next?.time ?? Date.UTC(2030, 0)));
    operation.route({ events, input, sequence, partitions: partitions.length }).forEach((rows, partition) => {
      const share = rows.length > 0 ? takeRows(events, rows) : undefined;
      const batch = share && (operation.prepare?.(share, regions) ?? share);
      outputs.push(...partitions[partition].evaluate({ batch, input, sequence, watermark }));
      if (random() > 0.2) return;
      partitions[partition] = operation.open(
        decodeParcel(encodeParcel(partitions[partition].save()), 'state'),
        regions,
      );
    });
  }
  const parts = outputs.length > 0 ? [...answerParts(operation, operation.merge(concatTables(outputs)))] : [];
  return parts.flatMap(({ data }) => Buffer.from(data).toString().split('\n').slice(1, -1));
}

const PLACES = [
  { lon: 116.4, lat: 39.9 },
  { lon: 180, lat: -16 },
  { lon: 0, lat: 0 },
  { lon: 15, lat: 89.995 },
];
const WINDOWS = [
  { size: '10s' },
  { size: '10s', slide: '5s' },
  { size: '7s', slide: '3s' },
  { size: '4s', slide: '500ms' },
];
const REACHES = [
  { within: '900m' },
  { within: '0.007deg' },
  { within: '700m', metric: 'ellipsoid' },
  { within: '0m' },
  { within: '15000km' },
];

const CASES = {
  'range in a circle': ({ near, reach }) => ({ range: { near, ...reach } }),
  'range in a box': ({ near: { lon, lat } }) => ({
    range: { box: [lon - 0.01, lat - 0.01, lon === 180 ? -179.995 : lon + 0.005, lat] },
  }),
  'range in regions': () => ({ range: { regions: 'zones' } }),
  count: () => ({ count: { regions: 'zones' } }),
  'kNN with a radius': ({ near, reach }) => ({ knn: { near, k: 4, ...reach } }),
  'kNN with no radius': ({ near, turn }) => ({ knn: { near, k: turn % 3 ? 3 : 40 } }),
  'kNN for a file of queries': ({ reach, turn }) => ({ knn: { queries: { uri: 'q' }, k: 3, ...(turn % 3 && reach) } }),
  'a join of two streams': ({ reach }) => ({ join: { with: { stream: 'other' }, ...reach } }),
  'a join with a file': ({ reach }) => ({ join: { with: { uri: 'q' }, ...reach } }),
};

test.for(Object.keys(CASES))('%s agrees with a plain scan, whatever the batches and partitions', async (name) => {
  let rows = 0;
  for (let turn = 0; turn < 20; turn++) {
    const random = seeded(turn);
    const near = PLACES[turn % PLACES.length];
    const reach = REACHES[turn % REACHES.length];
    const spec = { ...CASES[name]({ near, reach, turn }), window: WINDOWS[Math.floor(random() * WINDOWS.length)] };
    const seconds = turn % 7 === 0 ? 3000 : 30;
    const points = crowd(random, reach.metric ? 60 : 160, { ...near, seconds });
    const right = spec.join?.with.stream && crowd(random, 40, { ...near, seconds });
    const fixed = (spec.join?.with ?? spec.knn?.queries)?.uri && crowd(random, turn % 2 ? 20 : 3, near);
    const { lon, lat } = near;
    const boxes = {
      wide: [lon - 0.02, lat - 0.02, lon - 0.001, lat],
      narrow: [lon - 0.01, lat - 0.01, lon - 0.002, lat + 0.004],
    };
    const rings = Object.entries(boxes).map(([id, [w, s, e, n]]) => ({
      id,
      polygons: [[[w, s, e, s, e, n, w, n, w, s]]],
    }));
    const index = (spec.count ?? spec.range)?.regions && (await buildRegionIndex(regionsFromRings(rings).regions));
    const expected = scanWindows(spec, points, { right, fixed, boxes });
    expect(await streamed(spec, right ? [points, right] : [points], { fixed, index, random }), `turn ${turn}`).toEqual(
      expected,
    );
    rows += expected.length;
  }
  expect(rows).toBeGreaterThan(200);
});

test('a guaranteed cell lies inside its circle and a pruned one outside, and few are candidates', () => {
  const random = seeded(1);
  for (const lat of [0, 60, 89]) {
    const cells = new CircleCells(179.999, lat, 400, METRICS.sphere);
    const seen = { [PRUNED]: 0, [CANDIDATE]: 0, [GUARANTEED]: 0 };
    for (let point = 0; point < 5000; point++) {
      const east = 179.999 + ((random() - 0.5) * 0.008) / Math.cos((lat * Math.PI) / 180);
      const position = [east > 180 ? east - 360 : east, lat + (random() - 0.5) * 0.008];
      const verdict = cells.verdict(...position);
      seen[verdict]++;
      if (verdict !== CANDIDATE)
        expect(METRICS.sphere.between(179.999, lat, ...position) <= 400).toBe(verdict === GUARANTEED);
    }
    expect(seen[CANDIDATE] * 2).toBeLessThan(Math.min(seen[GUARANTEED], seen[PRUNED]));
  }
});

test.for([
  [{ window: { size: '5s', slide: '10s' } }, 'slide must not be longer than size'],
  [{ window: { size: '1h', slide: '999ms' } }, 'at most 3600 panes'],
  [{ window: { size: '0s' } }, 'from 1ms to 3660d'],
  [{ window: { size: '10' } }, 'a duration needs a unit'],
  [{ window: undefined }, 'a stream takes classify'],
  [{ input: { uri: 'a.csv', lateness: '5s' } }, 'a file has no late rows'],
  [{ input: { uri: 'a.csv', stream: 'a' } }, 'exactly one of uri, stream'],
  [{ output: { uri: 'a.csv' } }, 'a stream takes no output.uri'],
  [{ count: undefined, window: undefined, classify: { regions: 'zones', to: '2026-01-31' } }, 'takes none of claimed'],
  [{ partitioning: { partitions: 65 } }, 'at most 64 partitions'],
  [{ count: undefined, classify: { regions: 'zones' } }, 'window needs an input and one of'],
])('%j is refused', ([fields, message]) => {
  const spec = { input: { stream: 'a' }, count: { regions: 'zones' }, window: { size: '1h', slide: '1s' } };
  expect(checked(spatialQuerySpecSchema, spec, 'spec').window.slide).toBe('1s');
  expect(() => checked(spatialQuerySpecSchema, { ...spec, ...fields }, 'spec')).toThrow(message);
});
