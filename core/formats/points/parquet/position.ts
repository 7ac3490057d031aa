// Which columns hold the position, and how it is read from them.
import type { Input } from '../../../api/input.ts';
import { quoted, TrixelError } from '../../../errors.ts';
import { cellText } from '../../columns.ts';
import type { CrsDefinition } from '../../crs.ts';
import { isObject } from '../../json.ts';
import { pointOfWkb } from '../../wkb.ts';
import type { Roles } from '../format.ts';
import { type Converter, nestedRoles, pointOfJson, pointOfValue } from '../point-values.ts';
import { guessRoles, hasPosition, noPosition } from '../roles.ts';
import type { Workspace } from '../workspace.ts';
import type { Footer } from './footer.ts';
import { holdsNumbers, readNumbers } from './numbers.ts';
import { hasValue, type LeafRows } from './pages.ts';
import { type Field, type Leaf, type Schema, scalarOf } from './schema.ts';
import { columnOf } from './values.ts';

const nameOf = (field: Field): string => field.path.join('.');

/** The field that the file itself says is its geometry, and the kinds that it is said to hold. */
function declaredGeometry({ geo }: Footer, { columns }: Schema): { column: number; kinds: string[] } {
  const name = geo
    ? geo.primary_column
    : columns.find((field) => scalarOf(field)?.meaning === 'geometry')?.element.name;
  const { geometry_types: types, encoding = 'WKB' } = geo?.columns[String(name)] ?? {};
  const kinds = Array.isArray(types) && types.length > 0 ? types : encoding === 'WKB' ? [] : [encoding];
  return { column: columns.findIndex((field) => field.element.name === name), kinds: kinds.map(String) };
}

export function findRoles(uri: string, footer: Footer, schema: Schema, chosen: Input['columns'] = {}): Roles {
  const fields = [...schema.columns, ...schema.inner];
  const names = { columns: schema.columns.map(nameOf), inner: schema.inner.map(nameOf) };
  const { column, kinds } = declaredGeometry(footer, schema);
  const declaresPoints = column >= 0 && (kinds.length === 0 || kinds.some((kind) => /point/i.test(kind)));
  const named = (chosen.lon ?? chosen.lat ?? chosen.point) !== undefined;
  const roles = nestedRoles(
    uri,
    names,
    declaresPoints && !named ? { ...chosen, point: column + 1 } : chosen,
    (point) => {
      const leaf = scalarOf(fields[point]);
      return leaf ? leaf.meaning !== 'text' && leaf.width === 0 : true;
    },
  );
  if (!hasPosition(roles)) throw noPosition(uri, fields.map(nameOf));
  if (roles.point === column && !declaresPoints) {
    const held = quoted(kinds.join(', '), 200);
    throw new TrixelError('input', `${uri}: column ${quoted(names.columns[column])} holds ${held}, not points`);
  }
  for (const role of [roles.lon, roles.lat]) {
    const leaf = role === undefined ? undefined : scalarOf(fields[role]);
    if (role !== undefined && !(leaf && holdsNumbers(leaf)))
      throw new TrixelError('input', `${uri}: column ${quoted(nameOf(fields[role]))} does not hold numbers`);
  }
  return roles;
}

/** The coordinate system that GeoParquet metadata or a geometry type gives the field. */
export function crsOf({ geo, properties }: Footer, { path, element }: Field): CrsDefinition | undefined {
  const listed = geo?.columns[path[0]];
  if (listed) return isObject(listed.crs) || typeof listed.crs === 'string' ? listed.crs : undefined;
  const given = element.logical_type && 'crs' in element.logical_type ? element.logical_type.crs : undefined;
  const text = given?.startsWith('projjson:') ? (properties.get(given.slice('projjson:'.length)) ?? given) : given;
  if (!text || text === 'srid:0') return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return text.replace(/^srid:/, '');
  }
}

/** Two leaves of numbers, as in a native GeoParquet point, or one field that holds whole points. */
export type Position = { readonly lon: Leaf; readonly lat: Leaf } | { readonly point: Field };

export function positionOf(fields: readonly Field[], roles: Roles): Position {
  if (roles.point === undefined)
    return { lon: fields[roles.lon ?? 0].leaves[0], lat: fields[roles.lat ?? 0].leaves[0] };
  const point = fields[roles.point];
  const members = guessRoles(
    '',
    point.children.map((child) => child.element.name),
  );
  const [lon, lat] = [members.lon, members.lat].map((at) => (at === undefined ? at : scalarOf(point.children[at])));
  return lon && lat && holdsNumbers(lon) && holdsNumbers(lat) ? { lon, lat } : { point };
}

export const fieldsOf = (position: Position): Field[] =>
  'point' in position ? [position.point] : [position.lon, position.lat];

/** Reads the commonest WKB, a little-endian point with no third number, with no object made. */
function readWkb(rows: LeafRows, lon: Float64Array, lat: Float64Array, converter: Converter): void {
  const { bytes, view, starts, ends } = rows.page;
  for (let row = 0; row < lon.length; row++) {
    const start = starts[rows.first + row];
    const end = ends[rows.first + row];
    if (end - start === 21 && bytes[start] === 1 && view.getUint32(start + 1, true) === 1) {
      lon[row] = view.getFloat64(start + 5, true);
      lat[row] = view.getFloat64(start + 13, true);
    } else {
      const point = hasValue(rows, rows.first + row) ? pointOfWkb(bytes.subarray(start, end)) : undefined;
      converter.place(point, row, lon, lat);
    }
  }
}

export function readPositions(
  position: Position,
  leaves: readonly LeafRows[],
  { lon, lat }: { lon: Float64Array; lat: Float64Array },
  converter: Converter,
  space: Workspace,
): void {
  if ('lon' in position) {
    readNumbers(leaves[position.lon.index], lon);
    readNumbers(leaves[position.lat.index], lat);
    return;
  }
  const leaf = scalarOf(position.point);
  if (leaf?.width === 0 && leaf.meaning !== 'text') {
    readWkb(leaves[leaf.index], lon, lat, converter);
    return;
  }
  const column = columnOf(position.point, leaves, lon.length, space);
  for (let row = 0; row < lon.length; row++)
    converter.place((leaf ? pointOfValue : pointOfJson)(cellText(column, row)), row, lon, lat);
}
