import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { checked } from '../../core/api/resources.ts';
import { distanceSchema, durationSchema, parseDistance, parseDuration } from '../../core/api/units.ts';
import { pointOfCell } from '../../core/formats/csv/position.ts';
import { parseJson } from '../../core/formats/json.ts';
import { numberOfText, parseNumber } from '../../core/formats/number.ts';
import { parsePlainTime, parseTime, timeFault } from '../../core/formats/time.ts';
import { parseWkb } from '../../core/formats/wkb.ts';
import { parseGeometryText } from '../../core/formats/wkt.ts';
import { formatAddress, parseAddress } from '../../services/runtime/address.ts';
import { checkObjectName } from '../../services/runtime/nats/object-name.ts';
import { parseNatsUrl } from '../../services/runtime/nats/url.ts';
import { placeOf, uriOf } from '../../services/runtime/storage/s3/place.ts';
import { parseCursor } from '../../services/streams/rpc.ts';
import { fuzz } from '../support/fuzz.ts';

const fuzzText = (samples, read) => fuzz(samples, 2000, (bytes) => read(bytes.toString(), bytes));

test('fuzzing: a number is the same from bytes as from text', async () => {
  await fuzzText(['-116.51172', '1e-7', '+.5', '12345678901234567890.5', '39,9'], (text, bytes) => {
    for (const mark of [undefined, '.', ',']) {
      const fromBytes = parseNumber(bytes, 0, bytes.length, mark);
      if (!Object.is(fromBytes, numberOfText(text, mark))) throw new Error(`the bytes gave ${fromBytes}`);
    }
  });
});

test('fuzzing: a time can be printed or has a fault, and its quick reader agrees or declines', async () => {
  const samples = ['2008-02-02T15:36:08.250+01:00', '2008-02-02 15:36:08', '13.02.2008 3:36 PM', '1201966568'];
  await fuzzText(samples, (text, bytes) => {
    const [time, quick] = [parseTime(text), parsePlainTime(bytes, 0, bytes.length)];
    if (!Number.isNaN(quick) && quick !== time) throw new Error(`${quick} is not ${time}`);
    return Number.isNaN(time) ? timeFault(text) : new Date(time).toISOString();
  });
});

test('fuzzing: a distance or a duration that passes is finite', async () => {
  const finite = (amount) => expect(amount >= 0 && amount < Number.POSITIVE_INFINITY).toBe(true);
  await fuzzText(['400m', '1.5e2 km', '.01deg'], (text) =>
    finite(parseDistance(checked(distanceSchema, text, '')).amount),
  );
  await fuzzText(['10s', '1.5e2 ms', '3660d'], (text) => finite(parseDuration(checked(durationSchema, text, ''))));
});

test('fuzzing: a cursor or an address that passes means what it says', async () => {
  await fuzzText(['0', '123456789012345'], (text) => expect(BigInt(parseCursor(text))).toBe(BigInt(text)));
  await fuzzText(['127.0.0.1:50051', '[::1]:0', ':80'], (text) => {
    expect(parseAddress(formatAddress(parseAddress(text)))).toEqual(parseAddress(text));
  });
});

test('fuzzing: a NATS URL that passes shows no credentials', async () => {
  const samples = ['nats://me:s%2Ccret@one:4222,nats://two:4222', 'tls://token@[::1]:4222/', 'localhost'];
  const shown = (text) => expect(parseNatsUrl(text).servers.join()).not.toMatch(/[@%]/);
  expect(await fuzzText(samples, shown)).not.toEqual([]);
});

test('fuzzing: the name of a stored file, or an S3 uri, that passes leads nowhere else', async () => {
  await fuzzText(['trips/2024/a.b/part-1.csv', 'a/x../c'], (text) => {
    expect(posix.join('/store', checkObjectName(text))).toBe(`/store/${text}`);
  });
  await fuzzText(['my-bucket/in/..a/.b/*.parquet'], (text) => {
    const uri = uriOf(placeOf(`s3://${text}`));
    expect([`s3://${text}`, `s3://${text}/`]).toContain(uri);
    expect(uri).not.toMatch(/\/\.\.?(\/|$)/);
  });
});

test('fuzzing: WKT, WKB and a point in one cell', async () => {
  const texts = [
    'SRID=4326;MULTIPOLYGON Z(((0 0 1, 1 0 1, 1 1 1, 0 0 1)), EMPTY)',
    'GEOMETRYCOLLECTION(POINT(1 2), LINESTRING(0 0, 1 1), MULTIPOINT((1 2), 3 4))',
  ];
  const point = '0101000000000000000000f03f0000000000000040';
  const ring = `0103000020e61000000100000003000000${point.slice(10).repeat(3)}`;
  const binaries = [point, ring, `010700000002000000${point}${ring}`].map((hex) => Buffer.from(hex, 'hex'));
  expect(await fuzzText([...texts, ring], parseGeometryText)).not.toEqual([]);
  expect(await fuzz(binaries, 2000, parseWkb)).not.toEqual([]);
  await fuzzText(['POINT(1 2)', '(1.5, 2.5)', '{"type":"Point","coordinates":[1,2]}', point], pointOfCell);
});

test('fuzzing: JSON whose numbers are kept as written', async () => {
  const sample = '{"a": [1.50, -2e3, true, null], "b\\"": {"c": 1.10, "d": "\\u00e9"}, "e": 12345678901234567890}';
  expect(await fuzzText([sample], (text) => parseJson(text, 'a.json'))).not.toEqual([]);
});
