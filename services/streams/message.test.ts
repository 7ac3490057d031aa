import { headers } from 'nats';
import snappy from 'snappyjs';
import { expect, test } from 'vitest';
import { cellText } from '../../core/formats/columns.ts';
import { EventClock } from '../../core/queries/streams/clock.ts';
import { admit } from '../router/admit.ts';
import { messageType } from '../runtime/grpc/messages.ts';
import { readMessage } from './message.ts';

const batch = (fields) => messageType('trixel.v1.Batch').encode(fields);
const TIME = Date.UTC(2008, 1, 2, 15, 36, 8);

/** The points that a router lets in, as [id, time, lon, lat], and the reasons for the others. */
async function read(data, input = {}, values = {}) {
  const delivery = { data: Buffer.from(data), headers: headers(), sequence: 7, arrived: Date.now() };
  for (const [name, value] of Object.entries(values)) delivery.headers.set(name, value);
  const arrived = await readMessage(delivery, input);
  const events = admit(arrived, delivery, { id: true, rows: true }, new EventClock(input));
  const points = Array.from(events?.time ?? [], (time, row) => [
    cellText(events.id, row),
    time,
    events.lon[row],
    events.lat[row],
  ]);
  return {
    points,
    key: arrived.key,
    reasons: arrived.rejections.map(({ place, reason }) => `${place ?? 'all'}: ${reason}`),
  };
}

const feature = {
  type: 'Feature',
  id: 'a',
  properties: { time: TIME },
  geometry: { type: 'Point', coordinates: [116.5, 39.9] },
};
const FORMS = {
  'a protobuf batch': [batch({ key: 'k', points: { lon: [116.5], lat: [39.9], id: ['a'], time: [TIME] } })],
  'a batch with named columns': [
    batch({
      points: {
        lon: [116.5],
        lat: [39.9],
        id: ['x'],
        columns: [
          { name: 'taxi', values: ['a'] },
          { name: 'ts', values: ['2008-02-02 15:36:08'] },
        ],
      },
    }),
    { columns: { id: 'taxi' } },
  ],
  'a JSON object': ['{"id":"a","time":"2008-02-02T15:36:08Z","lon":116.5,"lat":39.9}'],
  'a JSON array, with epoch seconds': [`[{"id":"a","timestamp":${TIME / 1000},"lng":"116.5","lat":39.9}]`],
  'JSON with inner members': [
    '{"device":{"name":"a"},"at":"20080202 16:36:08+01","location":{"type":"Point","coordinates":[116.5,39.9]}}',
    { columns: { id: 'device.name', time: 'at' } },
  ],
  'JSON with a key': [`{"key":"k","points":[{"id":"a","t":${TIME},"x":116.5,"y":39.9}]}`],
  'a Feature': [JSON.stringify(feature, null, 2)],
  'a FeatureCollection': [JSON.stringify({ type: 'FeatureCollection', features: [feature] })],
  'CSV with names': ['id,time,lon,lat\r\na,2008-02-02 15:36:08,116.5,39.9\r\n'],
  'CSV with no names': ['a,2008-02-02 15:36:08,116.5,39.9', { columns: { id: 1, time: 2, lon: 3, lat: 4 } }],
  'CSV as a spreadsheet saves it': ['\ufeffID;Time;Lon;Lat\na;02.02.2008 15:36:08;116,5;39,9\n'],
  'one line with decimal commas': ['a;2008-02-02 15:36:08;116,5;39,9', { columns: { id: 1, time: 2, lon: 3, lat: 4 } }],
  'UTF-16 CSV': [Buffer.from('\ufeffid\ttime\tlon\tlat\na\t2008-02-02 15:36:08\t116.5\t39.9\n', 'utf16le')],
};

test.for(Object.keys(FORMS))('%s is read, compressed or not, and declared so or not', async (name) => {
  const [data, input] = FORMS[name];
  const expected = { points: [['a', TIME, 116.5, 39.9]], reasons: [] };
  const compressed = snappy.compress(Buffer.from(data));
  expect(await read(data, input)).toMatchObject(expected);
  expect(await read(compressed, input)).toMatchObject(expected);
  expect(await read(compressed, input, { 'content-encoding': 'snappy' })).toMatchObject(expected);
});

