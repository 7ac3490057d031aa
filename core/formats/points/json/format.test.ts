import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { converted, expectDamageNamed, readPointFile } from '../../../../test/support/point-files.ts';
import { memoryFile, pipedFile } from '../../../storage.ts';

const lines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const point = (...coordinates) => ({ type: 'Point', coordinates });
const feature = (geometry, properties = {}, rest = {}) => ({ type: 'Feature', ...rest, properties, geometry });
const collection = (features, rest = {}) => JSON.stringify({ type: 'FeatureCollection', features, ...rest });
const piped = (text) => pipedFile('points', () => memoryFile('', text).reader());

describe('JSON lines', () => {
  test('numbers keep their digits, strings lose their escapes, and nested values stay JSON', async () => {
    const { columns, positions } = await readPointFile(
      '{"id":9007199254740992,"lon":1.10,"lat":"2","note":"a\\"\\u00e7\\n"}\n' +
        '{ "lat": -4e0, "l\\u006fn": 3, "id": 9007199254740993, "more": [ {"a b": NaN}, 1.0 ] }',
    );
    expect(positions).toEqual([
      [1.1, 2],
      [3, -4],
    ]);
    expect(columns).toEqual({
      id: ['9007199254740992', '9007199254740993'],
      lon: ['1.10', '3'],
      lat: ['2', '-4e0'],
      note: ['a"ç\n', ''],
      more: ['', '[{"a b":null},1.0]'],
    });
  });

  test('a broken line is a bad row with its number, and blank lines are not rows', async () => {
    const { faults, lon } = await readPointFile(
      '{"lon":1,"lat":\n{"lon":1,"lat":2}\r\n\r\n[1,2]\n{"lon":"x","lat":2}\n{"lon":1,"lat":2} 3\n{"lon":5}\n{"lon":7,"lat":8},',
    );
    expect(faults).toEqual([
      expect.stringMatching(/^1: not valid JSON: the text ends/),
      '4: "[1,2]" is not a JSON object',
      expect.stringMatching(/^5: .*x.* is not a point$/),
      expect.stringMatching(/^6: not valid JSON/),
      '7: the position is missing',
    ]);
    expect([lon.length, lon[1], lon[6]]).toEqual([7, 1, 7]);
  });

  test.each([
    [{ gps: { latitude: 2, longitude: 1 }, location: 'Paris' }, undefined],
    [{ location: { lat: 2, lon: 1 } }, undefined],
    [{ geom: 'POINT (1 2)' }, undefined],
    [{ position: '(1, 2)' }, undefined],
    [{ a: { b: [2, 1] } }, { lon: 'a.b.1', lat: 'a.b.0' }],
    [{ a: { b: point(1, 2) } }, { point: 'a.b' }],
    [{ features: [0.5], lon: 1, lat: 2 }, undefined],
  ])('the position is found in %j', async (record, columns) => {
    expect((await readPointFile(lines([record]), { input: { columns } })).positions).toEqual([[1, 2]]);
  });

  test("a tweet's position is the same from coordinates as from geo, which has the latitude first", async () => {
    const tweet = {
      id_str: '1',
      text: 'hi',
      geo: point(41, 29),
      coordinates: point(29, 41),
      place: { lon: 0, lat: 0 },
    };
    const unplaced = { ...tweet, geo: null, coordinates: null };
    for (const [record, columns] of [
      [tweet, undefined],
      [tweet, { point: 'geo' }],
      [tweet, { point: 'geo.coordinates' }],
      [{ ...tweet, coordinates: undefined }, undefined],
      [{ text: 'hi', geo: { coordinates: point(29, 41) } }, undefined],
    ]) {
      const { positions, faults } = await readPointFile(lines([unplaced, record]), { input: { columns } });
      expect([faults, positions[1]]).toEqual([['1: the position is missing'], [29, 41]]);
    }
  });

  test('a member that first shows late is kept in a JSON answer, and named when the answer has no place for it', async () => {
    const early = { lon: 1, lat: 2, pad: 'x'.repeat(100_000) };
    const text = lines([...Array(45).fill(early), { lon: 1, lat: 2, late: { a: 1 } }]);
    expect((await readPointFile(text)).warnings).toEqual([expect.stringContaining('the member "late" is left out')]);
    const warnings = [];
    const answer = await converted(text, 'jsonl', { warn: (message) => warnings.push(message) });
    expect([answer.toString() === text, warnings]).toEqual([true, []]);
  });

  test('a later file takes the columns of the first', async () => {
    const { layout: first } = await readPointFile(lines([{ lon: 1, lat: 2, a: 3 }]));
    const { columns, warnings } = await readPointFile(lines([{ b: 1, lat: 5.5, lon: 4 }]), { first });
    expect(columns).toEqual({ lon: ['4'], lat: ['5.5'], a: [''] });
    expect(warnings).toEqual([expect.stringContaining('"b"')]);
  });

  test('nesting past the limit makes a bad row, and a line past the limit is refused', async () => {
    const good = '{"lon":1,"lat":2}\n';
    const { faults } = await readPointFile(`${good}{"a":${'['.repeat(100_000)}\n`);
    expect(faults).toEqual([expect.stringContaining('nested deeper than the limit')]);
    await expect(readPointFile(`${good}{"a":"${'x'.repeat(2 ** 24)}"}\n`)).rejects.toThrow('longer than the limit');
  });
});

