import { readFileSync } from 'node:fs';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { expect, test } from 'vitest';
import { converted, readPointFile, writtenAnswer } from '../../../../test/support/point-files.ts';

const fixture = (name) => readFileSync(new URL(`../../points/parquet/fixtures/${name}.parquet`, import.meta.url));
const rowsOf = (bytes) => parquetReadObjects({ file: new Uint8Array(bytes).buffer, compressors });
const typesOf = (bytes) =>
  parquetMetadata(new Uint8Array(bytes).buffer)
    .schema.slice(1)
    .map(({ logical_type, ...rest }) => ({
      ...rest,
      logical: logical_type?.type === 'INTEGER' ? undefined : logical_type,
    }));

test('Parquet keeps every type and value, in the rows asked for', async () => {
  const source = fixture('types');
  const rows = [2, 0, 0, 1];
  const answer = await converted(source, 'parquet', { rows });
  const expected = await rowsOf(source);
  expect(typesOf(answer)).toEqual(typesOf(source));
  expect(await rowsOf(answer)).toEqual(rows.map((row) => expected[row]));
});

test('every encoding is copied to the same values, and parts are joined into one row group', async () => {
  const input = { columns: { lon: 'plain' } };
  const source = fixture('encodings-v2');
  const answer = await converted(source, 'parquet', { input });
  expect((await readPointFile(answer, { input })).columns).toEqual((await readPointFile(source, { input })).columns);
  expect(parquetMetadata(new Uint8Array(answer).buffer).row_groups).toHaveLength(1);
});

test('GeoParquet stays GeoParquet, in its own coordinate system', async () => {
  const source = fixture('projected');
  expect((await readPointFile(await converted(source, 'parquet'))).positions).toEqual(
    (await readPointFile(source)).positions,
  );
});

test('the text of a CSV stays text, but for its position', async () => {
  expect(await rowsOf(await converted('zip,lon,lat\n007,1.5,2\n,x,\n', 'parquet'))).toEqual([
    { zip: '007', lon: 1.5, lat: 2 },
    { zip: '', lon: null, lat: null },
  ]);
});

test('JSON values keep their types', async () => {
  const lines = `{"id":9007199254740993,"lon":1,"lat":2,"n":1,"ok":true,"any":"a","deep":{"a":[1]}}
    {"id":-2,"lon":3,"lat":4,"n":1.5,"ok":null,"any":2,"s":"b"}`;
  expect(await rowsOf(await converted(lines, 'parquet'))).toEqual([
    { id: 9007199254740993n, lon: 1, lat: 2, n: 1, ok: true, any: 'a', deep: { a: [1] }, s: null },
    { id: -2n, lon: 3, lat: 4, n: 1.5, ok: null, any: 2, deep: null, s: 'b' },
  ]);
});

test('a value that its column cannot hold is refused, not changed', async () => {
  const { layout: first } = await readPointFile('{"lon":1,"lat":2,"n":1}');
  const later = converted('{"lon":1,"lat":2,"n":1.5}', 'parquet', { first });
  await expect(later).rejects.toThrow('column "n" has the type integer, but also holds "1.5"');
});

test('a later Parquet file whose column is stored as another type is refused', async () => {
  const { layout: first } = await readPointFile(fixture('int96'));
  await expect(converted(fixture('types'), 'parquet', { first })).rejects.toThrow('column "lon" has another type');
});

test('a long answer has several pages and row groups, and an empty one is valid', async () => {
  const shape = {
    before: [{ name: 'start', type: 'time' }],
    columns: [
      { name: 'region', type: 'text' },
      { name: 'count', type: 'integer' },
    ],
  };
  const length = 135_000;
  const block = {
    length,
    before: [{ kind: 'time', values: new Float64Array(length).fill(-1) }],
    columns: [
      { kind: 'label', codes: Int32Array.from({ length }, (_, row) => (row % 3) - 1), labels: ['a', 'ç'] },
      { kind: 'number', values: Float64Array.from({ length }, (_, row) => row * 1e6) },
    ],
  };
  const answer = await writtenAnswer('parquet', shape, [block, block, { ...block, length: 2 }]);
  const file = new Uint8Array(answer).buffer;
  expect(parquetMetadata(file).row_groups.map((group) => group.num_rows)).toEqual([270_000n, 2n]);
  const start = new Date(-1);
  expect(await parquetReadObjects({ file, rowStart: 269_999 })).toEqual([
    { start, region: 'ç', count: 134_999_000_000n },
    { start, region: null, count: 0n },
    { start, region: 'a', count: 1_000_000n },
  ]);
  expect(await rowsOf(await writtenAnswer('parquet', shape, []))).toEqual([]);
});
