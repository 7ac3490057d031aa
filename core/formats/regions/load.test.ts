import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { localStorage } from '../../../services/runtime/storage/storage.ts';
import { folderWith } from '../../../test/support/cli.ts';
import { boxRing, matchesOf } from '../../../test/support/exact-scan.ts';
import { fuzz } from '../../../test/support/fuzz.ts';
import { seeded } from '../../../test/support/random.ts';
import {
  collection,
  feature,
  fixtureShapefile,
  load,
  loadFiles,
  polygon,
  regionFixture,
} from '../../../test/support/region-files.ts';
import { TrixelError } from '../../errors.ts';
import { buildRegionIndex } from '../../index/build.ts';
import { loadRegions } from './load.ts';

const shape = polygon(boxRing(10, 50, 11, 51));
const zone = feature(shape, {}, 'a');
const json = JSON.stringify;
const WKT = 'POLYGON((10 50, 11 50, 11 51, 10 51, 10 50))';
const EWKB =
  '0103000020110F000001000000050000000000000042AF324100000000319758410000000042AF3241000000801B425941000000006BFC3041000000801B425941000000006BFC304100000000319758410000000042AF32410000000031975841';
const topology = (objects) => ({
  type: 'Topology',
  transform: { scale: [0.5, 0.5], translate: [10, 50] },
  arcs: [
    [
      [0, 0],
      [2, 0],
      [0, 2],
    ],
    [
      [0, 0],
      [0, 2],
      [2, 0],
    ],
  ],
  objects,
});
const arcZone = { type: 'Polygon', id: 'a', arcs: [[0, -2]] };
const arcLine = { type: 'LineString', arcs: [0] };

/** Each is the box 10..11 × 50..51, with its id. */
const TEXTS = {
  'a FeatureCollection': [json(collection(zone)), 'a'],
  'a Feature': [json(zone, null, 2), 'a'],
  'quoted coordinates': [json(shape).replace(/\d+/g, '"$&"'), '0'],
  'a geometry': [json(shape), '0'],
  'a GeometryCollection': [json({ type: 'GeometryCollection', geometries: [shape, shape] }), '0'],
  'a list of features': [json([zone]), 'a'],
  'GeoJSON lines': [`${json(feature(null))}\r\n\r\n${json(zone)}\r\n`, 'a'],
  'a GeoJSON sequence': [`\x1e${json(zone, null, 1)}\n\x1e${json(zone)}\n`, 'a'],
  TopoJSON: [json(topology({ zones: { type: 'GeometryCollection', geometries: [arcZone] } })), 'a'],
  'a box': ['10,50,11,51', '0'],
  'a box after its name': ['a,10,50,11,51\r\n', 'a'],
  'a box after its number': ['7\t10\t50\t11\t51', '7'],
  'a box with decimal commas': ['10,0;50,0;11,0;51,0;a', 'a'],
  'a box under a header in another order': ['Zones\n\nID;Min Lat;Max Lat;Min Lon;Max Lon;size\na;50;51;10;11;3', 'a'],
  'a box under an unknown header': ['id,p,q,r,s\n7,10,50,11,51', '7'],
  'WKT in CSV': [`id,centre,outline\na,POINT(0 0),"${WKT}"`, 'a'],
  'EWKT with semicolons': [`geom;id\n"SRID=4326;${WKT}";a`, 'a'],
  'hex EWKB in Web Mercator': [`a,${EWKB}`, 'a'],
  'bare WKT over several lines': [WKT.replaceAll(', ', ',\n  '), '0'],
  'POLY LATLON': ['# zones\na = POLY LATLON 50 10 50 11\n  51 11 51 10', 'a'],
  'POLY J2000': ['REGION poly j2000 10 50 11 50 11 51 10 51', '0'],
  'POLY CARTESIAN': ['POLY CARTESIAN .633 .1116 .766 .631 .1226 .766 .6178 .1201 .7771 .6198 .1093 .7771', '0'],
  KML: [
    '\n<?xml version="1.0"?><k:kml><k:Placemark><ExtendedData><Data name="id"><value><![CDATA[a]]></value></Data></ExtendedData><Polygon><outerBoundaryIs><LinearRing><coordinates>\n10, 50,0 11,50,0\n11,51,0 10,51,0 10,50,0</coordinates></LinearRing></outerBoundaryIs></Polygon></k:Placemark></k:kml>',
    'a',
  ],
};

