import 'jsts/org/locationtech/jts/monkey.js';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import GeoJSONReader from 'jsts/org/locationtech/jts/io/GeoJSONReader.js';
import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { collection, feature, load, polygon } from '../../../test/support/region-files.ts';
import { starRing, times } from '../../../test/support/shapes.ts';
import { cosLatitude, EARTH_RADIUS } from '../../geometry/distance.ts';
import { RADIANS } from '../../geometry/position.ts';
import { buildRegionIndex } from '../build.ts';
import { Overlaps } from './overlaps.ts';

const degrees = (metres) => metres / EARTH_RADIUS / RADIANS;
const box = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
];
/** The share of a circle that lies past a line so many radii from its centre. */
const past = (distance) => (Math.acos(distance) - distance * Math.sqrt(1 - distance ** 2)) / Math.PI;

/** Each region is a list of polygons. Gives the function from a circle to each region's share of it. */
async function measurer(regions, options) {
  const features = regions.flatMap((parts, id) => parts.map((part) => feature(part, {}, id)));
  const index = await buildRegionIndex((await load(collection(...features), options)).regions);
  const overlaps = new Overlaps(index);
  return (...circle) => {
    const [lon, lat, metres] = circle.map((value) => Float64Array.of(value));
    if (overlaps.borders.rowsNear(lon, lat, metres, 1000).length > 0 && overlaps.measure(...circle))
      return [...overlaps.shares];
    const held = index.all(lon, lat).regions;
    return regions.map((_, region) => +held.includes(region));
  };
}

/** A fine polygon of the points at a distance along the sphere. */
function circleRing(lon, lat, metres) {
  const [arc, from] = [metres / EARTH_RADIUS, lat * RADIANS];
  return times(720, (step) => {
    const bearing = (step / 2) * RADIANS;
    const to = Math.asin(Math.sin(from) * Math.cos(arc) + Math.cos(from) * Math.sin(arc) * Math.cos(bearing));
    return [lon + Math.asin((Math.sin(bearing) * Math.sin(arc)) / Math.cos(to)) / RADIANS, to / RADIANS];
  });
}

test.each([0, 47, -70])(
  'at latitude %i, shares of regions with holes and overlapping parts are those of jsts',
  async (lat) => {
    const random = seeded(lat + 100);
    const reader = new GeoJSONReader(new GeometryFactory());
    const spot = () => [8 + 0.002 * random(), lat + 0.002 * random()];
    const part = (centre) => polygon(starRing(random, centre, 0.002, 30, 0.6), starRing(random, centre, 0.0005, 7));
    const regions = times(3, () => times(2, () => part(spot())));
    const unions = regions.map(([a, b]) => reader.read(a).union(reader.read(b)));
    const sharesOf = await measurer(regions);
    let partial = 0;
    for (let trial = 0; trial < 15; trial++) {
      const circle = [...spot(), 5 + 250 * random() ** 2];
      const disc = reader.read(polygon(circleRing(...circle)));
      sharesOf(...circle).forEach((share, region) => {
        expect(share).toBeCloseTo(unions[region].intersection(disc).getArea() / disc.getArea(), 4);
        if (share > 0.01 && share < 0.99) partial++;
      });
    }
    expect(partial).toBeGreaterThan(15);
  },
);

test('a ring that crosses itself is read even-odd', async () => {
  const sharesOf = await measurer([
    [
      polygon([
        [-1, -0.5],
        [1, 0.5],
        [1, -0.5],
        [-1, 0.5],
      ]),
    ],
  ]);
  expect(sharesOf(0, 0, 100)[0]).toBeCloseTo((4 * Math.atan(0.5)) / (2 * Math.PI), 8);
});

test.each(['planar', 'spherical'])('with %s edges, radii are true metres, across longitude 180 too', async (edges) => {
  const sharesOf = await measurer(
    [[polygon(box(10, 50, 20, 70))], [polygon(box(170, 50, 180, 70))], [polygon(box(179.9999, -1, -179, 1))]],
    { edges },
  );
  expect(sharesOf(10 - degrees(40) / cosLatitude(60), 60, 100)[0]).toBeCloseTo(past(0.4), 7);
  expect(sharesOf(-180 + degrees(40) / cosLatitude(60), 60, 100)[1]).toBeCloseTo(past(0.4), 7);
  expect(sharesOf(-180, 0, 100)[2]).toBeCloseTo(1 - past(0.0001 / degrees(100)), 7);
  expect(sharesOf(15, 60, 1000)).toEqual([1, 0, 0]);
});

test('a long spherical edge cuts where the great circle runs', async () => {
  const sharesOf = await measurer([[polygon(box(0, 40, 40, 50))]], { edges: 'spherical' });
  const top = Math.atan(Math.tan(50 * RADIANS) / Math.cos(20 * RADIANS)) / RADIANS;
  expect(sharesOf(20, top + degrees(3), 5)[0]).toBeCloseTo(past(0.6), 7);
  expect(sharesOf(20, 50, 1000)).toEqual([1]);
});

test('a circle may hold a pole', async () => {
  const planar = await measurer([[polygon(box(-180, 90 - degrees(50), 180, 90))], [polygon(box(0, 80, 90, 90))]]);
  expect(planar(30, 90 - degrees(20), 100)[0]).toBeCloseTo(0.25, 4);
  expect(planar(30, 90, 100)[1]).toBeCloseTo(0.25, 7);
  const spherical = await measurer(
    [
      [
        polygon([
          [0, -90],
          [0, -80],
          [60, -80],
        ]),
      ],
    ],
    { edges: 'spherical' },
  );
  expect(spherical(-100, -90, 500)[0]).toBeCloseTo(1 / 6, 7);
});

test('the shares of many small tiles beside a far region add up to the whole circle', async () => {
  const side = 2 ** -13;
  const tiles = times(900, (at) => [
    polygon(box(...[0, 1].flatMap((far) => [((at % 30) + far) * side, (Math.floor(at / 30) + far) * side]))),
  ]);
  const sharesOf = await measurer([...tiles, [polygon(box(100, 50, 101, 51))]]);
  const shares = sharesOf(15.3 * side, 14.9 * side, 150);
  expect(shares.reduce((sum, share) => sum + share)).toBeCloseTo(1, 9);
  expect(Math.max(...shares)).toBeCloseTo(side ** 2 / (Math.PI * degrees(150) ** 2), 8);
});
