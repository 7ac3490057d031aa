// Finds the columns of a CSV file that hold the position, and reads a position that is written in one cell.
import type { Input } from '../../api/input.ts';
import { quoted, TrixelError } from '../../errors.ts';
import { numberOfText, parseNumber } from '../number.ts';
import type { Roles } from '../points/format.ts';
import { columnIndex, guessRoles, hasPosition, listNames, noPosition } from '../points/roles.ts';
import { pointOfText } from '../wkt.ts';
import { type CsvStart, looksLikeGeometry } from './sniff.ts';

export interface CellPoint {
  x: number;
  y: number;
  srid?: number;
}

/** `(lon,lat)`, `lon lat` and the like, WKT, or hex WKB. */
export function pointOfCell(text: string): CellPoint | undefined {
  const inside = text.length < 200 ? text.replace(/^\s*[([]|[)\]]\s*$/g, '').trim() : '';
  for (const divider of [';', /,\s+/, /\s+/, ',']) {
    const [x, y, ...more] = inside.split(divider).map((part) => numberOfText(part));
    if (Number.isFinite(x + y) && more.length === 0) return { x, y };
  }
  return pointOfText(text);
}

const WKT_POINT = Buffer.from('POINT');

/** `(lon,lat)` and `POINT(lon lat)` with no string made. Any other form leaves NaN, for `pointOfCell`. */
export function readPlainPoint(bytes: Uint8Array, start: number, end: number, point: CellPoint): void {
  point.x = point.y = Number.NaN;
  let open = start;
  while (open - start < WKT_POINT.length && bytes[open] === WKT_POINT[open - start]) open++;
  if (open > start && open - start < WKT_POINT.length) return;
  if (bytes[open] === 32) open++;
  if (bytes[open] !== 40 || bytes[end - 1] !== 41) return;
  let divider = open + 1;
  while (divider < end && bytes[divider] !== 44 && bytes[divider] !== 32) divider++;
  point.x = parseNumber(bytes, open + 1, divider, '.');
  point.y = parseNumber(bytes, bytes[divider + 1] === 32 ? divider + 2 : divider + 1, end - 1, '.');
}

/** Whether a row's cells are the names of a table that holds positions. */
export function namesPosition(cells: string[], chosen: Input['columns'] = {}): boolean {
  const given = [chosen.lon, chosen.lat, chosen.point].filter((column) => column !== undefined);
  const names = given.filter((column) => !/^\d+$/.test(String(column)));
  if (names.length > 0) return names.every((name) => columnIndex(cells, name) >= 0);
  return hasPosition(guessRoles('', cells));
}

/** Roles by name where that finds the position, and otherwise by what the first rows hold. */
export function csvRoles(uri: string, start: CsvStart, input: Input, warn: (message: string) => void): Roles {
  const { columns, sample, hasHeader } = start;
  const named = guessRoles(uri, columns, input.columns);
  if (named.lon !== undefined || input.columns?.point !== undefined) return named;
  if (input.columns?.lon !== undefined || input.columns?.lat !== undefined) throw noPosition(uri, columns);

  const where = (holds: (cell: string) => boolean): number[] =>
    [...columns.keys()].filter((column) => {
      const cells = sample.map((row) => row.cells[column]).filter(Boolean);
      return cells.filter(holds).length * 2 > cells.length;
    });
  const points = where(looksLikeGeometry);
  if (named.point !== undefined && (points.includes(named.point) || points.length === 0)) return named;
  if (points.length === 1) return { ...named, point: points[0] };
  if (points.length > 1) {
    const choices = listNames(points.map((column) => columns[column]));
    throw new TrixelError(
      'input',
      `${uri}: several columns hold a point: ${choices}. Choose one with --point (input.columns.point in a resource)`,
    );
  }
  if (hasHeader) throw noPosition(uri, columns);
  if (columns.length === 2) return { ...named, lon: 0, lat: 1 };
  const [lon, lat, ...more] = where((cell) => Number.isFinite(numberOfText(cell)) && /[.,]/.test(cell));
  if (lat !== lon + 1 || more.length > 0) throw noPosition(uri, columns);
  warn(`there is no header: took ${quoted(columns[lon])} as the longitude and ${quoted(columns[lat])} as the latitude`);
  return { ...named, lon, lat };
}
