import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { attemptJson, FeatureListParser, LiftedPolygons } from './feature-list.ts';

const parser = new FeatureListParser();
const featureWith = (coordinates, type = 'Polygon') => `{"geometry":{"type":"${type}","coordinates":${coordinates}}}`;
const isLifted = (member) => member?.geometry?.coordinates instanceof LiftedPolygons;

/** Checks the parser against the plain way, and gives how many geometries it lifted. */
function liftedIn(text) {
  const [ours, plain] = [parser.parse(text), attemptJson(text)];
  const lifted = Array.isArray(ours) ? [...ours.keys()].filter((place) => isLifted(ours[place])) : [];
  for (const place of lifted) {
    const { type, coordinates } = plain[place].geometry;
    const flat = (ring) => Float64Array.from(ring.flatMap((position) => position.slice(0, 2)));
    const polygons = (type === 'Polygon' ? [coordinates] : coordinates).map((rings) => rings.map(flat));
    plain[place].geometry.coordinates = new LiftedPolygons(polygons);
  }
  expect(ours, text.slice(0, 500)).toEqual(plain);
  return lifted.length;
}

test('numbers of every length are read bit for bit as JSON.parse reads them', () => {
  const random = seeded(1);
  const digits = (count) => Array.from({ length: count }, () => Math.floor(random() * 10)).join('');
  const numbers = ['0', '-0', '-0.0', '1e2', '1.5E-3', '1e+999', '9007199254740993', '9999999999999999999'];
  // Exactly between two floats, and just to each side.
  for (const half of ['4503599627370496.5', '4503599627370497.5', '1125899906842624.125'])
    numbers.push(half, `${half}01`, `${half.slice(0, -1)}499`);
  while (numbers.length < 100_000) {
    const whole = `${random() < 0.5 ? '-' : ''}${Math.floor(random() ** 3 * 200)}`;
    numbers.push(`${whole}.${digits(1 + Math.floor(random() * 21))}`, String(360 * random() - 180));
  }
  const [{ geometry }] = parser.parse(`[${featureWith(`[[${numbers.map((number) => `[${number},1]`)}]]`)}]`);
  const [[ring]] = geometry.coordinates.polygons;
  expect(numbers.filter((number, place) => !Object.is(ring[2 * place], JSON.parse(number)))).toEqual([]);
});

const RING = '[[1,2],[3.5,-4],[5,6]]';

test.each([
  [1, featureWith(`[${RING},${RING}]`)],
  [1, featureWith(`[[${RING}],[${RING},${RING}]]`, 'MultiPolygon')],
  [1, featureWith(' [\r\n\t[ [ 1 , 2 , 3 , 4 ] , [5,6] ] ] ')],
  [
    1,
    `{"id":"é \\" \\\\","properties":{"coordinates":[${RING}]},"geometry":{"coordinates":[${RING}],"type":"Polygon"}}`,
  ],
  [1, `${featureWith('[1,2]', 'Point')},null,{"geometry":null},${featureWith(`[${RING}]`)}`],
  [1, `${featureWith(`[${RING},[]]`)},${featureWith('[[["1","2"]]]')},${featureWith(`[${RING}]`)}`],
  [0, `{"properties":${featureWith(`[${RING}]`)}}`],
  [0, `{"geometry":null},[{"coordinates":[${RING}]}]`],
  [0, JSON.stringify(featureWith(`[${RING}]`))],
  [0, featureWith(`[${RING}]`, 'MultiPolygon')],
  [0, featureWith(`[${RING}]`, 'MultiLineString')],
  [0, `${featureWith(`[${RING}]`)},${featureWith('0')}`],
  [0, featureWith(`[${RING}],"coordinates":[${RING}]`)],
  [0, featureWith(`[${RING}]e0`)],
  ...['01', '1.', '.5', '-', '+1', '1e', '1e+', '1,', 'null', '[1]'].map((bad) => [0, featureWith(`[[[0,${bad}]]]`)]),
  [0, featureWith('[[[1]]]')],
])('it lifts %i from %s', (count, members) => {
  expect(liftedIn(`[${members}]`)).toBe(count);
});

test('text with any bytes changed is read as JSON.parse reads it, or refused as it is', () => {
  const random = seeded(2);
  const pick = (length) => Math.floor(random() * length);
  const whole = `[${featureWith(`[${RING}]`)},${featureWith(`[[${RING}], [${RING}]]`, 'MultiPolygon')}]`;
  const pieces = ['', ...'[]{},:"\\ \n0-.e\0é', '[]', '[7,8],'];
  let lifted = 0;
  for (let round = 0; round < 5000; round++) {
    let text = whole;
    for (let changes = 1 + pick(2); changes > 0; changes--) {
      const at = pick(text.length);
      text = text.slice(0, at) + pieces[pick(pieces.length)] + text.slice(at + pick(2));
    }
    lifted += liftedIn(text);
  }
  expect(lifted).toBeGreaterThan(1000);
});
