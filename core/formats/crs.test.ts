import { expect, test } from 'vitest';
import { readPointFile } from '../../test/support/point-files.ts';
import { sphereDistance } from '../geometry/distance.ts';
import { convertColumns, openCrs } from './crs.ts';

const GAUSS_KRUGER =
  'PROJCS["DHDN_3_Degree_Gauss_Zone_3",GEOGCS["GCS_Deutsches_Hauptdreiecksnetz",DATUM["D_Deutsches_Hauptdreiecksnetz",SPHEROID["Bessel_1841",6377397.155,299.1528128]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Gauss_Kruger"],PARAMETER["False_Easting",3500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",9.0],PARAMETER["Scale_Factor",1.0],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]';
const POLAR =
  'PROJCS["Sea_Ice",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Stereographic_North_Pole"],PARAMETER["False_Easting",0.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-45.0],PARAMETER["Standard_Parallel_1",70.0],UNIT["Meter",1.0]]';
const MERCATOR = POLAR.replace('Stereographic_North_Pole', 'Mercator').replace('-45.0', '100').replace('70.0', '-41');
const MAP_GRID =
  'PROJCS["GD_1949_New_Zealand_Map_Grid",GEOGCS["GCS_New_Zealand_1949",DATUM["D_New_Zealand_1949",SPHEROID["International_1924",6378388.0,297.0]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["New_Zealand_Map_Grid"],PARAMETER["False_Easting",2510000.0],PARAMETER["False_Northing",6023150.0],PARAMETER["Longitude_Of_Origin",173.0],PARAMETER["Latitude_Of_Origin",-41.0],UNIT["Meter",1.0]]';

// x and y are PROJ's, through pyproj. The last column is in metres: wider where there is a choice of datum shifts.
test.each([
  ['EPSG:2263', 989791.46, 212522.52, -73.98, 40.75, 0.01],
  ['urn:ogc:def:crs:EPSG::27700', 530591.17, 179571.07, -0.12, 51.5, 0.1],
  ['http://www.opengis.net/def/crs/EPSG/0/2154', 652301.56, 6861302.73, 2.35, 48.85, 0.01],
  ['epsg:28992', 121819.37, 487013.76, 4.9, 52.37, 0.1],
  ['31370', 148679.45, 171066.81, 4.35, 50.85, 0.1],
  [2056, 2600865.38, 1199879.68, 7.45, 46.95, 0.1],
  ['EPSG:2053', 80298.15, 2843841.98, 28.2, -25.7, 0.01],
  ['EPSG:7855', 320398.59, 5814414.88, 144.96, -37.8, 0.01],
  ['ESRI:102003', -338390.59, 287313.88, -100, 40, 0.01],
  ['+proj=utm +zone=55 +south +ellps=GRS80', 320398.59, 5814414.88, 144.96, -37.8, 0.01],
  [GAUSS_KRUGER, 3513304.51, 5404737.6, 9.18, 48.78, 3],
  [POLAR, 171299.44, -1957961.57, -40, 72, 0.01],
  [MERCATOR, 5363828.39, -4782411.2, 163.7525, -49.5, 0.1],
  [MAP_GRID, 2221115.71, 5754532.64, 169.435, -43.361, 5],
  ['EPSG:9354', -1282078.22, 0.0, -90.0, -78.0, 0.1],
])('a coordinate system converts as PROJ does (%#)', async (definition, x, y, lon, lat, metres) => {
  const crs = await openCrs(definition, 'f');
  const [lons, lats] = [Float64Array.of(x, Number.NaN), Float64Array.of(y, 0)];
  convertColumns(crs, lons, lats);
  expect(sphereDistance(lons[0], lats[0], lon, lat)).toBeLessThan(metres);
  expect(lons[1]).toBeNaN();
  expect(crs.warning).toBeUndefined();
});

test.each(['EPSG:4326', 'urn:ogc:def:crs:OGC:1.3:CRS84', 'WGS84', 4269, { id: { authority: 'OGC', code: 'CRS84' } }])(
  '%j needs no conversion',
  async (definition) => expect(await openCrs(definition, 'f')).toBeUndefined(),
);

test('an unknown system, or one that needs a grid, is refused by name', async () => {
  await expect(openCrs('EPSG:999999', 'f')).rejects.toThrow('f: unknown coordinate system "EPSG:999999"');
  await expect(openCrs('LOCAL_CS["Site"]', 'f')).rejects.toThrow('unknown coordinate system "Site"');
  await expect(openCrs('+proj=longlat +ellps=airy +nadgrids=a.gsb', 'f')).rejects.toThrow('needs a grid file');
});

test('a datum with no known shift gets a warning', async () => {
  const crs = await openCrs(GAUSS_KRUGER.replaceAll('Deutsches', 'Other'), 'f');
  expect(crs.warning).toContain('hundreds of metres');
});

test('a datum that one shift fits badly is converted with a warning', async () => {
  const crs = await openCrs('EPSG:4230', 'f');
  expect(sphereDistance(...crs.toLonLat(2.3512736, 48.8509116), 2.35, 48.85)).toBeLessThan(10);
  for (const { warning } of [crs, await openCrs(4267, 'f')]) expect(warning).toContain('one shift for its whole area');
});

test('EPSG:4087 is on the ellipsoid, where the meridian is 4,984,944.378 m long up to 45 degrees, and says so', async () => {
  const crs = await openCrs('EPSG:4087', 'f');
  expect(crs.toLonLat(0, 4_984_944.378)[1]).toBeCloseTo(45, 7);
  expect(crs.warning).toContain('write it on a sphere');
});

test.each([
  'EPSG:5513',
  'EPSG:4807',
  'GEOGCS["NTF",DATUM["D_NTF",SPHEROID["C",6378249.2,293.466]],UNIT["Grad",0.0157]]',
])('%s, which would be misread, is refused', (definition) =>
  expect(openCrs(definition, 'f')).rejects.toThrow('is not read; convert the file'),
);

test('points get the warning too', async () => {
  const { warnings } = await readPointFile('{"point": "SRID=4267;POINT(-100 40)"}\n');
  expect(warnings).toEqual([expect.stringContaining('"EPSG:4267" was moved')]);
});
