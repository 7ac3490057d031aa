// Converts from a declared coordinate system to longitude and latitude on WGS 84.
import type proj4 from 'proj4';
import { quoted, TrixelError } from '../errors.ts';
import { isObject, type JsonObject } from './json.ts';

/** An EPSG code in any usual spelling, a PROJ string, WKT, or PROJJSON. */
export type CrsDefinition = string | number | JsonObject;

/** x is the easting or longitude, whatever order the definition gives its axes. */
export interface Crs {
  readonly name: string;
  /** For the user, if the conversion is known to be rough. */
  readonly warning?: string;
  /** NaN where the system has no such place. */
  toLonLat(x: number, y: number): [number, number];
}

type Projection = InstanceType<typeof proj4.Proj>;

const WGS84_RADIUS = 6_378_137;
// WGS 84 itself, and the plate-fixed datums that are taken as equal to it: NAD83, ETRS89, GDA94 and GDA2020.
const PLAIN_CODES = [4326, 4979, 4269, 4258, 4283, 7844];
const PLAIN_NAME = /^(WGS ?84|(.*[:/])?CRS:?84h?)$/i;
const PLAIN_WKT =
  /^GEOGCS\["[^"]*",\s*DATUM\["(D_)?(WGS_1984|North_American_(Datum_)?1983)".{0,300}PRIMEM\["Greenwich".{0,100}UNIT\["degree"/is;
const CODE = /^(?:(?:urn:[\w:-]*:|https?:\/\/[\w./]*\/)?(?:EPSG|ESRI)(?:[:/][\d.]*)?[:/ ] ?|SRID=)?(\d+)$/i;
// Southern Africa's grids count westward and southward, which proj4 passes over.
const SOUTH_ORIENTED = /\+axis=wsu|Mercator[ _(]+South[ _]Orient/i;
const GRID = /\+nadgrids=(?!@?null)|PROJ4_GRIDS/;
/** proj4 would put these kilometres away: degrees given in grads, axes to the south and west, or a wrong listing. */
const MISREAD_CODES = [2065, 3167, 3303, 4688, 4807, 4810, 4811, 4816, 4821, 4901, 4902, 5513, 8044, 8045, 8352];
const MISREAD_WKT =
  /^GEOGCS.*UNIT\["(grad|gon)|"Krovak"\].*"X_Scale",1|"(Gusterberg_Grid|St\W*_Stephen_Grid|GCS_Fatu_Iva)/is;

function codeOf(definition: CrsDefinition): number | undefined {
  if (!isObject(definition)) return Number(CODE.exec(String(definition))?.[1]) || undefined;
  const { id } = definition;
  if (!isObject(id)) return undefined;
  return id.code === 'CRS84' ? 4326 : codeOf(`${id.authority}:${id.code}`);
}

function nameOf(definition: CrsDefinition): string {
  const code = codeOf(definition);
  if (code !== undefined) return `${/ESRI/i.test(JSON.stringify(definition)) ? 'ESRI' : 'EPSG'}:${code}`;
  const text = String(isObject(definition) ? (definition.name ?? 'PROJJSON') : definition);
  return /^\w+\s*\[\s*"([^"]*)"/.exec(text)?.[1] ?? text;
}

/** Why places may be off by more than some metres, if they may. */
function doubtOf(projection: Projection, isSnugShift: (shift: number[]) => boolean, name: string): string | undefined {
  if (projection.sphere) return undefined;
  if (projection.names.includes('eqc')) {
    return `${name} was read on the ellipsoid, as EPSG defines it. Versions of PROJ and GDAL from before 2026 write it on a sphere, and their places would be off by up to 23 km`;
  }
  const shift = (projection.datum as { datum_params?: number[] }).datum_params;
  if (Math.abs(projection.a - WGS84_RADIUS) <= 2 || (shift && isSnugShift(shift))) return undefined;
  return shift
    ? `the datum of ${name} was moved to WGS 84 by one shift for its whole area, so places may be off by tens or hundreds of metres`
    : `no shift is known from the datum of ${name} to WGS 84, so places may be off by hundreds of metres`;
}

/** Nothing if the coordinates need no conversion. `uri` names the file in an error. */
export async function openCrs(given: CrsDefinition, uri: string): Promise<Crs | undefined> {
  const definition = typeof given === 'string' ? given.trim() : given;
  const code = codeOf(definition);
  if (code !== undefined && PLAIN_CODES.includes(code)) return undefined;
  if (typeof definition === 'string' && (PLAIN_NAME.test(definition) || PLAIN_WKT.test(definition))) return undefined;

  const name = nameOf(definition);
  const [{ default: proj4 }, { definitionOf, isSnugShift, mended }] = await Promise.all([
    import('proj4'),
    import('./crs-catalogue.ts'),
  ]);
  const found = (code === undefined ? undefined : definitionOf(code)) ?? definition;
  const text = isObject(found) ? JSON.stringify(found) : mended(String(found));
  if (GRID.test(text)) {
    throw new TrixelError(
      'input',
      `${uri}: the coordinate system ${quoted(name)} needs a grid file; give its EPSG code`,
    );
  }
  if (MISREAD_CODES.includes(code ?? 0) || MISREAD_WKT.test(text)) {
    throw new TrixelError(
      'input',
      `${uri}: the coordinate system ${quoted(name)} is not read; convert the file with ogr2ogr -t_srs EPSG:4326`,
    );
  }
  try {
    const projection = new proj4.Proj(isObject(found) ? JSON.parse(text) : text);
    const converter = proj4(projection, 'WGS84');
    const sign = SOUTH_ORIENTED.test(text) ? -1 : 1;
    const toLonLat = (x: number, y: number): [number, number] => {
      try {
        return converter.forward([sign * x, sign * y]);
      } catch {
        return [Number.NaN, Number.NaN];
      }
    };
    return { name, toLonLat, warning: doubtOf(projection, isSnugShift, quoted(name)) };
  } catch (cause) {
    throw new TrixelError(
      'input',
      `${uri}: unknown coordinate system ${quoted(name)}. Give it as an EPSG code, a PROJ string or WKT`,
      { cause },
    );
  }
}

/** In place. */
export function convertColumns(crs: Crs, x: Float64Array, y: Float64Array): void {
  for (let row = 0; row < x.length; row++) [x[row], y[row]] = crs.toLonLat(x[row], y[row]);
}
