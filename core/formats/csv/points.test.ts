import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { memoryFile } from '../../storage.ts';
import { cellText } from '../columns.ts';
import { numberOfText } from '../number.ts';
import { openPoints, pointReader } from '../points/open.ts';
import { textRows } from './rows.ts';

const allocate = (length) => new Uint8Array(length).fill(34);

async function read(content, input = {}, span?) {
  const warnings = [];
  const warn = (message) => warnings.push(message);
  const points = await openPoints(memoryFile('p.csv', content), input, { warn, spool: async (file) => file });
  const { layout } = points;
  const found = {
    columns: layout.columns.map(({ name }) => name),
    positions: [],
    cells: [],
    lines: [],
    faults: [],
    chunks: [],
    warnings,
  };
  let line = layout.placesBefore + 1;
  for await (const { data, start, end, size } of points.chunks({ columns: [], count: true, span, allocate })) {
    const before = found.lines.length;
    const batches = (await pointReader('csv')).decode(layout, data, { warn });
    let next = await batches.next();
    for (; !next.done; next = await batches.next()) {
      const batch = next.value;
      const columns = layout.columns.map((_, index) => batch.column(index));
      for (let row = 0; row < batch.length; row++) {
        found.positions.push([batch.lon[row], batch.lat[row]]);
        found.cells.push(columns.map((column) => cellText(column, row)));
        found.lines.push(line + batch.place(row));
        if (Number.isNaN(batch.lon[row] + batch.lat[row])) found.faults.push(batch.fault(row));
      }
    }
    expect(size).toEqual({ rows: found.lines.length - before, places: next.value });
    found.chunks.push({ start, end });
    line += next.value;
  }
  return found;
}

const CLEAN = 'name,lon,lat\nZürich,8.5,47.25\nLima,-77.04,-12\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['with a byte-order mark', `\ufeff${CLEAN}`],
  ['with CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['with CR alone', CLEAN.replaceAll('\n', '\r')],
  ['with no last line end', CLEAN.trim()],
  ['with tabs', CLEAN.replaceAll(',', '\t')],
  ['with semicolons and decimal commas', CLEAN.replaceAll(',', ';').replaceAll('.', ',')],
  ['with quoted decimal commas', CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"')],
  ['all quoted', CLEAN.replace(/[^,\n]+/g, '"$&"')],
  ['with stray spaces', CLEAN.replace(/[^,\n]+/g, ' $& ')],
  ['with spaces round quotes', CLEAN.replace(/[^,\n]+/g, ' "$&" ')],
  ['with empty rows', `\n${CLEAN.replaceAll('\n', '\n\n,,\n \n')}`],
  ['with separators at line ends', CLEAN.replaceAll('\n', ',,\n')],
  ['under a title', `Positions, by lat and lon\nExported,2024\n\n${CLEAN}`],
  ["with Excel's sep line", `sep=|\n${CLEAN.replaceAll(',', '|')}`],
  ['in UTF-16', utf16(`\ufeff${CLEAN}`)],
  ['in big-endian UTF-16 with no mark', utf16(CLEAN).swap16()],
  ['in Windows-1252', Buffer.from(`Städte\n${CLEAN}`, 'latin1')],
  ['gzipped', gzipSync(CLEAN)],
])('a file %s reads as the clean one', async (_, content) => {
  const { columns, positions, cells } = await read(content);
  expect(columns).toEqual(['name', 'lon', 'lat']);
  expect(positions).toEqual([
    [8.5, 47.25],
    [-77.04, -12],
  ]);
  expect(cells.map(([name]) => name)).toEqual(['Zürich', 'Lima']);
});

test.each([
  ['LATITUDE,Longitude\n2.5,1.5', {}],
  ['pickup_lat,pickup_lng\n2.5,1.5', {}],
  ['1.5,2.5', {}],
  ['1,5;2,5', {}],
  ['7,2008-02-02 15:36:08,1.5,2.5', {}],
  ['2.5,9.5,1.5', { columns: { lon: 3, lat: '1' } }],
  ['a;b\nx;(1.5,2.5)', {}],
  ['(1.5,2.5)', {}],
  ['id,geom\n1,POINT (1.5 2.5)', {}],
  ['id,place\n1,SRID=4326;POINT(1.5 2.5)', {}],
  ['id,geom\n1,0101000020E6100000000000000000F83F0000000000000440', {}],
  ['a,b\n"(9,9)","[1.5, 2.5]"', { columns: { point: 'B' } }],
])('the position of %j is found', async (text, input) => {
  expect((await read(text, input)).positions).toEqual([[1.5, 2.5]]);
});

