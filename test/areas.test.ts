import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Locator from 'jsts/org/locationtech/jts/algorithm/locate/SimplePointInAreaLocator.js';
import Coordinate from 'jsts/org/locationtech/jts/geom/Coordinate.js';
import GeoJSONReader from 'jsts/org/locationtech/jts/io/GeoJSONReader.js';
import IsValidOp from 'jsts/org/locationtech/jts/operation/valid/IsValidOp.js';
import { expect, test } from 'vitest';
import { spatialQuerySpecSchema } from '../core/api/spatial-query.ts';
import { TrixelError } from '../core/errors.ts';
import { memoryFile } from '../core/storage.ts';
import { runQuery } from '../services/runtime/stages/run-query.ts';
import { folderWith, trixel } from './support/cli.ts';
import { seeded } from './support/random.ts';
import { reference, referenceTest } from './support/reference.ts';
import { frame, headerFrame, positionOf, Town } from './support/town.ts';

/** Runs in this thread. `covers` takes a position, and `holds` a spot of a Town. */
async function areasOf(town, areasOfInterest = {}, rest = {}) {
  const [pieces, warnings] = [[], []];
  const storage = {
    list: async (uri) => [memoryFile(uri, town instanceof Town ? town.pbf() : town)],
    create: async () => ({ write: async (bytes) => pieces.push(Buffer.from(bytes)), commit() {}, abort() {} }),
  };
  const spec = spatialQuerySpecSchema.parse({ input: { uri: 'town.pbf' }, areasOfInterest, ...rest });
  const report = await runQuery(spec, { storage, threads: 1, warn: (warning) => warnings.push(warning) });
  const text = Buffer.concat(pieces).toString();
  const { features } = JSON.parse(text);
  const step = (name) => features.filter(({ properties }) => (properties.step ?? 'areas') === name);
  const figures = step('areas').map(({ geometry }) => new GeoJSONReader().read(geometry));
  expect(figures.filter((figure) => !IsValidOp.isValid(figure))).toEqual([]);
  const covers = (position) => figures.some((figure) => Locator.isContained(new Coordinate(...position), figure));
  const holds = (...spots) => spots.map((spot) => covers(positionOf(spot)));
  return { ...report, text, warnings, step, covers, holds, areas: step('areas').map(({ properties }) => properties) };
}

/** A quarter with a high street along y = 50, crossed by lanes. Only the high street runs on past the hull. */
function townWithStreets() {
  const town = new Town().quarter();
  const lanes = [10, 30, 50, 70, 90];
  town.way(
    [-200, ...lanes, 300].map((x) => [x, 50]),
    { highway: 'pedestrian' },
  );
  for (const x of lanes)
    town.way(
      [
        [x, 10],
        [x, 50],
        [x, 90],
      ],
      { highway: 'footway' },
    );
  return town;
}

test('a quarter of cafés is one area of its true size, with the credit, and lone cafés are none', async () => {
  const town = new Town().quarter();
  for (const x of [500, 510]) town.node([x, 0], { amenity: 'cafe' });
  const { areas, step, summary } = await areasOf(town);
  expect(areas).toEqual([
    {
      id: 'area-1',
      pois: 36,
      area_m2: expect.closeTo(10_000, -1),
      attribution: '© OpenStreetMap contributors, ODbL 1.0',
    },
  ]);
  const [[[x0, y0], [x1, y1], [x2, y2], ...others]] = step('areas')[0].geometry.coordinates;
  expect([Math.sign((x1 - x0) * (y2 - y0) - (y1 - y0) * (x2 - x0)), others.length]).toEqual([1, 2]);
  expect(summary.slice(1)).toEqual(['38 points of interest in 1 cluster', '1 area']);
});

test('a building stands for the nodes in it, and distance is between outlines', async () => {
  const town = new Town();
  for (const x of [0, 220, 440]) {
    town.box([x, 0, x + 200, 50], { building: 'yes' });
    for (const y of [10, 20]) town.node([x + 100, y], { shop: 'bakery' });
  }
  town.box([660, 0, 700, 50], { building: 'yes' });
  town.box([-50, 0, -10, 50], { leisure: 'garden', access: 'private' });
  const { areas, holds } = await areasOf(town);
  expect(areas.map(({ pois }) => pois)).toEqual([3]);
  expect(holds([5, 5], [210, 25], [680, 25], [-30, 25])).toEqual([true, true, false, false]);
  expect((await areasOf(town, { exclude: [] })).holds([-30, 25])).toEqual([true]);
});

