import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { converted, writtenAnswer } from '../../../test/support/point-files.ts';

const text = async (...conversion) => (await converted(...conversion)).toString();

test('the text of a CSV stays text, but for its position', async () => {
  expect(await text('zip,lon,lat,note\n007,+1.50,2,"a ""b""\tç"\n1,x,,\n', 'jsonl')).toBe(
    '{"zip":"007","lon":1.5,"lat":2,"note":"a \\"b\\"\\tç"}\n{"zip":"1","lon":"x","lat":null,"note":""}\n',
  );
});

test('JSON lines come back as they were written', async () => {
  const lines =
    '{"id":9007199254740993,"lon":1.10,"lat":2,"a":null,"b":{"c":[true,"1"]}}\n{"id":"2","lon":3,"lat":4}\n';
  expect(await text(lines, 'jsonl')).toBe(lines);
});

test('the types of Parquet are kept', async () => {
  const types = readFileSync(new URL('../points/parquet/fixtures/types.parquet', import.meta.url));
  const [first, , last] = (await text(types, 'jsonl')).split('\n');
  expect(first).toContain('"long":9007199254740993,');
  expect(JSON.parse(first)).toMatchObject({ price: 12.5, flag: true, day: '2024-02-29', pair: [6.5, 7.5] });
  expect(JSON.parse(last)).toMatchObject({ price: null, flag: null, text: null, millis: null, place: null });
});

test('GeoJSON features come back with their ids, heights and properties, in the rows asked for', async () => {
  const features = [
    { type: 'Feature', id: 7, properties: { id: 'p', lon: 0 }, geometry: { type: 'Point', coordinates: [1, 2, 30] } },
    { type: 'Feature', properties: {}, geometry: { type: 'Point', coordinates: [3, 4] } },
    { type: 'Feature', id: 'x', properties: { id: null }, geometry: null },
  ];
  const rows = [2, 0, 0, 1];
  expect(JSON.parse(await text(JSON.stringify(features), 'geojson', { rows }))).toEqual({
    type: 'FeatureCollection',
    features: rows.map((row) => features[row]),
  });
});

test('an answer with no position has null geometries, and a repeated name is numbered', async () => {
  const shape = {
    before: [{ name: 'start', type: 'time' }],
    columns: [
      { name: 'id', type: 'text' },
      { name: 'id', type: 'text' },
      { name: 'distance', type: 'number' },
    ],
  };
  const block = (code, distance) => ({
    length: 1,
    before: [{ kind: 'time', values: [1000] }],
    columns: [
      { kind: 'label', codes: [code], labels: ['a"'] },
      { kind: 'number', values: [5] },
      { kind: 'number', values: [distance], decimals: 3 },
    ],
  });
  const { features } = JSON.parse(await writtenAnswer('geojson', shape, [block(0, 1.23456), block(-1, Number.NaN)]));
  const start = '1970-01-01T00:00:01Z';
  expect(features).toEqual([
    { type: 'Feature', properties: { start, id: 'a"', id_2: '5', distance: 1.235 }, geometry: null },
    { type: 'Feature', properties: { start, id: null, id_2: '5', distance: null }, geometry: null },
  ]);
  expect(JSON.parse(await writtenAnswer('geojson', shape, [])).features).toEqual([]);
});
