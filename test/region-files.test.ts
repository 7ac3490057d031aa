// Region files as their publishers made them.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { loadRegions } from '../core/formats/regions/load.ts';
import { buildRegionIndex } from '../core/index/build.ts';
import { localStorage } from '../services/runtime/storage/storage.ts';
import { matchesOf } from './support/exact-scan.ts';
import { seeded } from './support/random.ts';
import { reference, referenceTest } from './support/reference.ts';
import { questioned } from './support/region-files.ts';

const open = async (uri, source = {}) =>
  questioned(await loadRegions({ source: { uri, ...source }, edges: 'planar', antimeridian: 'auto' }, localStorage()));

async function answers(file, source, points) {
  const { regions } = await open(reference(file), source);
  return matchesOf(await buildRegionIndex(regions), points).map((found) =>
    found
      .map((region) => regions.ids[region])
      .sort()
      .join(),
  );
}

test('the countries of world-atlas hold both ends of Russia and Fiji, and Antarctica', async () => {
  const { at } = await open(createRequire(import.meta.url).resolve('world-atlas/countries-50m.json'), { id: 'name' });
  const places = [
    [37.6, 55.75],
    [-175, 66.5],
    [178, -17.8],
    [0, -85],
    [120, -89.9],
    [-30, 66],
    [0, -16.5],
  ];
  expect(places.map((place) => at(...place).join())).toEqual([
    'Russia',
    'Russia',
    'Fiji',
    'Antarctica',
    'Antarctica',
    '',
    '',
  ]);
});

referenceTest('every file of polygons loads, with its published counts', async () => {
  const counts = {
    'nyc/boroughs.geojson': [5, 75_519],
    'nyc/census_tracts_2010.geojson': [2165, 159_211],
    'nyc/neighbourhoods_2010.geojson': [195, 105_144],
    'nyc/taxi_zones.geojson': [263, 98_192],
    'turkey/istanbul_districts.geojson': [39, 32_960],
    'turkey/istanbul_geo.json': [1, 995],
    'turkey/ankara_geo.json': [1, 1521],
    'turkey/izmir_geo.json': [1, 686],
    'turkey/kocaeli_geo.json': [1, 1256],
    'turkey/eskisehir_geo.json': [1, 752],
    'asu/zone-hotzone.csv': [286, 5 * 286],
    'asu/zcta10000.csv': [10_000, 5 * 10_000],
    'asu/zcta510.csv': [33_155, 5 * 33_155],
  };
  for (const [file, expected] of Object.entries(counts)) {
    const { report } = await open(reference(file));
    expect([report.regions, report.vertices], file).toEqual(expected);
  }
});

referenceTest('files of lines are refused by name', async () => {
  for (const type of ['linestring', 'multilinestring']) {
    for (const form of ['wkt.csv', 'encoding_wkb.parquet', 'encoding_native.parquet']) {
      const file = reference(`formats/geoparquet/data-${type}-${form}`);
      await expect(open(file)).rejects.toThrow(new RegExp(`${type}-${form}: .*lines, where polygons are needed`));
    }
  }
});

referenceTest('GeoParquet polygons read as their WKT says', async () => {
  const shapes = async (file) => (await open(reference(`formats/geoparquet/${file}`))).regions.shapes;
  expect([...(await shapes('data-polygon-wkt.csv')).coordinates.subarray(0, 10)]).toEqual([
    30, 10, 40, 40, 20, 40, 10, 20, 30, 10,
  ]);
  for (const type of ['polygon', 'multipolygon']) {
    for (const encoding of ['wkb', 'native']) {
      expect(await shapes(`data-${type}-encoding_${encoding}.parquet`)).toEqual(await shapes(`data-${type}-wkt.csv`));
    }
  }
  const { coordinates, ...starts } = await shapes('example.csv');
  for (const version of ['v1.0.0', 'v1.1.0', 'v2-dev']) {
    const stored = await shapes(`example-${version}.parquet`);
    expect(stored).toMatchObject(starts);
    expect(stored.coordinates.every((value, at) => Math.abs(value - coordinates[at]) < 1e-12)).toBe(true);
  }
});

referenceTest('the countries answer alike as GeoJSON, Shapefile and FlatGeobuf', async () => {
  const random = seeded(5);
  const points = [[28, -29.6], ...Array.from({ length: 20_000 }, () => [random() * 360 - 180, random() * 180 - 90])];
  const expected = await answers('formats/countries.geojson', {}, points);
  // Lesotho is a hole in South Africa.
  expect(expected[0]).toBe('LSO');
  expect(new Set(expected).size).toBeGreaterThan(130);
  for (const format of ['shp', 'fgb'])
    expect(await answers(`formats/countries.${format}`, {}, points)).toEqual(expected);
});

referenceTest('taxi pickups fall in the same zones by the Shapefile in feet as by the GeoJSON', async () => {
  const trips = readFileSync(reference('asu/point-hotzone.csv'), 'utf8').trim().split('\n');
  const pickups = trips.map((trip) => trip.split(';')[5].slice(1, -1).split(',').map(Number));
  const expected = await answers('nyc/taxi_zones.geojson', { id: 'LocationID' }, pickups);
  expect(expected.filter(Boolean).length).toBeGreaterThan(9500);
  expect(await answers('nyc/taxi_zones/taxi_zones.shp', { id: 'LocationID' }, pickups)).toEqual(expected);
});

referenceTest("every one of FlatGeobuf's column types becomes text", async () => {
  const file = reference('formats/alldatatypes.fgb');
  const { properties } = (await open(file, { radius: '1m' })).report;
  const { kept } = (await open(file, { radius: '1m', keep: properties })).regions;
  expect(kept).toHaveLength(15);
  expect(Object.fromEntries(kept.map(({ name, values }) => [name, values[0]]))).toMatchObject({
    byte: '-1',
    ulong: '18446744073709551615',
    bool: 'true',
  });
});