test('tags, bounds and the clustering are settings', async () => {
  const town = new Town().quarter().quarter([1000, 0], { craft: 'potter' }).quarter([2000, 0]);
  const found = async (settings) => (await areasOf(town, settings)).holds([50, 50], [1050, 50], [2050, 50]);
  expect(await found({})).toEqual([true, false, true]);
  expect(await found({ tags: ['craft'] })).toEqual([false, true, false]);
  expect(await found({ bounds: [...positionOf([1500, -10]), ...positionOf([2500, 110])] })).toEqual([
    false,
    false,
    true,
  ]);
  const strict = [
    { eps: '19m' },
    { minPoints: 6 },
    { minPointsFormula: [0, 0, 0.2] },
    { preclusterEps: '19m' },
    { preclusterMinPoints: 37 },
    { minArea: 10_100 },
    { minWidth: '51m' },
  ];
  for (const settings of strict) {
    expect((await areasOf(town, settings)).warnings, JSON.stringify(settings)).toEqual([
      expect.stringMatching(/too few or too far apart/),
    ]);
  }
});

test('a concave hull leaves out the inside of a bend', async () => {
  const town = new Town().quarter().quarter([120, 0]).quarter([0, 120]);
  expect((await areasOf(town)).holds([145, 145], [50, 200])).toEqual([true, true]);
  expect((await areasOf(town, { hull: 'concave' })).holds([145, 145], [50, 200])).toEqual([false, true]);
});

test('a hull grows along its central street as far as the reach, unless that is switched off', async () => {
  const town = townWithStreets();
  town.way(
    [
      [90, 90],
      [90, 130],
    ],
    { highway: 'footway' },
  );
  const spots = [
    [130, 50],
    [-30, 50],
    [140, 50],
    [90, 115],
  ];
  expect((await areasOf(town)).holds(...spots)).toEqual([true, true, false, false]);
  expect((await areasOf(town, { streetReach: '50m' })).holds(...spots)).toEqual([true, true, true, false]);
  expect((await areasOf(town, { centralShare: 1 })).holds(...spots)).toEqual([true, true, false, true]);
  expect((await areasOf(town, { streets: false })).holds(...spots)).toEqual([false, false, false, false]);
});

test('a lake made of several ways is cut out, but not its island, a culvert, or what a moat surrounds', async () => {
  const town = new Town().quarter();
  const shores = [
    [
      [5, 5],
      [55, 5],
      [55, 55],
    ],
    [
      [5, 55],
      [55, 55],
    ],
    [
      [5, 55],
      [5, 5],
    ],
  ];
  town.multipolygon([...shores.map((shore) => town.way(shore)), town.box([20, 20, 40, 40])], { natural: 'water' });
  town.box([70, 5, 90, 30], { waterway: 'riverbank', tunnel: 'culvert' });
  town.box([70, 60, 90, 90], { waterway: 'ditch' });
  const spots = [
    [10, 10],
    [50, 50],
    [30, 30],
    [80, 20],
    [80, 70],
  ];
  expect((await areasOf(town)).holds(...spots)).toEqual([false, false, true, true, true]);
  expect((await areasOf(town, { water: [] })).holds(...spots)).toEqual([true, true, true, true, true]);
});

test.each([1, -1])('the sea is on the right of a coastline (%i)', async (direction) => {
  const town = new Town().quarter();
  const coast = [
    [70, 50 - 900 * direction],
    [70, 50],
    [70, 50 + 900 * direction],
  ];
  for (const part of [coast.slice(0, 2), coast.slice(1)]) town.way(part, { natural: 'coastline' });
  expect((await areasOf(town)).holds([60, 50], [80, 50])).toEqual([direction > 0, direction < 0]);
});

test('a clipped extract works, and says what it lacks', async () => {
  const town = townWithStreets();
  town.way(
    [
      [65, 65],
      [500, 65],
      [600, 80],
      [500, 95],
      [65, 95],
      [65, 65],
    ],
    { natural: 'water' },
  );
  town.multipolygon(
    [
      town.way([
        [5, 35],
        [5, 5],
        [15, 5],
        [15, 35],
      ]),
      999,
    ],
    { water: 'pond' },
  );
  town.nodes = town.nodes.filter(({ at: [x] }) => x !== 600 && x !== 300);
  const { holds, warnings } = await areasOf(town);
  expect(holds([80, 80], [10, 20], [50, 50], [120, 50])).toEqual([false, false, true, false]);
  expect(warnings).toEqual([
    'town.pbf: the extract is clipped: 2 references to nodes that it lacks, 2 outlines closed across a gap',
  ]);
});

test("the answer depends neither on the partitions, nor on the file's order or encoding", async () => {
  const town = townWithStreets().quarter([400, 0]);
  // Large enough for its centrality to be shared.
  for (const x of [1000, 1510, 2020]) town.box([x, 0, x + 500, 1500], { landuse: 'retail' });
  const lines = Array.from({ length: 8 }, (_, line) => 900 + 250 * line);
  for (const one of lines) {
    town.way(
      lines.map((other) => [one, other - 1000]),
      { highway: 'service' },
    );
    town.way(
      lines.map((other) => [other, one - 1000]),
      { highway: 'service' },
    );
  }
  const run = (bytes, partitions) => areasOf(bytes, { steps: true }, { partitioning: { partitions } });
  const { text, step } = await run(town.pbf(), 1);
  expect(['pois', 'preclusters', 'hulls', 'extended', 'areas'].map((name) => step(name).length)).toEqual([
    75, 3, 3, 3, 3,
  ]);
  const shared = await run(town.pbf(), 5);
  expect([shared.text, shared.explain]).toEqual([text, ['centrality in 5 shares over 5 partitions']]);
  const [header, ...blocks] = town.frames({ dense: false });
  expect((await run(Buffer.concat([header, ...blocks.reverse()]), 3)).text).toBe(text);
});

