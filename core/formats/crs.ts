// Converts from a declared coordinate system to longitude and latitude on WGS 84.
import { quoted, TrixelError } from '../errors.ts';
import { isObject, type JsonObject } from './json.ts';

/** An EPSG code in any usual spelling, a PROJ string, WKT, or PROJJSON. */
export type CrsDefinition = string | number | JsonObject;

/** x is the easting or longitude, whatever order the definition gives its axes. */
export interface Crs {
  readonly name: string;
  /** NaN where the system has no such place. */
  toLonLat(x: number, y: number): [number, number];
}

// WGS 84 itself, and the plate-fixed datums that are taken as equal to it: NAD83, ETRS89, GDA94 and GDA2020.
const PLAIN_CODES = [4326, 4979, 4269, 4258, 4283, 7844];
const PLAIN_NAME = /^(WGS ?84|(.*[:/])?CRS:?84h?)$/i;
const PLAIN_WKT =
  /^GEOGCS\["[^"]*",\s*DATUM\["(D_)?(WGS_1984|North_American_(Datum_)?1983)".*PRIMEM\["Greenwich".*UNIT\["degree"/is;
const CODE = /^(?:(?:urn:[\w:-]*:|https?:\/\/[\w./]*\/)?(?:EPSG|ESRI)(?:[:/][\d.]*)?[:/ ] ?|SRID=)?(\d+)$/i;
// Esri's and Google's names for Web Mercator.
const ALIASES: Record<number, number> = { 102100: 3857, 102113: 3857, 900913: 3857 };

function codeOf(definition: CrsDefinition): number | undefined {
  if (!isObject(definition)) return Number(CODE.exec(String(definition))?.[1]) || undefined;
  const { id } = definition;
  if (!isObject(id)) return undefined;
  return id.code === 'CRS84' ? 4326 : codeOf(`${id.authority}:${id.code}`);
}

function nameOf(definition: CrsDefinition): string {
  const text = String(isObject(definition) ? (definition.name ?? 'PROJJSON') : definition);
  return /^\w+\s*\[\s*"([^"]*)"/.exec(text)?.[1] ?? text;
}

async function listedDefinition(code: number): Promise<string | undefined> {
  const { default: listed } = await import('proj4js-definitions');
  return listed.find(([name]) => name === `EPSG:${ALIASES[code] ?? code}`)?.[1];
}

/** Nothing if the coordinates need no conversion. `uri` names the file in an error. */
export async function openCrs(given: CrsDefinition, uri: string): Promise<Crs | undefined> {
  const definition = typeof given === 'string' ? given.trim() : given;
  const code = codeOf(definition);
  if (code !== undefined && PLAIN_CODES.includes(code)) return undefined;
  if (typeof definition === 'string' && (PLAIN_NAME.test(definition) || PLAIN_WKT.test(definition))) return undefined;

  const name = code === undefined ? nameOf(definition) : `EPSG:${code}`;
  const { default: proj4 } = await import('proj4');
  const listed = code === undefined ? undefined : await listedDefinition(code);
  try {
    const converter = proj4(listed ?? (definition as string), 'WGS84');
    const toLonLat = (x: number, y: number): [number, number] => {
      try {
        return converter.forward([x, y]);
      } catch {
        return [Number.NaN, Number.NaN];
      }
    };
    return { name, toLonLat };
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
