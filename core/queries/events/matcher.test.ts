import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { collection, feature, load, polygon } from '../../../test/support/region-files.ts';
import { starRing, times } from '../../../test/support/shapes.ts';
import { Overlaps } from '../../index/borders/overlaps.ts';
import { buildRegionIndex } from '../../index/build.ts';
import { LEFT_OUT } from '../matching.ts';
import { EventMatcher } from './matcher.ts';

// Each case takes another way through the matcher: one region for each row, or lists of them.
test.each([
  ['apart', 'all', 0.5, undefined],
  ['apart', 'all', 0.01, undefined],
  ['apart', 'all', 0.5, { from: 20, to: 70 }],
  ['overlapping', 'all', 0.5, undefined],
  ['overlapping', 'first', 0.3, undefined],
])(
  'in regions that are %s, with matches %s, a batch has the answers of its events one by one (%d, %j)',
  async (...settings) => {
    const [layout, matches, minOverlap, range] = settings;
    const random = seeded(3);
    const gap = layout === 'apart' ? 0.0201 : 0.005;
    const features = times(3, (id) => feature(polygon(starRing(random, [id * gap, 0], 0.01, 20, 0.8)), {}, id));
    const index = await buildRegionIndex((await load(collection(...features))).regions);
    const column = (value) => Float64Array.from({ length: 1500 }, (_, row) => value(row));
    const lon = column((row) => (row % 97 === 0 ? Number.NaN : 0.06 * random() - 0.01));
    const lat = column(() => 0.02 * random() - 0.01);
    const accuracy = column((row) => (row % 41 === 0 ? -1 : 400 * random() ** 2));
    const time = column((row) => row % 100);

    const overlaps = new Overlaps(index);
    const expected = Array.from(lon, (x, row) => {
      if (range && (time[row] < range.from || time[row] >= range.to)) return [LEFT_OUT];
      if (Number.isNaN(x) || accuracy[row] < 0) return [];
      const held = overlaps.measure(x, lat[row], accuracy[row])
        ? [0, 1, 2].filter((region) => overlaps.shares[region] > minOverlap)
        : [...index.all(Float64Array.of(x), Float64Array.of(lat[row])).regions];
      return matches === 'first' ? held.slice(0, 1) : held;
    });

    const matcher = new EventMatcher(index, { minOverlap, range }, matches);
    const { offsets, regions } = matcher.match({ lon, lat, time, accuracy });
    const runOf = (row) =>
      offsets ? [...regions.subarray(offsets[row], offsets[row + 1])] : [regions[row]].filter((region) => region >= 0);
    expect(expected.map((_, row) => runOf(row))).toEqual(expected);
    expect(matcher.tally.measured).toBeGreaterThan(50);
    expect(matcher.tally).toMatchObject({
      matched: expected.filter(([first]) => first >= 0).length,
      outOfRange: expected.filter(([first]) => first === LEFT_OUT).length,
      setAside: expected.filter((run, row) => accuracy[row] < 0 && run.length === 0 && !Number.isNaN(lon[row])).length,
    });
  },
);
