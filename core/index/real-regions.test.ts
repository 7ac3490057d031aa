import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import Flatbush from 'flatbush';
import Locator from 'jsts/org/locationtech/jts/algorithm/locate/IndexedPointInAreaLocator.js';
import Coordinate from 'jsts/org/locationtech/jts/geom/Coordinate.js';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import Location from 'jsts/org/locationtech/jts/geom/Location.js';
import GeoJSONReader from 'jsts/org/locationtech/jts/io/GeoJSONReader.js';
import { feature } from 'topojson-client';
import { expect, test } from 'vitest';
import { disagreements, matchesOf } from '../../test/support/exact-scan.ts';
import { seeded } from '../../test/support/random.ts';
import { reference, referenceTest } from '../../test/support/reference.ts';
import { regionsFromGeoJson } from '../../test/support/region-values.ts';
import { awkwardPoints } from '../../test/support/shapes.ts';
import { arcBetween } from '../../test/support/spherical-scan.ts';
import { buildRegionIndex, openRegionIndex } from './build.ts';

function jstsScan(geometries) {
  const reader = new GeoJSONReader(new GeometryFactory());
  const boxes = new Flatbush(geometries.length);
  const locators = geometries.map((geometry) => {
    const shape = reader.read(geometry);
    const box = shape.getEnvelopeInternal();
    boxes.add(box.getMinX(), box.getMinY(), box.getMaxX(), box.getMaxY());
    return new Locator(shape);
  });
  boxes.finish();
  return (lon, lat) =>
    boxes
      .search(lon, lat, lon, lat, (region) => locators[region].locate(new Coordinate(lon, lat)) !== Location.EXTERIOR)
      .sort((a, b) => a - b);
}

async function expectSameAsJsts({ features }) {
  const geometries = features.map(({ geometry }) => geometry).filter(({ coordinates }) => coordinates.length > 0);
  const bare = geometries.map((geometry) => ({ type: 'Feature', geometry }));
  // As jsts reads them.
  const { regions } = await regionsFromGeoJson(bare, { antimeridian: 'literal' });
  const points = awkwardPoints(seeded(1), regions, 4000).filter(
    ([lon, lat]) => Math.abs(lon) < 180 && Math.abs(lat) <= 90,
  );
  const scan = jstsScan(geometries);
  expect(new Set(points.slice(0, 1000).map((point) => Math.min(scan(...point).length, 2))).size).toBe(3);
  expect(disagreements(await buildRegionIndex(regions), scan, points)).toEqual([]);
}

test('the US counties answer as they do in jsts, on and beside their borders', async () => {
  const topology = createRequire(import.meta.url)('us-atlas/counties-10m.json');
  await expectSameAsJsts(feature(topology, topology.objects.counties));
});

for (const file of [
  'nyc/census_tracts_2010.geojson',
  'turkey/istanbul_districts.geojson',
  'formats/countries.geojson',
]) {
  referenceTest(`${file} answers as it does in jsts`, () =>
    expectSameAsJsts(JSON.parse(readFileSync(reference(file), 'utf8'))),
  );
}

test("on the sphere the world's countries hold their places, and the shortcut changes no answer", async () => {
  const topology = createRequire(import.meta.url)('world-atlas/countries-110m.json');
  const countries = feature(topology, topology.objects.countries);
  const { regions } = await regionsFromGeoJson(countries, { edges: 'spherical', id: 'name' });
  const index = await buildRegionIndex(regions);
  const places = { Antarctica: [0, -90], Russia: [-180, 67], Fiji: [178, -17.8], Lesotho: [28.2, -29.6] };
  const found = matchesOf(index, [...Object.values(places), [0, 90], [-30, 30]]);
  expect(found.map((matches) => matches.map((region) => regions.ids[region]).join())).toEqual([
    ...Object.keys(places),
    '',
    '',
  ]);

  const bare = await openRegionIndex({ regions, structure: { ...index.parts.structure, latitudeLimit: -1 } });
  const points = awkwardPoints(seeded(1), regions, 10_000, arcBetween);
  expect(disagreements(index, (...point) => matchesOf(bare, [point])[0], points)).toEqual([]);
});