const zipped = (files) =>
  zipSync(Object.fromEntries(Object.entries(files).map(([name, content]) => [name, Buffer.from(content)])));

/** Each is the two regions of fixtures/README.md. */
const FILES = {
  Shapefile: fixtureShapefile(),
  'zipped Shapefile': { zones: zipped({ '__MACOSX/._zones.shp': 'x', ...fixtureShapefile('data/zones') }) },
  FlatGeobuf: { zones: regionFixture('zones.fgb') },
  'GeoParquet as WKB': { zones: regionFixture('zones-wkb.parquet') },
  'native GeoParquet': { zones: regionFixture('zones-native.parquet') },
  KML: { zones: regionFixture('zones.kml') },
  KMZ: { zones: zipped({ 'doc.kml': regionFixture('zones.kml') }) },
};

test.each(Object.entries(TEXTS))('%s is known by its content, however it was saved', async (_, [text, id]) => {
  for (const saved of [
    text,
    `\ufeff${text}`,
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    gzipSync(text),
    zipped({ 'a.json': text }),
  ]) {
    const { ids, at } = await load(saved);
    expect([ids, at(10.5, 50.5), at(11.1, 50.5), at(10.5, 49.9)]).toEqual([[id], [id], [], []]);
  }
});

test.each(Object.entries(FILES))("another program's %s gives its shapes, long ids and letters", async (_, files) => {
  const { at, regions, warnings } = await loadFiles(files, { id: 'code', keep: ['name'] });
  expect([10.2, 10.5, 12.5, 13.5, 14.5].map((lon) => at(lon, 50.5).join())).toEqual([
    '9007199254740992',
    '',
    '9007199254740993',
    '',
    '9007199254740993',
  ]);
  expect([regions.kept[0].values.toSorted(), warnings]).toEqual([['Üsküdar', 'Şile'], '']);
});

test('inline text needs no storage', async () => {
  const { regions } = await loadRegions({ source: { inline: 'a,0,0,1,1' }, edges: 'planar', antimeridian: 'auto' }, {});
  expect(regions.ids).toEqual(['a']);
});

describe('a large FeatureCollection', () => {
  const many = (properties) => collection(...Array.from({ length: 900 }, (_, id) => feature(shape, properties, id)));

  test.each([{}, { inner: Array(9).fill(zone) }, { text: '},{"type":"Feature"'.repeat(20) }])(
    'gives every feature once and in order, whatever looks like the start of one (%#)',
    async (properties) => {
      const { ids, warnings } = await load({ about: { features: [zone] }, ...many(properties) });
      expect([ids, warnings]).toEqual([[...Array(900).keys()].map(String), '']);
      expect((await load(many(properties))).ids).toEqual(ids);
    },
  );

  test('may declare its coordinate system last', async () => {
    const { report } = await load({ ...many({}), crs: { type: 'name', properties: { name: 'EPSG:3857' } } });
    expect(report.crs).toBe('EPSG:3857');
  });

  test('names the line of an error in its middle', async () => {
    const text = json(many({})).replaceAll('{"type":"Feature"', '\n$&').replace('"id":400,', '"id":400 ');
    await expect(load(text)).rejects.toThrow('zones: line 402, column 28: not valid JSON');
  });
});

