import { expect, test } from 'vitest';
import { expectDamageNamed, readPointFile } from '../../../test/support/point-files.ts';

const gpx = (body, prologue = '<?xml version="1.0" encoding="UTF-8"?>') =>
  `${prologue}\n<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:x">${body}</gpx>`;

const OUTING = gpx(`
  <metadata><name>Outing</name><time>2020-01-01T00:00:00Z</time></metadata>
  <wpt lat="2" lon="1"><name>007</name><desc><![CDATA[<b>]]> &amp; café</desc></wpt>
  <rte><rtept lat="4" lon="3"/></rte>
  <trk><name>Run</name>
    <trkseg><trkpt lat="6" lon="+5.0"><ele>12.5</ele><time>2024-05-06T07:08:09Z</time>
      <extensions><x:All><x:hr>140</x:hr><x:lat>0</x:lat></x:All></extensions></trkpt></trkseg>
    <trkseg><trkpt lat="north" lon="7"/></trkseg>
  </trk>`);

test('waypoints, routes and tracks give a row for each point', async () => {
  const { columns, roles, faults } = await readPointFile(OUTING);
  expect(columns).toEqual({
    kind: ['waypoint', 'route', 'track', 'track'],
    track: ['', '1', 'Run', 'Run'],
    segment: ['', '', '1', '2'],
    lon: ['1', '3', '5', '7'],
    lat: ['2', '4', '6', 'north'],
    ele: ['', '', '12.5', ''],
    time: ['', '', '2024-05-06T07:08:09Z', ''],
    name: ['007', '', '', ''],
    desc: ['<b> & café', '', '', ''],
    hr: ['', '', '140', ''],
    lat_2: ['', '', '0', ''],
  });
  expect(roles).toMatchObject({ lon: 'lon', lat: 'lat', time: 'time' });
  expect(faults).toEqual([expect.stringMatching(/^4: .*north.* is not a point$/)]);
});

test('the declared encoding is used', async () => {
  const text = gpx('<wpt lat="1" lon="2"><name>\xfe</name></wpt>', '<?xml version="1.0" encoding="ISO-8859-9"?>');
  expect((await readPointFile(Buffer.from(text, 'latin1'))).columns.name).toEqual(['ş']);
});

test.each([
  [
    gpx('<wpt lat="1" lon="2"><name>&e;</name></wpt>', '<!DOCTYPE gpx [<!ENTITY e SYSTEM "other.xml">]>'),
    'never expanded',
  ],
  [gpx('<wpt lat="1" lon="2"><name>&e;</name></wpt>'), 'line 2: not valid GPX: undefined entity'],
  [OUTING.slice(0, -20), 'not valid GPX: unclosed tag'],
  ['<?xml version="1.0"?><kml/>', 'its root is not <gpx>'],
  [gpx('<a>'.repeat(100)), 'nested deeper than the limit'],
])('bad XML is refused with its cause, case %#', async (text, cause) => {
  await expect(readPointFile(text)).rejects.toThrow(cause);
});

test('a file with no points has no rows', async () => {
  expect((await readPointFile(gpx('<trk/>'))).positions).toEqual([]);
});

test('fuzzing: damage never gives anything but bad rows or an error that names the file', () =>
  expectDamageNamed(OUTING, { trials: 80, input: { format: 'gpx' } }));
