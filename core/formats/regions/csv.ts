// A table whose rows are boxes, geometries as WKT or hex WKB, or the centres of circles.
import { quoted, refusal } from '../../errors.ts';
import type { TextRow } from '../csv/rows.ts';
import { type CsvTable, readCsvTable } from '../csv/table.ts';
import { numberOfText } from '../number.ts';
import { guessRoles, listNames } from '../points/roles.ts';
import { isGeometryText, parseGeometryText } from '../wkt.ts';
import { isGeometryName, type Layer, type Reading, type SourceFeature, shapeOrFault } from './layer.ts';
import { checkFeatures, countIn } from './limits.ts';

const SAMPLE_ROWS = 100;

const LON = '(?:x|lon|lng|long|longitude)';
const LAT = '(?:y|lat|latitude)';
const side = (names: string, axis: string, ends: string) =>
  new RegExp(`^(?:bbox|box)?(?:(?:${names})${axis}?|${axis}(?:${names}|${ends})|(?:${ends})${axis})$`);
const SIDES = [
  side('west|w|left', LON, 'min|sw|ll|1'),
  side('south|s|bottom', LAT, 'min|sw|ll|1'),
  side('east|e|right', LON, 'max|ne|ur|2'),
  side('north|n|top', LAT, 'max|ne|ur|2'),
];

/** The columns of west, south, east and north, in whatever order the header has them. */
function namedSides(names: string[]): number[] | undefined {
  const plain = names.map((name) => name.toLowerCase().replace(/[^a-z0-9]/g, ''));
  const sides = SIDES.map((pattern) => plain.findIndex((name) => pattern.test(name)));
  return sides.includes(-1) ? undefined : sides;
}

function namedCentre(names: string[]): number[] | undefined {
  const { lon, lat } = guessRoles('', names);
  return lon === undefined || lat === undefined ? undefined : [lon, lat];
}

/** The columns that hold the shape: one geometry, a centre's two numbers, or a box's four. */
function shapeColumns({ columns, hasHeader, rows }: CsvTable, { uri, source, warn }: Reading): number[] {
  const sample = rows.slice(0, SAMPLE_ROWS);
  const count = (column: number, test: (cell: string) => boolean) =>
    sample.filter(({ cells }) => test(cells[column] ?? '')).length;
  const all = [...columns.keys()];
  const geometries = all.filter((column) => count(column, isGeometryText) > 0);
  const areal = geometries.find((column) => count(column, (cell) => /^[^(]*polygon|^0[01]0*[36]/i.test(cell)) > 0);
  if (areal !== undefined) return [areal];

  const [sides, centre] = [namedSides(columns), namedCentre(columns)];
  const points = geometries.length > 0 ? geometries.slice(0, 1) : centre;
  const named = source.radius === undefined ? (sides ?? points) : (points ?? sides);
  if (named) return named;
  if (columns.some(isGeometryName)) return [columns.findIndex(isGeometryName)];

  const attributes = [source.id ?? 'id', source.priority, source.radius].map((name) => name?.toLowerCase());
  const numeric = all.filter(
    (column) =>
      !attributes.includes(columns[column].toLowerCase()) &&
      2 * count(column, (cell) => !Number.isNaN(numberOfText(cell))) >= sample.length,
  );
  if (!hasHeader && numeric.length === 2 && (source.radius !== undefined || columns.length === 2)) return numeric;
  if (numeric.length === 4 || (numeric.length === 5 && !hasHeader)) {
    const box = numeric.slice(-4);
    const names = listNames(box.map((column) => columns[column]));
    if (hasHeader || numeric.length === 5) warn(`read the columns ${names} as west, south, east and north`);
    return box;
  }
  throw refusal(
    uri,
    `not a region file in any known format. As CSV it has the columns ${listNames(columns)}, with neither a box (west, south, east, north) nor a geometry (WKT or hex WKB)`,
  );
}

/** The first SRID that a cell declares holds for the file. */
function geometryReader(cells: Iterable<string>, uri: string) {
  let crs: number | undefined;
  for (const cell of cells) {
    const { fault } = shapeOrFault(uri, () => {
      crs = parseGeometryText(cell).srid;
      return {};
    });
    if (fault === undefined) break;
  }
  const read = (cell: string): SourceFeature =>
    shapeOrFault(uri, () => {
      if (cell.trim() === '') return {};
      const { geometry, srid = crs } = parseGeometryText(cell);
      if ((srid ?? 4326) === (crs ?? 4326)) return { geometry };
      return { fault: `its SRID, ${srid}, is not that of the first row` };
    });
  return { crs, read };
}

/** WKT with nothing round it, whose commas are no separators. A geometry may run over several lines. */
function bareWktLayer(text: string, uri: string): Layer {
  const records: { line: number; lines: string[] }[] = [];
  let open = 0;
  let collection = false;
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    // A geometry that was left open ends where the next begins.
    if (open > 0 && (collection || !isGeometryText(line))) records[records.length - 1].lines.push(line);
    else if (line.trim()) {
      records.push({ line: index + 1, lines: [line] });
      collection = /collection/i.test(line);
      open = 0;
    }
    open += line.split('(').length - line.split(')').length;
  }
  const texts = records.map(({ lines }) => lines.join(' '));
  const { crs, read } = geometryReader(texts, uri);
  return { format: 'csv', crs, features: records.map(({ line }, index) => ({ ...read(texts[index]), line })) };
}

