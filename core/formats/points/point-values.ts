// Positions in the formats whose values have types and may be nested.
import type { Input } from '../../api/input.ts';
import { type Crs, type CrsDefinition, openCrs } from '../crs.ts';
import { pointOfCell } from '../csv/position.ts';
import { isObject } from '../json.ts';
import { numberOfText } from '../number.ts';
import type { TaggedPoint } from '../wkb.ts';
import type { Roles } from './format.ts';
import { guessRoles, hasPosition } from './roles.ts';

const numberOfValue = (value: unknown): number =>
  typeof value === 'number' ? value : typeof value === 'string' ? numberOfText(value) : Number.NaN;

function pointOfPair(lon: unknown, lat: unknown): TaggedPoint | undefined {
  const x = numberOfValue(lon);
  const y = numberOfValue(lat);
  return Number.isNaN(x + y) ? undefined : { x, y };
}

/** `[lon, lat]`, a GeoJSON point, an object with the usual names, or text: such an object, or what a CSV cell may hold. */
export function pointOfValue(value: unknown): TaggedPoint | undefined {
  if (Array.isArray(value)) return pointOfPair(value[0], value[1]);
  if (typeof value === 'string') {
    return /^\s*\{/.test(value) ? pointOfJson(value) : pointOfCell(value);
  }
  if (!isObject(value)) return undefined;
  if (Array.isArray(value.coordinates)) {
    const only = value.type === 'MultiPoint' && value.coordinates.length === 1;
    const position: unknown = only ? value.coordinates[0] : value.coordinates;
    return Array.isArray(position) ? pointOfPair(position[0], position[1]) : undefined;
  }
  const { lon, lat } = guessRoles('', Object.keys(value));
  const members = Object.values(value);
  return lon === undefined || lat === undefined ? undefined : pointOfPair(members[lon], members[lat]);
}

export function pointOfJson(text: string): TaggedPoint | undefined {
  try {
    return pointOfValue(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/**
 * Roles among columns and the paths inside them, which are numbered after. A position among the columns comes
 * first, if `holdsPoints` agrees: "location" may as well hold the name of a town.
 */
export function nestedRoles(
  uri: string,
  names: { readonly columns: readonly string[]; readonly inner: readonly string[] },
  chosen: Input['columns'],
  holdsPoints: (column: number) => boolean,
): Roles {
  const roles = guessRoles(uri, [...names.columns, ...names.inner], chosen);
  if ((chosen?.lon ?? chosen?.lat ?? chosen?.point) !== undefined) return roles;
  const { lon, lat, point } = guessRoles(uri, names.columns);
  const outer = { ...roles, lon, lat, point };
  const usable = lon !== undefined || (point !== undefined && holdsPoints(point));
  return usable || !hasPosition(roles) ? outer : roles;
}

/** Converts batches to WGS 84, from the file's coordinate system or from the one that a point names itself. */
export class Converter {
  readonly #declared?: CrsDefinition;
  readonly #uri: string;
  readonly #warn?: (message: string) => void;
  readonly #opened = new Map<CrsDefinition, Crs | undefined>();
  readonly #named = new Map<number, number>();

  constructor(declared: CrsDefinition | undefined, uri: string, warn?: (message: string) => void) {
    this.#warn = warn;
    this.#declared = declared;
    this.#uri = uri;
  }

  place(point: TaggedPoint | undefined, row: number, lon: Float64Array, lat: Float64Array): void {
    lon[row] = point?.x ?? Number.NaN;
    lat[row] = point?.y ?? Number.NaN;
    if (point?.srid) this.#named.set(row, point.srid);
  }

  /** In place, once the batch's rows are placed. */
  async convert(lon: Float64Array, lat: Float64Array): Promise<void> {
    for (const definition of new Set([this.#declared, ...this.#named.values()])) {
      if (definition === undefined) continue;
      if (!this.#opened.has(definition)) this.#opened.set(definition, await openCrs(definition, this.#uri));
      const crs = this.#opened.get(definition);
      if (crs?.warning) this.#warn?.(crs.warning);
      for (let row = 0; crs && row < lon.length; row++) {
        if ((this.#named.get(row) ?? this.#declared) !== definition) continue;
        [lon[row], lat[row]] = crs.toLonLat(lon[row], lat[row]);
      }
    }
    this.#named.clear();
  }
}
