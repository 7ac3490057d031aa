// Region files, Parquet, JSON and GPX are fuzzed beside their readers, where their samples are.
import { gzipSync } from 'node:zlib';
import snappy from 'snappyjs';
import { expect, test } from 'vitest';
import { answerLayers, isAnswer, parseAnswer } from '../../cli/view/answers.ts';
import { parseResources } from '../../core/api/resources.ts';
import { unsnappy } from '../../core/formats/messages/snappy.ts';
import { fuzz } from '../support/fuzz.ts';
import { converted, readPointFile } from '../support/point-files.ts';
import { Town } from '../support/town.ts';

const TRIPS = `id,time,lon,lat,note\n${'7,2008-02-02 15:36:08,116.51172,39.92123,plain\n'.repeat(4)}8,1201966568,-1e1,.5,"a ""b""\n,c"\n`;

test('fuzzing: CSV points, in each dialect and encoding', async () => {
  const samples = [
    TRIPS,
    gzipSync(TRIPS),
    Buffer.from(`\ufeff${TRIPS.replaceAll(',', '\t')}`, 'utf16le'),
    Buffer.from('sep=;\r\nTitle\r\n\r\nName;Lon;Lat\r\nKöln;6,95;50,94\r\nBonn;7,1;50,73\r\n', 'latin1'),
    'id,geom\r1,POINT(1 2)\r2,0101000000000000000000F03F0000000000000040\r3,"(1.5, 2.5)"\r',
    '116.5,39.9\n116.6,39.8',
  ];
  expect(await fuzz(samples, 150, (bytes) => converted(bytes, 'jsonl'))).not.toEqual([]);
});

test('fuzzing: OpenStreetMap PBF', async () => {
  const town = new Town();
  town.node([5, 5], { amenity: 'cafe' });
  town.multipolygon([town.box([0, 0, 10, 10], { building: 'yes' })], { natural: 'water' });
  expect(await fuzz([town.pbf(), town.pbf({ dense: false })], 200, (bytes) => readPointFile(bytes))).not.toEqual([]);
});

test('fuzzing: snappy expands to just what another decoder gives, or not at all', async () => {
  await fuzz([snappy.compress(Buffer.from(TRIPS.repeat(3)))], 1000, (bytes) => {
    const expanded = unsnappy(bytes);
    if (expanded) expect(Buffer.compare(expanded, snappy.uncompress(bytes))).toBe(0);
  });
});

test('fuzzing: answers that the map reads back', async () => {
  const samples = [
    'cell_x,cell_y,step_start,count,z,p\n-7399,4075,2024-01-01,12,3.5,0.001\n-7398,4075,2024-01-01,9,2.5,0.01\n',
    'Title\r\nRegion;Count\r\nnorth;3\r\n"south";1\r\n',
    '{"time":"2024-01-01","id":"a","region":"north","event":"enter","reason":"moved"}\n'.repeat(3),
    '{"region":"north","count":3}\n{"region":"south","count":1}\n',
  ];
  const regions = { kind: 'shapes', name: 'zones', columns: ['id'], rows: [['north'], ['south']] };
  const context = { regions: [regions], warn() {} };
  const read = (bytes) => isAnswer(`${bytes}`) && answerLayers(parseAnswer(`${bytes}`, 'answer'), context);
  expect(await fuzz(samples, 400, read)).not.toEqual([]);
});

test('fuzzing: resources, with their units, times and cells', async () => {
  const query = (spec) => `kind: SpatialQuery\nmetadata: {name: q}\nspec: {${spec}}\n`;
  const samples = [
    'kind: RegionIndex\nmetadata: {name: zones}\nspec: {source: {uri: z.csv, radius: 400m, keep: [a]}, replicas: 2}',
    query(
      'input: {stream: s, lateness: 5s}, knn: {near: {lon: 1, lat: 2}, k: 10, within: 1.5km}, window: {size: 10s, slide: 5s}',
    ),
    query('input: {uri: p.csv}, hotspots: {cell: 0.01deg, step: 1d, bounds: [0, 0, 1, 1]}'),
    query('input: {uri: p.csv}, count: {regions: zones, from: "2024-01-01", to: "2024-02-01T00:00:00Z"}'),
  ];
  expect(await fuzz(samples, 200, (bytes) => parseResources(`${bytes}`, 'all.yaml', () => {}))).not.toEqual([]);
});