export function readCsv(text: string, reading: Reading): Layer {
  const { uri, source } = reading;
  if (isGeometryText(text) && /(\)|empty)$/i.test(text.trimEnd().slice(-5))) return bareWktLayer(text, uri);
  checkFeatures(countIn(text, '\n') - 1, uri);
  const isHeader = (cells: string[]) => !!(namedSides(cells) ?? namedCentre(cells)) || cells.some(isGeometryName);
  const table = readCsvTable(text, uri, { separator: source.separator, header: source.header, isHeader });
  const { columns, hasHeader, rows, warning } = table;
  if (warning) reading.warn(warning);
  if (rows.length === 0 && (columns.length === 0 || isHeader(columns))) return { format: 'csv', features: [] };

  const shape = shapeColumns(table, reading);
  const others = [...columns.keys()].filter((column) => !shape.includes(column));
  const geometries = geometryReader(
    shape.length === 1 ? rows.slice(0, SAMPLE_ROWS).map(({ cells }) => cells[shape[0]] ?? '') : [],
    uri,
  );
  // With no header to say otherwise, a lone column beside the shape is there to name it.
  const ownId = !hasHeader && others.length === 1 && source.radius !== columns[others[0]] ? others[0] : -1;

  const shapeOf = ({ cells }: TextRow): SourceFeature => {
    if (cells.length > columns.length && cells.slice(columns.length).some((cell) => cell !== '')) {
      return {
        fault: `it has ${cells.length} fields where ${columns.length} are expected; a field that holds the separator needs quotes`,
      };
    }
    if (shape.length === 1) return geometries.read(cells[shape[0]] ?? '');
    const numbers = shape.map((column) => numberOfText(cells[column] ?? '', source.decimal));
    const bad = shape[numbers.findIndex(Number.isNaN)];
    if (bad !== undefined) return { fault: `${quoted(cells[bad] ?? '')} in ${quoted(columns[bad])} is not a number` };
    const [west, south, east, north] = numbers;
    return shape.length === 2
      ? { geometry: { type: 'Point', coordinates: numbers } }
      : { box: [west, south, east, north] };
  };
  const named = shape.length === 1 ? others : [...columns.keys()];
  function* features(): Generator<SourceFeature> {
    for (const row of rows) {
      const { geometry, box, fault } = shapeOf(row);
      const properties: Record<string, string> = {};
      for (const column of named) properties[columns[column]] = row.cells[column];
      yield { id: ownId < 0 ? undefined : row.cells[ownId], properties, geometry, box, fault, line: row.line };
    }
  }
  return { format: 'csv', crs: geometries.crs, features: features() };
}
