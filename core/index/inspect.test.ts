import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { boxRing, matchesOf, regionsOf } from '../../test/support/exact-scan.ts';
import { seeded } from '../../test/support/random.ts';
import { reference, referenceTest } from '../../test/support/reference.ts';
import { regionsFromGeoJson } from '../../test/support/region-values.ts';
import { starRing, times } from '../../test/support/shapes.ts';
import { unitVector } from '../geometry/sphere.ts';
import { buildRegionIndex } from './build.ts';
import { trixelId } from './htm/trixels.ts';
import { describeIndex, listCells, regionCovers } from './inspect.ts';

const overlapping = (edges) => {
  const random = seeded(1);
  return buildRegionIndex(
    regionsOf(
      times(5, (i) => [[starRing(random, [20 + i, 40], 3, 12, 0.3)]]),
      edges,
    ),
  );
};
const sizeOf = (intervals) => intervals.reduce((sum, { first, last }) => sum + last - first + 1, 0);

test('a cover holds every point of its region, and its inner intervals hold no other', async () => {
  const random = seeded(2);
  const index = await overlapping('spherical');
  const points = times(2000, () => [16 + 12 * random(), 36 + 8 * random()]);
  const matches = matchesOf(index, points);
  const ids = points.map((point) => trixelId(unitVector(...point), 20));
  regionCovers(index).forEach((cover, region) => {
    expect(cover.every(({ first, last }, i) => first <= last && (i === 0 || first > cover[i - 1].last))).toBe(true);
    const seen = ids.map((id, i) => {
      const interval = cover.find(({ first, last }) => first <= id && id <= last);
      return `${interval ? (interval.inner ? 'inner' : 'partial') : 'none'} ${matches[i].includes(region)}`;
    });
    expect(new Set(seen)).toEqual(new Set(['inner true', 'partial true', 'partial false', 'none false']));
  });
});

referenceTest("Ankara's cover is tighter than the published one, and its inner intervals lie within that", async () => {
  const read = (name) => JSON.parse(readFileSync(reference(`turkey/${name}.json`), 'utf8'));
  const { regions } = await regionsFromGeoJson(read('ankara_geo'), { edges: 'spherical' });
  const [cover] = regionCovers(await buildRegionIndex(regions));
  const published = read('region_Ankara')[0]
    .pairs.flat()
    .map(({ y, x }) => ({ first: y, last: x }));
  expect(sizeOf(published)).toBe(805_306_368);
  expect(sizeOf(cover)).toBeLessThan(sizeOf(published) / 1.5);
  const inner = cover.filter((interval) => interval.inner);
  const common = inner.flatMap((a) =>
    published.map((b) => ({ first: Math.max(a.first, b.first), last: Math.min(a.last, b.last) })),
  );
  expect(sizeOf(common.filter(({ first, last }) => first <= last))).toBe(sizeOf(inner));
  expect(inner.some(({ first, last }) => first <= 17368899720608 && 17368899720608 <= last)).toBe(true);
});

describe.each([
  ['planar', 'cell trie'],
  ['spherical', 'HTM'],
])('with %s edges', (edges, kind) => {
  test('cells are listed up to the count, and an inner one names the regions of its middle', async () => {
    const index = await overlapping(edges);
    const few = listCells(index, 40);
    expect(few.length).toBeLessThanOrEqual(40);
    expect(few.some((cell) => cell.kind === 'split')).toBe(true);

    const all = listCells(index, Infinity);
    expect(new Set(all.map((cell) => cell.kind))).toEqual(new Set(['inner', 'border']));
    const inner = all.filter((cell) => cell.kind === 'inner');
    const middles = inner.map(({ corners }) =>
      [0, 1].map((axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / corners.length),
    );
    expect(inner.map((cell) => cell.regions.toSorted())).toEqual(matchesOf(index, middles));
  });

  test('an index is described by its kind, cells and size', async () => {
    const described = async (list) => describeIndex(await buildRegionIndex(regionsOf(list, edges)));
    const [none, box] = [await described([]), await described([[[boxRing(1, 1, 2, 2)]]])];
    expect(none).toMatchObject({ kind, cells: 0 });
    expect(box.cells).toBeGreaterThan(10);
    expect(box.bytes).toBeGreaterThan(none.bytes + 4 * box.cells);
  });
});
