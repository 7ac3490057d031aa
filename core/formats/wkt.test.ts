import { expect, test } from 'vitest';
import { parseGeometryText, pointOfText } from './wkt.ts';

// The hex was written by GEOS.
test.each([
  ['POINT(1.5 2.5)', undefined],
  [' point z ( +1.5  25e-1 7 ) ', undefined],
  ['SRID=3857;POINT (1.5 2.5)', 3857],
  ['SRID=0;POINTM(1.5 2.5 7)', undefined],
  ['MULTIPOINT ((1.5 2.5))', undefined],
  ['01010000A0110F0000000000000000F83F00000000000004400000000000001C40', 3857],
  ['\\x00000003e93ff80000000000004004000000000000401c000000000000', undefined],
])('%s is a point', (text, srid) => {
  expect(pointOfText(text)).toEqual({ x: 1.5, y: 2.5, srid });
});

test.each([
  '',
  'POINT EMPTY',
  'POINT(1)',
  'POINT(1 2, 3 4)',
  'POINT(1 2) x',
  'MULTIPOINT(1 2, 3 4)',
  'LINESTRING(0 0, 1 1)',
  '0101000000000000000000F87F000000000000F87F',
  '0101000000000000000000F83F00',
])('%j is not one', (text) => {
  expect(pointOfText(text)).toBeUndefined();
});

test('a collection reads the same as text and as binary', () => {
  const geometries = [
    { type: 'MultiPoint', coordinates: [[1, 2]] },
    {
      type: 'LineString',
      coordinates: [
        [0, 0],
        [1, 1],
      ],
    },
    { type: 'Polygon', coordinates: [] },
  ];
  for (const text of [
    'GEOMETRYCOLLECTION(MULTIPOINT(1 2),LINESTRING(0 0,1 1),POLYGON EMPTY)',
    '0107000000030000000104000000010000000101000000000000000000F03F000000000000004001020000000200000000000000000000000000000000000000000000000000F03F000000000000F03F010300000000000000',
  ]) {
    expect(parseGeometryText(text).geometry).toEqual({ type: 'GeometryCollection', geometries });
  }
});

test.each([
  ['POLYGON((0 0, 1 x))', 'expected two numbers at character 14'],
  ['CURVEPOLYGON(CIRCULARSTRING(0 0, 1 1, 0 0))', 'curves'],
  ['010A00000000000000', 'curves'],
  ['0103000000FFFFFFFF', 'cut short'],
  ['GEOMETRYCOLLECTION('.repeat(1e4), 'limit of 64'],
  ['010700000001000000'.repeat(1e4), 'limit of 64'],
])('a bad geometry names its cause (%#)', (text, message) => {
  expect(() => parseGeometryText(text)).toThrow(message);
});
