import { describe, expect, test } from 'vitest';
import { awkwardPoints, LAYOUTS, scanNearest, scanWithin } from '../../../test/support/awkward-points.ts';
import { seeded } from '../../../test/support/random.ts';
import { METRICS } from '../../geometry/distance.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { Found } from './found.ts';
import { PointIndex } from './point-index.ts';

const found = new Found();
const listed = () =>
  Array.from({ length: found.length }, (_, at) => ({ place: found.places[at], distance: found.distances[at] }));
const same = (actual, expected) => expect(JSON.stringify(actual)).toBe(JSON.stringify(expected));

describe.each(Object.keys(LAYOUTS))('points laid out as %s', (layout) => {
  test.each(Object.keys(METRICS))('every search agrees with a plain scan, with %s distances', (name) => {
    const random = seeded(7);
    const metric = METRICS[name];
    const points = awkwardPoints(layout, name === 'ellipsoid' ? 150 : 700, random);
    const index = PointIndex.build(points.lon, points.lat);
    for (let round = 0; round < 24; round++) {
      const [x, y] = LAYOUTS[round % 3 === 0 ? 'globe' : layout](random);
      const k = [1, 2, 5, 40, 1000][round % 5];
      index.nearest(x, y, k, Infinity, metric, found);
      const nearest = scanNearest(points, x, y, k, Infinity, metric);
      same(listed(), nearest);

      // A limit that a point lies on exactly.
      const limit = nearest.at(-1).distance;
      const within = scanWithin(points, x, y, limit, metric);
      index.within(x, y, limit, metric, found);
      found.sortByPlace();
      same(listed(), within);
      index.inside(new SearchArea().circle(x, y, limit, metric), found);
      found.sortByPlace();
      same(
        [...found.places.subarray(0, found.length)],
        within.map(({ place }) => place),
      );
      index.nearest(x, y, 7, limit / 2, metric, found);
      same(listed(), scanNearest(points, x, y, 7, limit / 2, metric));
    }
  });
});

test('a box may cross longitude 180, and holds both spellings of that line', () => {
  const index = PointIndex.build(new Float64Array([179, 180, -180, -179, 0]), new Float64Array(5));
  const inside = (west, east) => {
    index.inside(new SearchArea().box(west, 0, east, 1), found);
    return [...found.places.subarray(0, found.length)].sort();
  };
  expect(inside(179, -179)).toEqual([0, 1, 2, 3]);
  expect(inside(179, 181)).toEqual([0, 1, 2, 3]);
  expect(inside(170, 180)).toEqual([0, 1, 2]);
  expect(inside(-180, -170)).toEqual([1, 2, 3]);
  expect(inside(-179, 179)).toEqual([0, 3, 4]);
  expect(inside(0, 360)).toEqual([0, 1, 2, 3, 4]);
});

test('rows with no position keep their places and are never found', () => {
  const column = new Float64Array([Number.NaN, 1]);
  PointIndex.build(column, column).nearest(1, 1, 5, Infinity, METRICS.sphere, found);
  expect(listed()).toEqual([{ place: 1, distance: 0 }]);
  PointIndex.build(new Float64Array(0), new Float64Array(0)).nearest(1, 1, 5, Infinity, METRICS.sphere, found);
  expect(listed()).toEqual([]);
});
