import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectDamageNamed, readPointFile } from '../../../../test/support/point-files.ts';
import { reference, referenceTest } from '../../../../test/support/reference.ts';
import { ByteSink } from '../../output/byte-sink.ts';
import { parquetOutput } from '../../output/parquet/format.ts';
import { LeafWriter } from '../../output/parquet/leaf-writer.ts';
import { schemaOf } from './schema.ts';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}.parquet`, import.meta.url));
const read = (name, columns) => readPointFile(fixture(name), { input: { columns } });
const range = (length, value) => Array.from({ length }, (_, row) => value(row));

describe.each([1, 2])('pages of version %i', (version) => {
  const name = `encodings-v${version}`;
  const whole = range(300, (row) =>
    row % 13 === 5 || (row >= 100 && row < 170) ? Number.NaN : ((row * 37) % 341) - 170,
  );

  test('every type, encoding and codec gives the same coordinates, with nulls in their rows', async () => {
    const { layout } = await read(name, { lon: 'plain' });
    const candidates = layout.columns.map(({ name }) => name).filter((name) => !['lat', 'wide', 'flag'].includes(name));
    expect(candidates).toHaveLength(20);
    for (const column of candidates) {
      const { lon, lat } = await read(name, { lon: column });
      expect(lon, column).toEqual(whole.map((value) => (column.startsWith('whole') ? value : value / 8)));
      expect(lat).toEqual(range(300, (row) => row % 90));
    }
  });

  test('deltas that wrap round 64 bits, booleans and decimals print exactly', async () => {
    const { columns, faults } = await read(name, { lon: 'plain' });
    const printed = (print) => whole.map((value) => (Number.isNaN(value) ? '' : print(value)));
    expect(columns.wide).toEqual(
      range(300, (row) => String(((BigInt(row) * 0x9e3779b97f4a7c15n) % 2n ** 64n) - 2n ** 63n)),
    );
    expect(columns.flag).toEqual(printed((value) => String(value > 0)));
    expect(columns.decimal_32).toEqual(printed((value) => (value / 8).toFixed(3)));
    expect(columns.decimal_prefixes).toEqual(printed((value) => (value / 8).toFixed(30)));
    expect(faults[0]).toBe('6: the position is missing');
  });
});

test('each type prints with all of its digits', async () => {
  const { columns } = await read('types');
  expect(columns).toMatchObject({
    small: ['-128', '127', ''],
    unsigned: ['4294967295', '0', ''],
    long: ['9007199254740993', '-9223372036854775808', ''],
    unsigned_long: ['18446744073709551615', '1', ''],
    single: ['0.1', '-3.4e+38', ''],
    price: ['12.50', '-0.05', ''],
    fine: ['-1234567890123456.789000000000000000', '0.000000000000000001', ''],
    day: ['2024-02-29', '0001-01-01', ''],
    clock: ['23:59:59.000001', '01:02:00', ''],
    millis: ['2023-11-14T22:13:20.123Z', '1969-12-31T23:59:59Z', ''],
    micros: ['2023-11-14T22:13:20.123456Z', '1969-12-31T23:59:59.999999Z', ''],
    nanos: ['2023-11-14T22:13:20.123456789Z', '1970-01-01T00:00:00Z', ''],
    flag: ['true', 'false', ''],
    text: ['Çay, "demli"\n', '', ''],
    bytes: ['00ff', '', ''],
    uuid: ['80000000-0000-0000-0000-000000000001', '00000000-0000-0000-0000-000000000000', ''],
    place: ['{"name":"a","gps":{"x":4,"y":5}}', '{"name":null,"gps":null}', ''],
    pair: ['[6.5,7.5]', '[]', ''],
    visits: [
      '[{"on":"2020-01-02","scores":[1152921504606846976,null]},null,{"on":null,"scores":[]}]',
      '[{"on":null,"scores":null}]',
      '',
    ],
    tags: ['{"1":"x","2":null}', '{}', ''],
  });
  expect((await read('int96')).columns.time).toEqual([
    '2023-11-14T22:13:20.123456789Z',
    '1969-12-31T23:59:59.999999999Z',
  ]);
});

test('a file of DuckDB is read', async () => {
  const { positions, columns, roles } = await read('duckdb');
  expect(roles).toMatchObject({ lon: 'longitude', lat: 'latitude', id: 'id' });
  expect(positions).toEqual(range(200, (row) => [row / 4, row % 3]));
  expect(columns.name).toEqual(range(200, (row) => `n${row}`));
  expect(columns.wait[14]).toBe('P14M0DT90S');
});

test.each([
  [{ lon: 'place.gps.x', lat: 'place.gps.y' }, [4, 5]],
  [{ point: 'place.gps' }, [4, 5]],
  [{ point: 'pair' }, [6.5, 7.5]],
])('the position can be nested: %j', async (columns, first) => {
  const { positions, faults } = await read('types', columns);
  expect(positions[0]).toEqual(first);
  expect(faults).toHaveLength(2);
});

test('a column that cannot hold a coordinate is refused by name', async () => {
  await expect(read('types', { lon: 'day' })).rejects.toThrow('points: column "day" does not hold numbers');
});

test('a long row group is cut into chunks, and a span gives the same rows as the whole file does', async () => {
  const { chunks, columns, lon, lat } = await read('one-group');
  expect(chunks.length).toBeGreaterThan(1);
  const wrong = lon.findIndex(
    (_, row) =>
      lon[row] !== (row % 100) / 4 ||
      lat[row] !== Math.floor(row / 10_000) ||
      columns.id[row] !== String(row) ||
      columns.list[row] !== `[${Array(row % 3).fill(row % 5)}]`,
  );
  expect([lon.length, wrong]).toEqual([270_000, -1]);

  const span = chunks.at(-1);
  const part = await readPointFile(fixture('one-group'), { span });
  expect(part.chunks).toEqual([span]);
  for (const name in columns) expect(part.columns[name].join()).toBe(columns[name].slice(span.start).join());
});

test('a list that older writers let run over several pages is read whole', async () => {
  const elements = [
    { name: 'schema', num_children: 1 },
    { name: 'point', type: 'DOUBLE', repetition_type: 'REPEATED' },
  ];
  const [leaf] = schemaOf(elements).leaves;
  const page = {
    bytes: new Uint8Array(Float64Array.of(1, 2, 3, 4, 5, 6, 7).buffer),
    repetitions: [0, 1, 0, 1, 1, 0, 1],
    rowStarts: [0, 3, 4, 7],
  };
  const writer = new LeafWriter(leaf);
  const sink = new ByteSink();
  for (const piece of [0, 1, 2]) {
    writer.copy({ leaf, page, first: 0 }, piece);
    writer.endPage();
  }
  for (const piece of writer.pieces) sink.append(piece);
  const input = { format: 'parquet', columns: [{ name: 'point' }], details: { elements } };
  const joiner = parquetOutput.joiner({ input, columns: [] });
  const part = { bytes: sink.written(), note: { rows: 3, leaves: [writer.sizes] } };
  const { columns } = await readPointFile(Buffer.concat([...joiner.start(), ...joiner.add(part), ...joiner.finish()]));
  expect(columns.point).toEqual(['[1,2]', '[3,4,5]', '[6,7]']);
});

test('GeoParquet in another coordinate system is converted, and other shapes are bad rows', async () => {
  const { positions, faults } = await read('projected');
  expect(positions.slice(0, 2).flat()).toEqual([10.5, 50.5, -70, -30].map((value) => expect.closeTo(value, 9)));
  expect(faults).toEqual([expect.stringMatching(/^3: .* is not a point$/), '4: the position is missing']);
});

referenceTest("GeoParquet's own point files read as their WKT says, and its other shapes are refused", async () => {
  const file = (name) => readFileSync(reference(`formats/geoparquet/data-${name}`));
  const rows = file('point-wkt.csv').toString().trim().split('\n').slice(1);
  const expected = rows.map((row) => /\((\S+) (\S+)\)/.exec(row)?.slice(1).map(Number) ?? [Number.NaN, Number.NaN]);
  expect(expected[0]).toEqual([30, 10]);
  for (const encoding of ['wkb', 'native']) {
    expect((await readPointFile(file(`point-encoding_${encoding}.parquet`))).positions).toEqual(expected);
    const polygons = readPointFile(file(`polygon-encoding_${encoding}.parquet`));
    await expect(polygons).rejects.toThrow(/column "geometry" holds "Polygon", not points/);
  }
});

test('a cut file and a wrong checksum are named', async () => {
  const bytes = fixture('encodings-v2');
  const input = { columns: { lon: 'plain' } };
  await expect(readPointFile(bytes.subarray(0, -1), { input })).rejects.toThrow('may have been cut short');
  bytes[100] ^= 1;
  await expect(readPointFile(bytes, { input })).rejects.toThrow(/column "plain".*does not match its checksum/);
});

test.each([
  ['encodings-v1', { lon: 'split' }, 50],
  ['types', {}, 150],
  ['duckdb', {}, 50],
])('fuzzing: damage to %s never gives anything but an error that names the file', (name, columns, trials) =>
  expectDamageNamed(fixture(name), { trials, input: { format: 'parquet', columns } }),
);