test.each([
  ['a cut file', (pbf) => pbf.subarray(0, -9), /^town.pbf, the block at byte \d+: the PBF file is cut/],
  [
    'a damaged block',
    (pbf) => Buffer.from(pbf).fill(7, pbf.length - 20),
    /^town.pbf, block \d+: the PBF file is damaged/,
  ],
  ['a huge header', (pbf) => Buffer.concat([pbf, Buffer.alloc(9, 255)]), /header claims 4294967295 bytes/],
  [
    'a length past the block',
    () => Buffer.concat([headerFrame(), frame('OSMData', Buffer.of(18, 255, 255, 255, 127))]),
    /runs past the end/,
  ],
  [
    'another compression',
    () => Buffer.concat([headerFrame(), frame('OSMData', Buffer.of(0), 7)]),
    /compressed with Zstandard/,
  ],
  ['a history file', () => headerFrame(['HistoricalInformation']), /block 1: it holds the history of edits/],
  [
    'a file with no points of interest',
    () => new Town().quarter([0, 0], { natural: 'tree' }).pbf(),
    /^town.pbf: no points of interest/,
  ],
  ['a CSV file', () => Buffer.from('lon,lat\n1,2\n'), /need an OpenStreetMap PBF file, and this is csv/],
])('%s is refused with the cause', async (_, make, cause) => {
  await expect(areasOf(make(townWithStreets().pbf()))).rejects.toThrow(cause);
});

test('a file with any one byte changed is read or refused by name', async () => {
  const random = seeded(5);
  const pbf = townWithStreets().pbf({ dense: false });
  for (let trial = 0; trial < 60; trial++) {
    const changed = Buffer.from(pbf);
    changed[16 + Math.floor((pbf.length - 16) * random())] = 256 * random();
    const outcome = await areasOf(changed).catch((error) => error);
    if (outcome instanceof Error) expect(outcome).toBeInstanceOf(TrixelError);
  }
});

test('events are counted in what the command writes, on threads and from a pipe, as GeoJSON or CSV', async () => {
  const events = [
    [50, 50],
    [130, 50],
    [500, 500],
  ]
    .map(positionOf)
    .join('\n');
  const cwd = folderWith({ 'town.pbf': townWithStreets().pbf(), 'events.csv': `lon,lat\n${events}\n` });
  const piped = await trixel(['aoi', '-', '--threads', '2'], { stdin: readFileSync(join(cwd, 'town.pbf')) });
  const count = (regions, stdin) => trixel(['count', 'events.csv', '--regions', regions], { cwd, stdin });
  expect((await count('-', piped.stdout)).stdout).toBe('region,count\narea-1,2\n');
  await trixel(['aoi', 'town.pbf', '--no-streets', '--tags', 'shop,amenity=cafe', '-o', 'areas.csv'], { cwd });
  expect((await count('areas.csv')).stdout).toBe('region,count\narea-1,1\n');
});

referenceTest("Helsinki's areas cover its shopping streets and no water", async () => {
  const { rows, covers } = await areasOf(readFileSync(reference('osm/helsinki.osm.pbf')));
  expect(rows).toBe(24_260);
  const streets = {
    Aleksanterinkatu: [24.9465, 60.1689],
    Keskuskatu: [24.9432, 60.1695],
    Yrjönkatu: [24.9385, 60.1673],
  };
  const water = { Kaisaniemenlahti: [24.947, 60.1765], Siltavuorensalmi: [24.9515, 60.1766] };
  expect(Object.entries({ ...streets, ...water }).flatMap(([name, at]) => (covers(at) ? name : []))).toEqual(
    Object.keys(streets),
  );
});

referenceTest(
  "Liechtenstein's areas are the centres of Schaan and Triesen, and Vaduz's too with a wider eps",
  async () => {
    const file = readFileSync(reference('osm/liechtenstein-2013-08-03.osm.pbf'));
    const [schaan, triesen, vaduz, rhine] = [
      [9.5095, 47.167],
      [9.5256, 47.109],
      [9.5221, 47.1383],
      [9.5105, 47.137],
    ];
    const { rows, covers } = await areasOf(file);
    expect([rows, ...[schaan, triesen, vaduz, rhine].map(covers)]).toEqual([65_733, true, true, false, false]);
    expect([vaduz, rhine].map((await areasOf(file, { eps: '68m' })).covers)).toEqual([true, false]);
  },
);
