import snappy from 'snappyjs';
import { expect, test } from 'vitest';
import { letterParts } from '../../core/formats/messages/parts.ts';
import { buildRegionIndex } from '../../core/index/build.ts';
import { EventClock } from '../../core/queries/streams/clock.ts';
import { decodeRequest, indexOfRequest } from '../../services/classifier/messages.ts';
import { Responder } from '../../services/classifier/responder.ts';
import { admit } from '../../services/router/admit.ts';
import { messageType } from '../../services/runtime/grpc/messages.ts';
import { Answerer } from '../../services/streams/answers.ts';
import { readMessage } from '../../services/streams/message.ts';
import { decodePublish } from '../../services/streams/rpc.ts';
import { fuzz } from '../support/fuzz.ts';
import { boxes } from '../support/mesh.ts';
import { regionsFromGeoJson } from '../support/region-values.ts';

const encoded = (name, fields) => messageType(`trixel.v1.${name}`).encode(fields);
const points = { lon: [1, 116.5], lat: [1, 39.9], id: ['a', 'b'], time: [1e12, 1e12], accuracy: [5, 9] };
const feature = { type: 'Feature', id: 'a', properties: { t: 1 }, geometry: { type: 'Point', coordinates: [1, 1] } };
const index = await buildRegionIndex((await regionsFromGeoJson(JSON.parse(boxes({ a: [0, 0, 2, 2] })), {})).regions);

test("fuzzing: a stream's message is read or set aside, and never stops the router or the classifier", async () => {
  const plain = [
    encoded('Batch', { key: 'k', points }),
    encoded('Batch', { points: { ...points, columns: [{ name: 'ts', values: ['2008-02-02', '1'] }] } }),
    encoded('Batch', { points, csv: Buffer.from('name,lon,lat\n"a,",1,1\nb,116.5,39.9\n') }),
    '{"id":9007199254740993,"time":"2008-02-02T15:36:08Z","at":{"lon":1,"lat":1}}\n{"t":1,"x":1,"y":2}',
    '{"key":"k","points":[{"id":"a","t":1,"location":{"type":"Point","coordinates":[1,1]}},[1,2]]}',
    JSON.stringify({ type: 'FeatureCollection', features: [feature] }),
    'key 39.9;116.5,1;1',
    'id,time,lon,lat\r\n"a",2008-02-02 15:36:08,116.5,39.9\r\n',
    Buffer.from('\ufeffID;Time;Lon;Lat\na;02.02.2008 15:36:08;116,5;39,9\n', 'utf16le'),
  ].map((sample) => Buffer.from(sample));
  const answerer = new Answerer(index, 'digest', 'all');
  let setAside = 0;
  const refusals = await fuzz([...plain, ...plain.map(snappy.compress)], 3000, async (data) => {
    const delivery = { data, sequence: 7, arrived: 2e12 };
    const arrived = await readMessage(delivery, {});
    if (arrived.message) answerer.runs(arrived);
    else setAside++;
    admit(arrived, delivery, { id: true, rows: true, accuracy: true, named: 'name' }, new EventClock({}));
    letterParts(7, arrived.key, arrived.rejections);
  });
  expect(refusals).toEqual([]);
  expect(setAside).toBeGreaterThan(500);
});

test('fuzzing: gRPC requests', async () => {
  const responder = new Responder(index, 'digest');
  const generated = (name, fields) => [encoded(name, fields), messageType(`trixel.v1.${name}`).decode];
  const classify = encoded('ClassifyRequest', { index: 'zones', key: 'k', points, matches: 2 });
  const readers = [
    [classify, indexOfRequest],
    [classify, (bytes) => responder.respond(decodeRequest(bytes))],
    [encoded('PublishRequest', { stream: 's', batch: { points }, flush: true, id: 'i', client: 'c' }), decodePublish],
    generated('KnnRequest', { query: 'q', points, k: 3, within: '1km' }),
    generated('CountRequest', { query: 'q', areas: [{ box: { east: 1 } }, { circle: { within: '1m' } }] }),
    generated('SubscribeRequest', { query: 'q', cursor: '12', stopAtEnd: true }),
    generated('PushRequest', { name: 'a.csv', data: Buffer.from('1,2'), last: true }),
  ];
  for (const [sample, read] of readers) expect(await fuzz([sample], 500, read)).not.toEqual([]);
});