describe('boxes', () => {
  test('run east from their west side, however wide', async () => {
    const { at, warnings } = await load(
      'wide,-170,0,170,9\ncrossing,170,0,-170,9\nworld,-180,-90,180,90\nfar,170,0,190,9',
    );
    expect([at(0, 5), at(175, 5), at(-175, 5)]).toEqual([
      ['wide', 'world'],
      ...Array(2).fill(['crossing', 'world', 'far']),
    ]);
    expect(warnings).toContain('antimeridian: line 2 ("crossing"); line 4 ("far")');
  });

  test('that are bad are named by line', async () => {
    const { ids, report } = await load('w,s,e,n\n0,0,1,1\n0,x,1,1\n0,5,1,1\n0,0,1,1,5\n0,0,1,1');
    expect(ids).toEqual(['0', '4']);
    expect(report.findings[0].features.join('\n')).toMatch(
      /^line 3: "x" in "s".*\nline 4: its south.*\nline 5: it has 5 fields/,
    );
  });

  test('with spherical edges are cut up when wider than a great circle can join', async () => {
    const { regions } = await load('-100,0,100,10\n-180,-90,180,90\n0,40,40,50', { edges: 'spherical' });
    const points = [
      [0, 5],
      [170, 5],
      [0, 90],
      [180, -60],
      [20, 41],
      [20, 51],
    ];
    expect(matchesOf(await buildRegionIndex(regions), points)).toEqual([[0, 1], [1], [1], [1], [1], [1, 2]]);
  });

  test('that are projected are refused, or converted', async () => {
    const row = '1113195,6446276,1224514,6621294';
    await expect(load(row)).rejects.toThrow('look projected');
    expect((await load(row, { crs: 'EPSG:3857' })).at(10.5, 50.5)).toEqual(['0']);
    expect((await load('-19000000,0,19000000,1000000', { crs: 'EPSG:3857' })).at(0, 1)).toEqual(['0']);
  });
});

describe('layers', () => {
  const layered = topology({ roads: arcLine, zones: arcZone, other: { ...arcZone, id: 'b' } });

  test('the first with polygons is read, and the choices are named', async () => {
    const { ids, warnings } = await load(layered);
    expect(ids).toEqual(['a']);
    expect(warnings).toContain('read the layer "zones"; choose among "zones", "other"');
    expect(await load(layered, { layer: 'other' })).toMatchObject({ ids: ['b'], warnings: '' });
    await expect(load(layered, { layer: 'zone' })).rejects.toThrow('the layers are "roads", "zones", "other"');
  });

  test('each Shapefile of a zip is one', async () => {
    const { report } = await load(zipped({ ...fixtureShapefile('a'), ...fixtureShapefile('b') }), { layer: 'b' });
    expect(report.layer).toBe('b');
  });
});

describe("a Shapefile's other files", () => {
  const without = (name) => Object.fromEntries(Object.entries(fixtureShapefile()).filter(([file]) => file !== name));

  test('are found in any letter case', async () => {
    const [shp, dbf, prj, cpg] = Object.values(fixtureShapefile());
    const uri = join(
      folderWith({ 'Zones.Shp': shp, 'Zones.DBF': dbf, 'zones.prj': prj, 'ZONES.Cpg': cpg }),
      'Zones.Shp',
    );
    const { regions } = await loadRegions(
      { source: { uri, id: 'name' }, edges: 'planar', antimeridian: 'auto' },
      localStorage(),
    );
    expect(regions.ids).toEqual(['Şile', 'Üsküdar']);
  });

  test('the .dbf is needed', () =>
    expect(loadFiles(without('zones.dbf'))).rejects.toThrow('zones.shp: its .dbf is missing'));

  test('an empty .prj means WGS 84 unless crs says otherwise', async () => {
    const files = { ...fixtureShapefile(), 'zones.prj': '\n' };
    await expect(loadFiles(files)).rejects.toThrow('look projected');
    expect((await loadFiles(files, { crs: 'EPSG:25832' })).at(10.2, 50.5)).toEqual(['0']);
  });

  test('with no .cpg a guess at the letters is reported, and encoding settles it', async () => {
    expect((await loadFiles(without('zones.cpg'))).warnings).toContain('--encoding');
    expect((await loadFiles(without('zones.cpg'), { id: 'name', encoding: 'windows-1254' })).ids[0]).toBe('Şile');
  });
});