test('points that declare an SRID are converted, and one that declares another is a bad row', async () => {
  const { positions, faults } = await read('geom\nSRID=3857;POINT(1113194.9079327357 0)\nSRID=4326;POINT(1 2)\n');
  expect(positions[0][0]).toBeCloseTo(10, 9);
  expect(faults).toEqual([expect.stringContaining('another SRID')]);
});

test('a named encoding is used, and a guessed one is warned of', async () => {
  const content = Buffer.from('n,lon,lat\n\xdei\xfeli,1,2\n', 'latin1');
  expect(await read(content, { encoding: 'windows-1254' })).toMatchObject({
    cells: [['Şişli', '1', '2']],
    warnings: [],
  });
  expect((await read(content)).warnings[0]).toContain('--encoding');
});

test('each bad row keeps its place and says what is wrong', async () => {
  const { faults, lines, cells } = await read('lon,lat,note\n,1,a\n1,x,"b\nb"\n\n1\n1,2,c,d\n1,2\n');
  expect(faults).toEqual([
    'the longitude is missing',
    'the latitude "x" is not a number',
    'the latitude is missing: the row has only 1 field',
    'the row has 4 fields, but there are 3 columns',
  ]);
  expect(lines).toEqual([2, 3, 6, 7, 8]);
  expect(cells.slice(3)).toEqual([
    ['1', '2', 'c,d'],
    ['1', '2', ''],
  ]);
});

test.each([
  ['a,b\n1,2\n', 'cannot tell which columns hold the position, among "a", "b"'],
  ['pickup_lon,pickup_lat,dropoff_lon,dropoff_lat\n1,2,3,4\n', '--lon and --lat'],
  ['x;(1,2);(3,4)\n', 'several columns hold a point'],
  ['lon,lat,note\n1,2,"open\n3,4,b\n', 'never closed'],
  ['"lon,lat\n1,2\n', 'line 1: a quote is opened'],
  [gzipSync(CLEAN).subarray(0, 30), 'cut or damaged'],
  ['PK\x03\x04rest', 'save it as CSV'],
  [`lon,lat${',c'.repeat(10_000)}\n1,2\n`, 'limit of 10,000 columns'],
  [`lon,lat,note\n1,2,${'x'.repeat(17 * 2 ** 20)}\n`, 'limit of 16 MiB'],
])('bad file %# is refused with its cause', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(cause);
});

test.each([
  [',', '\n'],
  [';', '\r\n'],
  ['\t', '\r'],
])('quoted line ends and long rows survive cutting, with %j and %j', async (separator, newline) => {
  const random = seeded(5);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const pieces = [
    'a',
    'é',
    '"',
    '""',
    separator,
    newline,
    ` ${newline}1${separator}2${separator}3${newline}`,
    'x'.repeat(700),
  ];
  const rows = Array.from({ length: 12_000 }, (_, row) => {
    const note =
      row === 7000 ? `y${newline}`.repeat(600_000) : Array.from({ length: row % 6 }, () => pick(pieces)).join('');
    return [note, (random() * 360 - 180).toFixed(row % 18), String(random() * 90), pick(['5" pipe', 'plain', ''])];
  });
  const text = rows.map(([note, ...rest]) => [`"${note.replaceAll('"', '""')}"`, ...rest].join(separator) + newline);
  const content = ['note', 'lon', 'lat', 'size'].join(separator) + newline + text.join('');

  const whole = await read(content);
  expect(whole.chunks.length).toBeGreaterThan(2);
  expect(JSON.stringify(whole.cells) === JSON.stringify(rows)).toBe(true);
  expect(
    rows.filter(
      ([, lon, lat], row) =>
        !Object.is(whole.positions[row][0], Number(lon)) || whole.positions[row][1] !== Number(lat),
    ),
  ).toEqual([]);
  expect(whole.lines.at(-1)).toBe(content.slice(0, -text.at(-1).length).split(newline).length);
  const rest = whole.chunks.slice(1);
  expect((await read(content, {}, { start: rest[0].start, end: rest.at(-1).end })).chunks).toEqual(rest);
});

