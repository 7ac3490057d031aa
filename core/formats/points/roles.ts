import type { Input } from '../../api/input.ts';
import { quoted, TrixelError } from '../../errors.ts';
import type { Roles } from './format.ts';

/** In order of preference, as `plain` spells them. */
const USUAL_NAMES = {
  lon: ['lon', 'longitude', 'lng', 'long', 'londeg', 'longitudedeg', 'decimallongitude', 'x', 'pointx', 'xcoord'],
  lat: ['lat', 'latitude', 'latdeg', 'latitudedeg', 'decimallatitude', 'y', 'pointy', 'ycoord'],
  point: [
    'point',
    'geometry',
    'geom',
    'thegeom',
    'geog',
    'wkt',
    'wkb',
    'wkbgeometry',
    'lonlat',
    'coordinates',
    'location',
    'position',
  ],
  id: ['id'],
  time: ['time', 'timestamp', 'datetime', 'eventtime', 'ts', 't', 'createdat', 'date'],
  accuracy: ['accuracy', 'horizontalaccuracy'],
};

const plain = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

export function listNames(names: readonly string[]): string {
  const shown = names.slice(0, 20).map((name) => quoted(name, 40));
  return shown.join(', ') + (names.length > shown.length ? ', …' : '');
}

/** An exact name comes first, then one in another letter case. */
export function findName(names: readonly string[], wanted: string): string | undefined {
  const fold = (name: string) => name.trim().normalize().toLowerCase();
  return names.includes(wanted) ? wanted : names.find((name) => fold(name) === fold(wanted));
}

/** A column's place from 0, given its name or its number from 1; -1 if there is none. */
export function columnIndex(names: readonly string[], wanted: string | number): number {
  if (typeof wanted === 'string') {
    const name = findName(names, wanted);
    if (name !== undefined) return names.indexOf(name);
    if (!/^\d+$/.test(wanted)) return -1;
  }
  return Number(wanted) <= names.length ? Number(wanted) - 1 : -1;
}

export function findColumn(uri: string, names: readonly string[], wanted: string | number): number {
  const found = columnIndex(names, wanted);
  if (found >= 0) return found;
  throw new TrixelError(
    'input',
    `${uri}: there is no column ${quoted(String(wanted))}; the columns are ${listNames(names)}`,
  );
}

/** Columns that have the word in a longer name, such as pickup_longitude or gpsLat. */
function columnsWithWord(names: readonly string[], word: RegExp): number[] {
  const words = (name: string) =>
    name
      .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
      .toLowerCase()
      .split(/[^\p{L}]+/u);
  return names.flatMap((name, index) => (words(name).some((part) => word.test(part)) ? [index] : []));
}

/** The columns that the user named, else those with the usual names. The position may be left unfound. */
export function guessRoles(uri: string, names: readonly string[], chosen: Input['columns'] = {}): Roles {
  const plainNames = names.map(plain);
  const role = (name: keyof Roles): number | undefined => {
    const wanted = chosen[name];
    if (wanted !== undefined) return findColumn(uri, names, wanted);
    return USUAL_NAMES[name].map((usual) => plainNames.indexOf(usual)).find((index) => index >= 0);
  };
  const only = (word: RegExp): number | undefined => {
    const found = columnsWithWord(names, word);
    return found.length === 1 ? found[0] : undefined;
  };
  const rest = { id: role('id'), time: role('time'), accuracy: role('accuracy') };
  if (chosen.point !== undefined) return { point: role('point'), ...rest };
  const lon = role('lon') ?? only(/^(lon|lng|longitude)$/);
  const lat = role('lat') ?? only(/^(lat|latitude)$/);
  if (lon !== undefined && lat !== undefined && lon !== lat) return { lon, lat, ...rest };
  return chosen.lon === undefined && chosen.lat === undefined ? { point: role('point'), ...rest } : rest;
}

export function hasPosition(roles: Roles): boolean {
  return roles.lon !== undefined || roles.point !== undefined;
}

export function noPosition(uri: string, names: readonly string[]): TrixelError {
  return new TrixelError(
    'input',
    `${uri}: cannot tell which columns hold the position, among ${listNames(names)}. Name them with --lon and --lat, or --point (input.columns in a resource)`,
  );
}