test('keyed text of any length is told from its own snappy block', async () => {
  for (let length = 0; length < 140; length++) {
    const text = `k${'abcdefghijklmnopqrstuvwxyz'.repeat(6).slice(0, length)} 4;2`;
    for (const data of [Buffer.from(text), snappy.compress(Buffer.from(text))]) {
      const { message, key } = await readMessage({ data }, {});
      expect([key, ...message.lon, ...message.lat]).toEqual([text.slice(0, -4), 2, 4]);
    }
  }
});

test('a point with no id is known by its sequence and place, and a long id keeps its digits', async () => {
  const points = { lon: new Array(12).fill(190), lat: new Array(12).fill(0), time: new Array(12).fill(TIME) };
  expect((await read(batch({ points }))).points.slice(9)).toEqual(
    [9, 10, 11].map((place) => [`7-${place}`, TIME, -170, 0]),
  );
  expect((await read('{"id":9007199254740993,"t":1,"lon":0,"lat":0}')).points[0][0]).toBe('9007199254740993');
});

test('each bad point has its reason, and the rest of its batch goes on', async () => {
  const lines = [
    '{"id":"a","time":1,"lon":1,"lat":1}',
    '{"id":"b","lon":1,"lat":1}',
    '{"id":"c","time":"01/02/2024","lon":1,"lat":1}',
    '{"id":"d","time":1,"lon":1,"lat":91}',
    '{"id":"e","time":1,"lon":"east","lat":1}',
    '{"id":"f","time":1,',
    '{"type":"Feature","geometry":null}',
    '{"id":"g","time":"9999-01-01","lon":1,"lat":1}',
    `{"id":"${'h'.repeat(70_000)}","time":1,"lon":1,"lat":1}`,
    '{"id":"i","time":2,"lon":2,"lat":2}',
  ];
  const { points, reasons } = await read(lines.join('\n'));
  expect(points.map(([id]) => id)).toEqual(['a', 'i']);
  const patterns = [
    /^1: the time is missing/,
    /^2: .*dateOrder/,
    /^3: .*out of range/,
    /^4: .*"east" is not a number/,
    /^5: not valid JSON/,
    /^6: .*not a Point/,
    /^7: ahead: more than 1h/,
    /^8: .*64 KiB/,
  ];
  expect(reasons).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
  expect((await read(lines[2], { dateOrder: 'dmy' })).points[0][1]).toBe(Date.UTC(2024, 1, 1));
});

test.for([
  ['', {}, 'the message is empty'],
  ['hello', {}, 'not a protobuf batch, JSON, keyed text or CSV'],
  ['{"lon": 1,', {}, 'line 1, column 11: not valid JSON'],
  [`${'['.repeat(9000)}${']'.repeat(9000)}`, {}, 'nested deeper than the limit'],
  ['lon,lat\n"1,2', {}, 'a quote is opened and never closed'],
  [batch({ points: { lon: [1, 2], lat: [1] } }), {}, 'lat has 1 value for 2 longitudes'],
  [batch({ points: { lon: [1], lat: [1] } }).subarray(0, 9), {}, 'not a protobuf Batch'],
  [batch({ key: 'a\nb', points: { lon: [1], lat: [1] } }), {}, 'no control character'],
  ['1;2', { 'Content-Encoding': 'gzip' }, 'only snappy is read'],
  ['1;2', { 'Content-Encoding': 'snappy' }, 'not a snappy block'],
  ['1;2', { 'Trixel-Version': '2' }, 'format version 2 is newer'],
  [snappy.compress(Buffer.alloc(9 * 2 ** 20, '1;2,')), {}, 'more than the limit of 8 MiB'],
])('unreadable message %# is set aside whole', async ([data, values, reason]) => {
  expect(await read(data, {}, values)).toMatchObject({ points: [], reasons: [expect.stringContaining(reason)] });
});
