import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TrixelError } from '../../core/errors.ts';
import { messageType } from '../runtime/grpc/messages.ts';
import { decodeRequest, decodeResponse, encodeRequest, indexOfRequest } from './messages.ts';

// protobufjs, working from the .proto files, is the independent reading.
const requestType = messageType('trixel.v1.ClassifyRequest');
const responseType = messageType('trixel.v1.ClassifyResponse');
const text = fc.string({ unit: 'grapheme' });
const seeded = { seed: 7, numRuns: 200 };

test('requests are read and written as protobufjs does, at any alignment', () => {
  const property = fc.property(text, text, fc.array(fc.double()), fc.boolean(), (index, key, lon, all) => {
    const lat = lon.toReversed();
    const ours = {
      index,
      key,
      lon: Float64Array.from(lon),
      lat: Float64Array.from(lat),
      matches: all ? 'all' : 'first',
    };
    const points = { lon, lat, id: lon.map(String), time: lon };
    expect(decodeRequest(requestType.encode({ index, key, points, matches: all ? 2 : 1 }))).toEqual(ours);
    const theirs = requestType.decode(encodeRequest(ours));
    expect([theirs.index, theirs.key, theirs.points?.lat ?? [], theirs.matches]).toEqual([
      index,
      key,
      lat,
      all ? 2 : 0,
    ]);
  });
  fc.assert(property, seeded);
});

test('responses are read as protobufjs writes them', () => {
  const fields = {
    key: text,
    digest: text,
    regionIds: fc.array(text),
    regions: fc.int32Array(),
    offsets: fc.uint32Array(),
  };
  const property = fc.property(fc.record(fields), (response) => {
    expect(decodeResponse(responseType.encode(response))).toEqual({ ...response });
  });
  fc.assert(property, seeded);
});

test('columns may come unpacked or in pieces', () => {
  const double = (field, value) => [(field << 3) | 1, ...new Uint8Array(Float64Array.of(value).buffer)];
  const unpacked = [...double(1, 3), ...double(2, 4), ...double(1, 5), ...double(2, 6)];
  const packed = requestType.encode({ points: { lon: [1], lat: [2] } });
  expect(decodeRequest(Buffer.from([...packed, 0x1a, unpacked.length, ...unpacked, ...packed]))).toMatchObject({
    lon: Float64Array.of(1, 3, 5, 1),
    lat: Float64Array.of(2, 4, 6, 2),
  });
});

test('a damaged request is read or refused, and nothing else', () => {
  const whole = requestType.encode({ index: 'zones', key: 'k', points: { lon: [1, 2], lat: [3, 4] }, matches: 2 });
  const place = fc.nat(whole.length - 1);
  const property = fc.property(place, fc.nat(255), place, (at, byte, cut) => {
    const damaged = Uint8Array.from(whole).with(at, byte);
    for (const read of [decodeRequest, indexOfRequest]) {
      for (const bytes of [damaged, damaged.subarray(0, cut)]) {
        try {
          read(bytes);
        } catch (error) {
          expect(error).toBeInstanceOf(TrixelError);
        }
      }
    }
  });
  fc.assert(property, { ...seeded, numRuns: 1000 });
});
