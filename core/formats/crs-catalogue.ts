// Definitions that proj4 does not carry, and mends for those that it would misread. Nothing is fetched.
import { createRequire } from 'node:module';
import { RADIANS } from '../geometry/position.ts';

interface EsriSystem {
  readonly wkid: number;
  readonly latestWkid: number;
  readonly name: string;
  readonly wkt: string;
}

// The lists are large, so each is loaded only when it is needed.
const load = createRequire(import.meta.url);
const projStrings = (): [string, string][] => load('proj4js-definitions');
const geographic = (): EsriSystem[] => load('@esri/proj-codes/pe_list_geogcs.json').GeographicCoordinateSystems;
const projected = (): EsriSystem[] => load('@esri/proj-codes/pe_list_projcs.json').ProjectedCoordinateSystems;

/** NAD27 is defined by grids that proj4 lacks. This is the mean shift over the contiguous United States. */
const NAD27 = '+ellps=clrk66 +towgs84=-8,160,176';
/**
 * The older datums of Europe, Hong Kong, Australia and New Zealand for which one shift stays
 * within 10 m of PROJ's best, by their geographic systems' codes.
 */
const SNUG_DATUMS = [
  4120, 4121, 4123, 4124, 4149, 4150, 4156, 4181, 4202, 4203, 4237, 4265, 4272, 4275, 4277, 4289, 4299, 4300, 4312,
  4313, 4314, 4611,
];
const WEB_MERCATOR = [102100, 102113, 900913];
const NO_SHIFT = /WGS_?(19)?84|North_American_(Datum_)?1983|NAD_?(19)?83|ETRS|European_Terrestrial/i;

function projString(code: number): string | undefined {
  const wanted = `EPSG:${WEB_MERCATOR.includes(code) ? 3857 : code}`;
  return projStrings().find(([name]) => name === wanted)?.[1];
}

/** PROJ strings come first, as they carry datum shifts. Esri's list has the newer codes, and Esri's own. */
export function definitionOf(code: number): string | undefined {
  const matches = ({ wkid, latestWkid }: EsriSystem) => wkid === code || latestWkid === code;
  return projString(code) ?? (geographic().find(matches) ?? projected().find(matches))?.wkt;
}

/** A .prj names its datum but leaves out the shift to WGS 84, which can be hundreds of metres. */
function withDatumShift(wkt: string): string {
  const [, system, datum] = /GEOGCS\["([^"]*)",\s*DATUM\["([^"]*)"/.exec(wkt) ?? [];
  if (datum === undefined || NO_SHIFT.test(datum) || wkt.includes('TOWGS84')) return wkt;
  const declared = /AUTHORITY\["EPSG",\s*"?(\d+)"?\]\s*\]\s*(,\s*PROJECTION|$)/.exec(wkt)?.[1];
  const named = () =>
    geographic().find(({ name }) => name === system) ??
    geographic().find((other) => other.wkt.includes(`DATUM["${datum}"`));
  const listed = projString(Number(declared ?? named()?.latestWkid));
  const shift = /\+towgs84=(\S+)/.exec(mended(listed ?? ''))?.[1];
  return shift ? wkt.replace(/SPHEROID\["[^"]*"[^[\]]*(\[[^\]]*\]\s*)?\]/, `$&,TOWGS84[${shift}]`) : wkt;
}

/** Esri's names for what proj4 knows by others. It passes over a parameter that it does not know. */
function withKnownParameters(wkt: string): string {
  const polar = /PROJECTION\["(Stereographic_(North|South)_Pole|Polar_Stereographic_Variant_B)"\]/;
  const named = wkt.replace(/"Longitude_Of_Origin"/i, '"Central_Meridian"');
  if (polar.test(wkt)) {
    return named
      .replace(polar, 'PROJECTION["Polar_Stereographic"]')
      .replace(/Standard_Parallel_1/i, 'latitude_of_origin');
  }
  if (!/PROJECTION\["Mercator(_2SP)?"\]/.test(wkt)) return named;
  return named.replace(/"Standard_Parallel_1",([^\]]*)/i, (_, degrees) => `"lat_ts",${degrees * RADIANS}`);
}

export function mended(definition: string): string {
  if (!definition.includes('[')) return definition.replace(/\+datum=NAD27/i, NAD27);
  return withDatumShift(withKnownParameters(definition));
}

/** Whether a shift, by its first three terms, is that of one of the SNUG_DATUMS. */
export function isSnugShift(shift: readonly number[]): boolean {
  return SNUG_DATUMS.some((code) =>
    /\+towgs84=(\S+)/
      .exec(projString(code) ?? '')?.[1]
      .split(',', 3)
      .every((metres, axis) => Math.abs(Number(metres) - shift[axis]) < 1),
  );
}
