import { describe, expect, test } from 'vitest';
import { awkwardPoints, LAYOUTS, scanNearest, scanWithin } from '../../test/support/awkward-points.ts';
import { seeded } from '../../test/support/random.ts';
import { METRICS } from '../geometry/distance.ts';
import { SearchArea } from '../geometry/search-area.ts';
import { decodeParcel, encodeParcel } from '../parcel.ts';
import { geohash } from './geohash.ts';
import { buildPartitionMap, PartitionMap } from './map.ts';
import { NO_SAMPLE, Sampler } from './sample.ts';

const stored = (sample, scheme, partitions) =>
  new PartitionMap(decodeParcel(encodeParcel(buildPartitionMap(sample, scheme, partitions)), 'a map'));
const homesOf = (map, { lon, lat }) => Array.from(lon, (x, row) => map.locate(x, lat[row], row));
const touched = (map, area) => {
  const { partitions, length } = map.touching(area);
  return [...partitions.subarray(0, length)];
};

function largestOverMean(map, points) {
  const counts = new Array(map.partitions).fill(0);
  for (const home of homesOf(map, points)) counts[home]++;
  return (Math.max(...counts) * map.partitions) / points.lon.length;
}

test('geohashes are the published ones', () => {
  expect(geohash(-73.991516, 40.75798)).toBe('dr5ru7c02wnv');
  expect(geohash(-73.970413, 40.758778)).toBe('dr5rugbmh6ym');
  expect(geohash(-73.985931, 40.732819)).toBe('dr5rsrjjfgg3');
});

test('a geohash partition is the run of geohashes from its own prefix to the next', () => {
  const points = awkwardPoints('town', 3000, seeded(2));
  const map = stored(points, 'geohash', 7);
  homesOf(map, points).forEach((home, row) => {
    const hash = geohash(points.lon[row], points.lat[row]);
    expect(map.parts.firsts.findLastIndex((first) => first <= hash)).toBe(home);
  });
});

describe.each(['geohash', 'grid', 'kdb', 'str', 'voronoi'])('a %s map', (scheme) => {
  test('reaches every partition that has a point of a circle or a box, even one far from the sample', () => {
    const random = seeded(3);
    for (const layout of Object.keys(LAYOUTS)) {
      for (const partitions of [1, 6, 7, 50]) {
        const map = stored(awkwardPoints(layout, partitions === 6 ? 0 : 400, random), scheme, partitions);
        for (const kind of [layout, 'globe']) {
          const points = awkwardPoints(kind, 200, random);
          const homes = homesOf(map, points);
          expect(homes.filter((home) => !(home >= 0 && home < partitions))).toEqual([]);
          for (let round = 0; round < 8; round++) {
            const [x, y] = LAYOUTS[kind](random);
            const metric = round % 2 ? METRICS.planar : METRICS.sphere;
            const { distance, place } = scanNearest(points, x, y, 1 + 3 * round, Infinity, metric).at(-1);
            const byCircle = touched(map, new SearchArea().circle(x, y, distance, metric));
            const near = scanWithin(points, x, y, distance, metric);
            expect(near.filter((point) => !byCircle.includes(homes[point.place]))).toEqual([]);
            const box = new SearchArea().box(
              x,
              Math.min(y, points.lat[place]),
              points.lon[place],
              Math.max(y, points.lat[place]),
            );
            const byBox = touched(map, box);
            expect(
              homes.filter((home, row) => box.holds(points.lon[row], points.lat[row]) && !byBox.includes(home)),
            ).toEqual([]);
          }
        }
      }
    }
  });

  test('lets a small circle skip nearly every partition, also where the equator meets the prime meridian', () => {
    const map = stored(awkwardPoints('globe', 5000, seeded(4)), scheme, 64);
    expect(touched(map, new SearchArea().circle(0, 0, 1000, METRICS.sphere)).length).toBeLessThanOrEqual(4);
    expect(touched(map, new SearchArea().circle(180, 20, 1000, METRICS.sphere)).length).toBeLessThanOrEqual(4);
  });

  test('shares out a crowd on one spot', () => {
    const points = awkwardPoints('spot', 5000, seeded(5));
    expect(largestOverMean(stored(points, scheme, 4), points)).toBeLessThan(1.2);
  });
});

test.each(['geohash', 'kdb', 'str'])('a %s map balances a city among scattered points', (scheme) => {
  const random = seeded(6);
  const skewed = () => Float64Array.from({ length: 20_000 }, () => 10 + 30 * random() ** 6 * (random() - 0.5));
  const map = stored({ lon: skewed(), lat: skewed() }, scheme, 13);
  expect(largestOverMean(map, { lon: skewed(), lat: skewed() })).toBeLessThan(1.3);
});

test('a sample does not depend on how the rows were cut into batches', () => {
  const { lon, lat } = awkwardPoints('globe', 100_000, seeded(8));
  const sampler = new Sampler();
  const drawn = (size) => {
    let sample = NO_SAMPLE;
    for (let row = 0; row < lon.length; row += size) {
      sample = sampler.join(
        sample,
        sampler.of({ lon: lon.subarray(row, row + size), lat: lat.subarray(row, row + size) }, row),
      );
    }
    return sampler.positions(sample).lon;
  };
  expect(drawn(700).length).toBeLessThan(40_000);
  expect(drawn(700).join()).toBe(drawn(100_000).join());
});