describe('bad input', () => {
  const deep = (open, close) => `${open.repeat(20_000)}${close.repeat(20_000)}`;
  const bomb = Buffer.from(
    zipped({
      'a.json': Buffer.from(
        Uint8Array.from(
          { length: 2 ** 21 },
          (
            (random) => () =>
              random() * 256
          )(seeded(1)),
        ),
      ),
    }),
  );
  bomb.writeUInt32LE(2 ** 30 + 1, bomb.lastIndexOf('PK\x01\x02') + 24);
  const altered = Buffer.from(zipSync({ 'a.csv': Buffer.from('10,50,11,51') }, { level: 0 }));
  altered.write('12', altered.indexOf('11,51'));

  test.each([
    ['nothing', ' \n', 'it is empty'],
    ['prose', 'Dear reader,\nthere are no regions here.', 'not a region file'],
    ['a web page', '<!DOCTYPE html><html></html>', 'not KML: its root is "html"'],
    ['other JSON', '{"error": "quota"}', 'neither GeoJSON nor TopoJSON'],
    ['a cut line', `${json(zone)}\n${json(zone).slice(0, 30)}`, 'line 2, column 31'],
    ['a missing arc', topology({ a: { type: 'Polygon', arcs: [[9]] } }), 'an arc that the file does not have'],
    ['XML entities', '<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', 'entities, which are never expanded'],
    ['deep XML', `<kml>${deep('<a>', '</a>')}</kml>`, 'limit of 64'],
    ['deep JSON', deep('[', ']'), 'limit of 64'],
    ['deep coordinates', `{"type":"Polygon","coordinates":${deep('[', ']')}}`, 'limit of 64'],
    ['deep collections', deep('{"type":"GeometryCollection","geometries":[', ']}'), 'limit of 64'],
    ['a deep id', json(zone).replace('"a"', deep('[', ']')), 'limit of 64'],
    [
      'an arc used without end',
      { ...topology({ a: { type: 'Polygon', arcs: [Array(5000).fill(0)] } }), arcs: [Array(5000).fill([0, 0])] },
      'limit of 20,000,000 vertices',
    ],
    ['millions of points', '1,2\n'.repeat(2_000_002), 'limit of 2,000,000 features'],
    ['a zip that expands too far', bomb, 'limit of 1024 MiB'],
    ['an altered zip', altered, 'does not match its checksum'],
    ['a zip of other things', zipped({ 'a.pdf': 'x' }), 'no Shapefile or other region file, among "a.pdf"'],
  ])('%s is refused by name', async (_, content, cause) => {
    const error = await load(content).catch((failure) => failure);
    expect(error).toBeInstanceOf(TrixelError);
    expect(error.message).toMatch(/^zones: /);
    expect(error.message).toContain(cause);
  });

  test.each(Object.entries(FILES))('a cut %s is always refused', async (_, files) => {
    const [[name, whole]] = Object.entries(files);
    for (let length = 5; length < whole.length - 1; length += Math.ceil(whole.length / 60)) {
      await expect(loadFiles({ ...files, [name]: whole.subarray(0, length) }), `${length}`).rejects.toThrow(
        TrixelError,
      );
    }
  });

  const samples = [...Object.entries(FILES), ...Object.entries(TEXTS).map(([name, [text]]) => [name, { zones: text }])];
  test.each(samples)('fuzzing: %s loads or is refused by name', async (_, files) => {
    const names = Object.keys(files);
    const refusals = await fuzz(Object.values(files), 120, (bytes, file) =>
      loadFiles({ ...files, [names[file]]: bytes }),
    );
    expect(refusals.length).toBeGreaterThan(10);
    for (const { message } of refusals) expect(message).toMatch(/^zones\P{Cc}*$/u);
  });
});