describe('GeoJSON', () => {
  const features = [feature(point(1, 2, 30), { name: 'a]}"', id: 'p' }, { id: 7 }), feature(point(3, 4), null)];

  test.each([
    ['a collection', collection(features)],
    ['an indented collection with sorted keys', JSON.stringify({ features, type: 'FeatureCollection' }, null, 1)],
    ['an array', JSON.stringify(features)],
    ['lines', lines(features)],
    ['a text sequence', features.map((one) => `\x1e${JSON.stringify(one)}\n`).join('')],
    ['indented features in turn', features.map((one) => JSON.stringify(one, null, 2)).join('\n')],
    ['lines under a comment', `# exported\n${lines(features)}`],
    ['a collection under comments', `// one\r\n/* two\n */ ${collection(features)}`],
    ['UTF-16', Buffer.from(`\ufeff${collection(features)}`, 'utf16le')],
    ['a gzip with a byte-order mark', gzipSync(`\ufeff${collection(features)}`)],
  ])('features are read from %s', async (_, content) => {
    const { columns, roles } = await readPointFile(content);
    expect(columns).toEqual({
      id: ['7', ''],
      name: ['a]}"', ''],
      'properties.id': ['p', ''],
      lon: ['1', '3'],
      lat: ['2', '4'],
      elevation: ['30', ''],
    });
    expect(roles).toMatchObject({ lon: 'lon', lat: 'lat', id: 'id' });
  });

  test('the geometry outranks properties with the usual names, and other shapes are bad rows', async () => {
    const { positions, faults } = await readPointFile(
      collection([
        feature(point(1, 2), { lon: 8, lat: 9 }),
        feature({ type: 'MultiPoint', coordinates: [[3, 4]] }),
        feature({ type: 'LineString', coordinates: [point(0, 0).coordinates, [1, 1]] }),
        feature(null),
      ]),
    );
    expect(positions.slice(0, 2).flat()).toEqual([1, 2, 3, 4]);
    expect(faults).toEqual(['3: it is a LineString, not a point', '4: the position is missing']);
  });

  test('a declared coordinate system is converted, before the features or after them', async () => {
    const crs = { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::3857' } };
    const projected = [feature(point(1168854.6533, 6533321.5675))];
    for (const text of [collection(projected, { crs }), JSON.stringify({ crs, features: projected })])
      expect((await readPointFile(text)).positions).toEqual([[expect.closeTo(10.5, 6), expect.closeTo(50.5, 6)]]);
  });

  test('a large collection is cut between features, alike for a file, a span and a pipe', async () => {
    const many = Array.from({ length: 2500 }, (_, row) => feature(point(row / 100, 0), { pad: '\\"},{['.repeat(120) }));
    const text = collection(many, { name: 'last' });
    const { chunks, lon } = await readPointFile(text);
    expect(chunks.length).toBeGreaterThan(2);
    expect(lon).toEqual(many.map((_, row) => row / 100));
    expect((await readPointFile(piped(text))).chunks).toEqual(chunks);
    expect((await readPointFile(text, { span: chunks[1] })).chunks).toEqual([chunks[1]]);
    await expect(readPointFile(piped(text.slice(0, chunks[2].start)))).rejects.toThrow('cut short');
  });

  test('a document that is cut anywhere is refused', async () => {
    const text = collection(features);
    for (let length = 1; length < text.length; length++)
      await expect(readPointFile(text.slice(0, length)), `${length}`).rejects.toThrow(/JSON|cut short/);
  });

  test('a second document after the first is refused', async () => {
    await expect(readPointFile(`${collection(features)}\n${collection(features)}`)).rejects.toThrow('should end here');
  });

  test.each(['[]', collection([])])('%s has no rows', async (text) => {
    expect((await readPointFile(text)).positions).toEqual([]);
  });

  test.each([
    ['a collection', collection(features)],
    ['lines', lines([{ a: { lon: 1, lat: 2 }, b: ['é\n', 1e21] }, { c: true }])],
  ])('fuzzing: damage to %s never gives anything but bad rows or a named error', (_, text) =>
    expectDamageNamed(text, { trials: 150, input: { format: 'geojson' } }),
  );
});
