import { describe, expect, test } from 'vitest';
import { boxRing } from '../../../test/support/exact-scan.ts';
import { collection, feature, load, polygon, questioned } from '../../../test/support/region-files.ts';
import { regionsFromGeoJson, regionsFromRings } from '../../../test/support/region-values.ts';
import { reportSummary } from './report.ts';

const box = (...sides) => polygon(boxRing(...sides));
const unit = box(0, 0, 1, 1);
const line = { type: 'LineString', coordinates: boxRing(0, 0, 1, 1) };

describe('ids', () => {
  test("are the feature's own, else a property called id, else the position, and the summary says which", async () => {
    const own = await load(collection(feature(unit, { id: 'p' }, 'own')));
    const property = await load(collection(feature(unit, { ID: 'p' })));
    const position = await load(collection(feature(unit, { name: 'n' })));
    const named = await load(collection(feature(unit, { name: 'n' }, 'own')), { id: 'name' });
    expect([own, property, position, named].map(({ ids, report }) => `${ids}: ${reportSummary(report)}`)).toEqual([
      "own: 1 region, ids from the features' own ids",
      'p: 1 region, ids from the property "ID"',
      '0: 1 region, ids from position',
      'n: 1 region, ids from the property "name"',
    ]);
  });

  test('keep their digits', async () => {
    const digits = ['9007199254740992', '9007199254740993', '1.1', '1.10', '123456789012345678901234567890'];
    const text = JSON.stringify(collection(...digits.map((id) => feature(unit, { code: `=${id}` }, `=${id}`))));
    const { ids, regions } = await load(text.replace(/"=([\d.]+)"/g, '$1'), { keep: ['code'] });
    expect(ids).toEqual(digits);
    expect(regions.kept).toEqual([{ name: 'code', values: digits }]);
  });

  test('that are shared make one region, the union of its parts', async () => {
    const parts = [
      feature(box(0, 0, 2, 2), { rank: 1 }, 'a'),
      feature(unit, {}, 'b'),
      feature(box(1, 1, 3, 3), { rank: 5, note: 'x' }, 'a'),
    ];
    const { ids, at, regions, warnings } = await load(collection(...parts), { priority: 'rank', keep: ['note'] });
    expect([ids, at(1.5, 1.5), at(2.5, 2.5), [...regions.priorities], regions.kept[0].values]).toEqual([
      ['a', 'b'],
      ['a'],
      ['a'],
      [5, 0],
      ['x', ''],
    ]);
    expect(warnings).toContain('same id: feature 2 ("a")');
  });

  test('that are missing never join a feature to another', async () => {
    const { ids, warnings } = await load(collection(feature(unit, {}, 1), feature(unit), feature(unit)));
    expect(ids).toEqual(['1', '#1', '2']);
    expect(warnings).toContain('2 features with no id, named by position: feature 1; feature 2');
  });
});

describe('properties', () => {
  const city = feature(box(0, 0, 10, 10), { name: 'city', rank: 2, tags: { a: [1] } });
  const airport = feature(box(1, 1, 2, 2), { name: 'airport', rank: '10' });

  test('the higher priority wins in either order', async () => {
    for (const order of [
      [city, airport],
      [airport, city],
    ]) {
      const { at } = await load(collection(...order), { id: 'Name', priority: 'rank' });
      expect(at(1.5, 1.5)).toEqual(['airport', 'city']);
    }
  });

  test('kept ones become text', async () => {
    const { regions } = await load(collection(city, airport), { keep: ['rank', 'tags'] });
    expect(regions.kept.map(({ values }) => values)).toEqual([
      ['2', '10'],
      ['{"a":[1]}', ''],
    ]);
  });

  test.each([{ id: 'nmae' }, { priority: 'nmae' }, { keep: ['nmae'] }, { radius: 'nmae' }])(
    'a misspelt one is an error that lists the real ones: %j',
    (options) =>
      expect(load(city, options)).rejects.toThrow(
        'zones: there is no property "nmae"; the properties are "name", "rank", "tags"',
      ),
  );

  test('a priority that is no number is an error', () =>
    expect(load(city, { priority: 'name' })).rejects.toThrow(
      'zones: feature 0: its priority, "city", is not a number',
    ));
});

