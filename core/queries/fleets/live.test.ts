import { expect, test } from 'vitest';
import { hosted } from '../../../test/support/fleet.ts';
import { seeded } from '../../../test/support/random.ts';
import { times } from '../../../test/support/shapes.ts';
import { reachOf } from '../../geometry/distance.ts';
import { searchesOfAreas, searchesRound } from '../neighbours/scatter.ts';
import { Gather } from './gather.ts';
import { streamedServe } from './live.ts';
import { MOST_OBJECTS, nearTheLimit } from './objects.ts';

const serve = (fields, { most, ...options } = {}) => hosted(streamedServe({ spec: { serve: fields } }, most), options);
const gather = ({ partitions }, size) =>
  new Gather(
    partitions.map((partition) => (question) => partition.search(question)),
    size,
  );
const runsOf = ({ ids, offsets }) => Array.from(offsets, (start, query) => ids.slice(start, offsets[query + 1]));
const earlier = (a, b) => a.time - b.time || (a.id < b.id ? -1 : 1);

/** Crowds at a city, the antimeridian and a pole; some on one spot; and some anywhere. */
function somewhere(random) {
  const near = (centre, spread) => centre + (random() - 0.5) * spread;
  return [
    () => ({ lon: near(116.4, 0.01), lat: near(39.9, 0.01) }),
    () => ({ lon: (random() < 0.5 ? 1 : -1) * (180 - Math.floor(random() * 50) / 100), lat: near(0, 1) }),
    () => ({ lon: near(0, 360), lat: 90 - Math.floor(random() * 50) / 100 }),
    () => ({ lon: 45, lat: 45 }),
    () => ({ lon: near(0, 360), lat: near(0, 180) }),
  ][Math.floor(random() * 5)]();
}

test.for([1, 3])(
  'as objects move, expire and return, %i partitions answer as a scan of the latest fixes',
  async (partitions) => {
    const random = seeded(partitions);
    const stream = serve({ expire: '4s' }, { partitions, lateness: '1s' });
    const latest = new Map();
    for (let second = 0; second < 40; second++) {
      const objects = times(1500, (object) => `van ${object}`).filter(() => random() < (second % 20 < 10 ? 0.5 : 0.01));
      const fixes = objects.map((id) => {
        const last = latest.get(id);
        const place =
          last && random() < 0.7 ? { lon: last.lon * (1 - random() * 1e-5), lat: last.lat } : somewhere(random);
        return { id, time: 1000 * second, ...place };
      });
      stream.send(fixes);
      for (const fix of fixes) latest.set(fix.id, fix);
      if (second % 7 === 6) stream.restart();
      const alive = [...latest.values()]
        .filter(({ time }) => time + 4000 >= stream.clock.state.watermark)
        .sort(earlier);

      const centres = times(6, () => somewhere(random));
      const reach = reachOf([{}, { within: '30km' }, { within: '2deg' }, { metric: 'ellipsoid' }][second % 4]);
      const distance = (centre, { lon, lat }) => reach.metric.between(centre.lon, centre.lat, lon, lat);
      const k = [1, 7, 150][second % 3];
      const nearest = (centre) =>
        alive
          .map((fix) => [distance(centre, fix), fix.id])
          .filter(([far]) => far <= reach.limit)
          .sort(([a], [b]) => a - b)
          .slice(0, k);
      const searches = searchesRound({ lon: centres.map(({ lon }) => lon), lat: centres.map(({ lat }) => lat) }, reach);
      const found = await gather(stream, centres.length).nearest(searches, k);
      const expected = centres.map(nearest);
      expect(runsOf(found)).toEqual(expected.map((run) => run.map(([, id]) => id)));
      expect([...found.distances]).toEqual(expected.flat().map(([far]) => far));

      const sphere = reachOf({}).metric;
      const areas = [
        [{ box: [-180, -90, 180, 90] }, () => true],
        [
          { box: [179.8, -10, -100, 89.9] },
          ({ lon, lat }) => (lon >= 179.8 || lon <= -100) && lat >= -10 && lat <= 89.9,
        ],
        [{ box: [45, 39.9, 116.4, 45] }, ({ lon, lat }) => lon >= 45 && lon <= 116.4 && lat >= 39.9 && lat <= 45],
        [
          { near: centres[0], within: '40km' },
          ({ lon, lat }) => sphere.between(centres[0].lon, centres[0].lat, lon, lat) <= 40_000,
        ],
      ];
      const inside = areas.map(([, holds]) => alive.filter(holds).map(({ id }) => id));
      const asked = searchesOfAreas(areas.map(([area]) => area));
      expect(runsOf(await gather(stream, areas.length).all(asked))).toEqual(inside);
      expect([...(await gather(stream, areas.length).count(asked)).counts]).toEqual(inside.map(({ length }) => length));
    }
    expect(stream.rejected).toEqual([]);
  },
);

test('a call of many searches is answered in order, and says which message it has seen', async () => {
  const stream = serve({}, { partitions: 2 });
  const fixes = times(300, (object) => ({ id: String(object), time: 0, lon: object / 10, lat: 0 }));
  stream.send(fixes);
  const areas = searchesOfAreas(fixes.map(({ lon }) => ({ box: [0, 0, lon, 0] })));
  expect([...(await gather(stream, 300).count(areas)).counts]).toEqual(times(300, (object) => object + 1));
  const timed = { rules: { range: { from: 0, to: 1 } }, shapes: [] };
  await expect(gather(stream, 300).count(areas, timed)).rejects.toThrow('need a query that serves a file');
  const call = gather(stream, 300);
  const searches = searchesRound({ lon: fixes.map(({ lon }) => lon), lat: fixes.map(() => 1) }, reachOf({}));
  expect(runsOf(await call.nearest(searches, 1))).toEqual(fixes.map(({ id }) => [id]));
  expect(call.sequence).toBe(1);
});

test('an older fix, an expired one and one past the limit are set aside, and a repeat is not', async () => {
  const stream = serve({ expire: '1m' }, { most: 2 });
  const at = (id, seconds, lon = seconds) => ({ id, time: seconds * 1000, lon, lat: 0 });
  stream.send([at('a', 100), at('a', 100), at('a', 99), at('b', 10), at('b', 98), at('c', 100)]);
  expect(stream.rejected).toEqual([
    'a late: its object had reached 1970-01-01T00:01:40Z',
    'b late: it had expired by the watermark, 1970-01-01T00:01:35Z',
    'c its partition is at the limit of 2 objects',
  ]);
  expect([...(await gather(stream, 1).all(searchesOfAreas([{ box: [0, 0, 180, 0] }]))).lon]).toEqual([98, 100]);
});

test('the limit on objects is announced before it is reached', () => {
  expect(nearTheLimit(0.79 * MOST_OBJECTS)).toBeUndefined();
  expect(nearTheLimit(0.8 * MOST_OBJECTS)).toMatch(/1,600,000 objects.*limit of 2,000,000/);
});