test.each(['\n', '\r'])(
  'the scanner and the plain grammar read any bytes alike, with lines that end in %j',
  async (newline) => {
    const random = seeded(6);
    const pick = (list) => list[Math.floor(random() * list.length)];
    const fields = [
      '1',
      '2.5',
      '-3.12345',
      '"4.5"',
      '"a\n,b"',
      '"a\r"',
      '""',
      '"c""d"',
      '',
      ' 6 ',
      ' "7"',
      '"8" ',
      'x"',
      '1.2.3',
      '9\r',
    ];
    const row = () => Array.from({ length: pick([1, 2, 3, 3, 3, 3, 3, 3, 4]) }, () => pick(fields)).join(',');
    const dialect = { separator: 44, newline: newline.charCodeAt(0) };
    for (let round = 0; round < 60; round++) {
      const text = ['lon,note,lat', '1,2,3', ...Array.from({ length: round === 0 ? 12_000 : 100 }, row)].join(newline);
      const plain = [...textRows(Buffer.from(text), dialect)].slice(1);
      const { lines, positions, cells } = await read(text, { separator: ',' });
      const position = ({ cells: [lon, , lat = '', surplus] }) =>
        surplus ? [Number.NaN, Number.NaN] : [lon, lat].map((cell) => numberOfText(cell));
      expect(lines).toEqual(plain.map(({ line }) => line));
      expect(positions).toEqual(plain.map(position));
      expect(cells.map(([, note]) => note)).toEqual(plain.map((row) => row.cells[1] ?? ''));
    }
  },
);

test('the scanner reads numbers of every length just as Number does', async () => {
  const random = seeded(8);
  const digits = (most) =>
    Array.from({ length: Math.floor(random() * most) }, () => Math.floor(random() * 10)).join('');
  const number = () =>
    `${random() < 0.5 ? '-' : ''}${digits(random() < 0.9 ? 4 : 18)}${random() < 0.9 ? '.' : ''}${digits(17)}`;
  const rows = Array.from({ length: 20_000 }, () => [number(), number()]);
  const { positions } = await read(`n,lon,lat\n${rows.map((row) => `n,${row}\n`).join('')}`);
  const isRight = (text, value) => Object.is(value, text === '' ? Number.NaN : Number(text));
  expect(rows.filter((row, at) => !row.every((text, side) => isRight(text, positions[at][side])))).toEqual([]);
});

async function firstBatch(rows) {
  const file = memoryFile('p.csv', `id,lon,lat,accuracy\n${rows.join('\n')}\n`);
  const { layout, chunks } = await openPoints(file, { columns: { accuracy: 'accuracy' } }, { warn() {} });
  const { value: chunk } = await chunks({ columns: [], allocate }).next();
  const context = { warn() {}, numbers: { id: true, accuracy: true } };
  return (await (await pointReader('csv')).decode(layout, chunk.data, context).next()).value;
}

test('ids come as numbers only when each prints back as it was written', async () => {
  const idsWith = async (id) => (await firstBatch(['0,1,2,3', `${id},1,2,3`])).numbers.id;
  for (const id of ['7', '"70"', '999999999999999'])
    expect([...(await idsWith(id))]).toEqual([0, +id.replaceAll('"', '')]);
  for (const id of ['', '07', '00', '-7', '+7', '7.0', '7.', '1e3', ' 7', 'x', '9007199254740993', '"7,0"'])
    expect(await idsWith(id), id).toBeUndefined();
});

test('accuracies come as numbers, from ordinary rows and from others', async () => {
  const { numbers } = await firstBatch(['a,1,2,3.5', 'b,1,2,', 'c,1,2,1e1', 'd,1,2', ' "e",1,2,"8"', 'f,1,2,x']);
  expect([...numbers.accuracy]).toEqual([3.5, Number.NaN, 10, Number.NaN, 8, Number.NaN]);
});

test('a batch is called in range only if every position is', async () => {
  const inRangeWith = async (position) => (await firstBatch(['a,1,2,3', `b,${position},3`, 'c,1,2,3'])).inRange;
  expect(await inRangeWith('-179.999,89.999')).toBe(true);
  for (const position of ['180.01,0', '-181,0', '0,90.01', '0,-91', 'x,0', '0,', ',0', '1e3,0'])
    expect(await inRangeWith(position), position).toBe(false);
});