describe('rings', () => {
  test('a hole is a hole whichever way either ring runs', async () => {
    for (const hole of [boxRing(4, 4, 6, 6), boxRing(4, 4, 6, 6).reverse()]) {
      const { at, warnings } = await load(polygon(boxRing(0, 0, 10, 10), hole));
      expect([at(2, 2), at(5, 5), warnings]).toEqual([['0'], [], '']);
    }
  });

  test('an open one is closed, and the feature named', async () => {
    const { at, warnings } = await load(feature({ type: 'Polygon', coordinates: [boxRing(0, 0, 2, 2)] }, {}, 'a'));
    expect(at(1, 1)).toEqual(['a']);
    expect(warnings).toBe('zones: 1 feature with an open ring, which was closed: feature 0 ("a")');
  });

  test.each(['planar', 'spherical'])('a self-crossing one is kept and named, with %s edges', async (edges) => {
    const { at, warnings } = await load(
      polygon([
        [0, 0],
        [2, 2],
        [2, 0],
        [0, 2],
      ]),
      { edges },
    );
    expect([at(0.2, 1), at(1, 0.2)]).toEqual([['0'], []]);
    expect(warnings).toContain('self-crossing ring, read even-odd: feature 0');
  });

  test('the hole of a collapsed outer ring does not become an area', async () => {
    const collapsed = polygon(
      [
        [0, 0],
        [9, 9],
      ],
      boxRing(4, 4, 6, 6),
    ).coordinates;
    const { at, warnings } = await load({ type: 'MultiPolygon', coordinates: [collapsed, unit.coordinates] });
    expect([at(5, 5), at(1, 1)]).toEqual([[], ['0']]);
    expect(warnings).toContain('fewer than three vertices');
  });
});

describe('unusable features', () => {
  test('are counted and named, and the others keep their positions', async () => {
    const bad = [null, line, { type: 'Polygon', coordinates: boxRing(0, 0, 1, 1) }, box(0, 0, 1, 95), { type: 'Blob' }];
    const { ids, report } = await load(collection(...[...bad, unit, unit].map((geometry) => feature(geometry))));
    expect(ids).toEqual(['5', '6']);
    expect(report.findings).toEqual([
      {
        kind: 'unusable',
        count: 5,
        features: [
          'feature 0: it has no geometry',
          'feature 1: it is a LineString: lines, where polygons are needed',
          'feature 2: its coordinates are not pairs of numbers, nested as its type needs (found "0")',
          'feature 3: (1, 95) is not a longitude and a latitude',
          'feature 4: there is no geometry type "Blob"',
        ],
      },
    ]);
  });

  test('leave the report small however many they are', async () => {
    const { report, warnings } = await load(collection(feature(unit), ...Array(5000).fill(feature(null))));
    expect(warnings).toMatch(/5,000 features left out .* and 4990 more/);
    expect(JSON.stringify(report).length).toBeLessThan(1000);
  });

  test('are an error when there is no other', () =>
    expect(load(collection(feature(line), feature(line)))).rejects.toThrow(
      'zones: none of its 2 features is usable: feature 0: it is a LineString',
    ));

  test('a file with no features at all is valid, with a warning', async () => {
    const { ids, warnings, regions } = await load(collection(), { id: 'name', keep: ['note'] });
    expect([ids, [...regions.shapes.regionStarts]]).toEqual([[], [0]]);
    expect(warnings).toContain('no regions');
  });
});

describe('coordinates', () => {
  const projected = box(1113195, 6446276, 1224514, 6621294);

  test('that are swapped are refused', () => expect(load(box(35, 139, 36, 140))).rejects.toThrow('look swapped'));

  test('that are projected are refused, and converted once the system is given or declared', async () => {
    await expect(load(projected)).rejects.toThrow(/look projected.*--crs/);
    const declared = { ...projected, crs: { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::3857' } } };
    const both = await load(declared, { crs: 'EPSG:2263' });
    for (const { at, report } of [await load(projected, { crs: 'EPSG:3857' }), await load(declared), both]) {
      expect([at(10.5, 50.5), at(11.01, 50.5), report.crs]).toEqual([['0'], [], 'EPSG:3857']);
    }
    expect(both.warnings).toContain('"EPSG:2263" was not used');
  });

  test('a rounding error past a pole is mended', async () => {
    const { regions } = await load(box(0, -90.00000000001, 1, 0));
    expect(Math.min(...regions.shapes.coordinates)).toBe(-90);
  });
});

describe('values in memory', () => {
  test('parsed GeoJSON loads and is left unchanged', async () => {
    const given = feature({ type: 'Polygon', coordinates: [boxRing(0, 0, 2, 2)] }, { code: 7n });
    const copy = structuredClone(given);
    expect(questioned(await regionsFromGeoJson([given], { id: 'code' })).at(1, 1)).toEqual(['7']);
    expect(given).toEqual(copy);
  });

  test('flat rings load by the same rules', () => {
    const ring = (...sides) => Float64Array.from(boxRing(...sides).flat());
    const { at } = questioned(
      regionsFromRings([
        { polygons: [[ring(178, 0, -178, 9)]] },
        { id: 'top', priority: 1, polygons: [[ring(179, 0, 180, 1)]] },
      ]),
    );
    expect([at(179.5, 0.5), at(0, 0.5)]).toEqual([['top', '0'], []]);
    expect(() => regionsFromRings([{ polygons: [[[0, 0, 1]]] }])).toThrow('odd count');
  });
});
