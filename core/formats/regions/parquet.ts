// GeoParquet in WKB or its native encoding, and plain Parquet with a column of WKB or WKT.
import { refusal, TrixelError } from '../../errors.ts';
import { LIMITS, MIB } from '../../limits.ts';
import { memoryFile, type StoredFile } from '../../storage.ts';
import { cellText } from '../columns.ts';
import { isObject } from '../json.ts';
import { parquetChunks } from '../points/parquet/chunks.ts';
import { expanderOf } from '../points/parquet/codecs.ts';
import { damaged } from '../points/parquet/errors.ts';
import { type Footer, readFooter } from '../points/parquet/footer.ts';
import { schemaOfFile } from '../points/parquet/format.ts';
import { endOf, startOf } from '../points/parquet/numbers.ts';
import { hasValue, LeafReader, type LeafRows } from '../points/parquet/pages.ts';
import { crsOf } from '../points/parquet/position.ts';
import { type Field, scalarOf } from '../points/parquet/schema.ts';
import { columnOf } from '../points/parquet/values.ts';
import { findName, listNames } from '../points/roles.ts';
import { BATCH_ROWS, Workspace } from '../points/workspace.ts';
import { parseWkb } from '../wkb.ts';
import { parseGeometryText } from '../wkt.ts';
import { isGeometryName, type Layer, type Reading, type SourceFeature, shapeOrFault } from './layer.ts';
import { checkFeatures } from './limits.ts';

/** WKB stays bytes. All else is text, and JSON if it is nested. */
type Cell = string | Uint8Array;

const nameOf = (field: Field): string => field.element.name;

/** By GeoParquet's metadata, else by Parquet's own geometry type, else by its name. */
function geometryField(columns: readonly Field[], { geo }: Footer): Field | undefined {
  return (
    columns.find((field) => nameOf(field) === geo?.primary_column) ??
    columns.find((field) => scalarOf(field)?.meaning === 'geometry') ??
    columns.find((field) => isGeometryName(nameOf(field)))
  );
}

function cellsOf(field: Field, isShape: boolean, leaves: LeafRows[], length: number, space: Workspace): Cell[] {
  const leaf = scalarOf(field);
  if (!isShape || !leaf || leaf.meaning === 'text') {
    const column = columnOf(field, leaves, length, space);
    return Array.from({ length }, (_, row) => cellText(column, row));
  }
  const rows = leaves[leaf.index];
  const { page, first } = rows;
  return Array.from({ length }, (_, row) => {
    const slot = first + row;
    return hasValue(rows, slot) ? page.bytes.subarray(startOf(page, leaf, slot), endOf(page, leaf, slot)) : '';
  });
}

/** The first field is the shape. A row's bytes last until the next is asked for. */
async function readRows(file: StoredFile, footer: Footer, fields: Field[], take: (row: Cell[]) => void): Promise<void> {
  const needed = fields.flatMap((field) => field.leaves);
  const request = { columns: [], count: false, allocate: (length: number) => new Uint8Array(length) };
  const space = new Workspace();
  for await (const { data } of parquetChunks(file, footer.groups, needed, request)) {
    const readers = await Promise.all(
      data.leaves.map(async (stored, index) => {
        const expand = await expanderOf(stored.codec);
        return new LeafReader(needed[index], stored, data.bytes, expand, space.part('leaves').part(index));
      }),
    );
    for (let left = data.rows; left > 0; ) {
      const length = Math.min(BATCH_ROWS, left, ...readers.map((reader) => reader.available()));
      const leaves: LeafRows[] = [];
      for (const reader of readers) leaves[reader.leaf.index] = reader.take(length);
      const columns = fields.map((field, index) => cellsOf(field, index === 0, leaves, length, space));
      for (let row = 0; row < length; row++) take(columns.map((cells) => cells[row]));
      left -= length;
    }
  }
}

/** The native encoding is GeoJSON's nesting, with a record for each position. */
function nativeCoordinates(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(nativeCoordinates);
  if (!isObject(value)) return value;
  return value.x === 'NaN' && value.y === 'NaN' ? [] : [value.x, value.y];
}

function geometryOf(cell: Cell, nativeType: unknown): unknown {
  if (cell.length === 0) return undefined;
  if (typeof cell !== 'string') return parseWkb(cell).geometry;
  if (nativeType === undefined) return parseGeometryText(cell).geometry;
  return { type: nativeType, coordinates: nativeCoordinates(JSON.parse(cell)) };
}

export async function readParquet(bytes: Uint8Array, { uri, source, edges, warn }: Reading): Promise<Layer> {
  const file = memoryFile(uri, bytes);
  const footer = await readFooter(file, bytes.length);
  const { columns } = schemaOfFile(footer);
  const shape = geometryField(columns, footer);
  if (!shape) throw refusal(uri, `it is Parquet with no geometry column, among ${listNames(columns.map(nameOf))}`);
  const declared = footer.geo?.columns[nameOf(shape)];
  if (edges === 'planar' && (declared?.edges === 'spherical' || shape.element.logical_type?.type === 'GEOGRAPHY')) {
    warn('it declares spherical edges, but was read with planar ones; set --edges spherical (edges in a resource)');
  }
  checkFeatures(
    footer.groups.reduce((sum, group) => sum + group.rows, 0),
    uri,
  );

  const others = columns.filter((field) => field !== shape);
  const names = others.map(nameOf);
  const wanted = [source.id ?? 'id', source.priority, source.radius, ...(source.keep ?? [])].map(
    (name) => name && findName(names, name),
  );
  const used = others.filter((field) => wanted.includes(nameOf(field)));
  const rows: { cell: Cell; properties: Record<string, Cell> }[] = [];
  let held = 0;
  await readRows(file, footer, [shape, ...used], (cells) => {
    for (const cell of cells) held += cell.length;
    if (held > LIMITS.fileInMemoryBytes) {
      throw new TrixelError('limit', `${uri}: it expands past the limit of ${LIMITS.fileInMemoryBytes / MIB} MiB`);
    }
    // The columns that are not decoded still show in the report, and in the error for a misspelt name.
    const properties: Record<string, Cell> = rows.length > 0 ? {} : Object.fromEntries(names.map((name) => [name, '']));
    for (const [index, field] of used.entries()) properties[nameOf(field)] = cells[index + 1];
    rows.push({ cell: typeof cells[0] === 'string' ? cells[0] : new Uint8Array(cells[0]), properties });
  }).catch((cause) => Promise.reject(damaged(uri, cause)));

  const nativeType = scalarOf(shape) ? undefined : declared?.encoding;
  function* features(): Generator<SourceFeature> {
    for (const { cell, properties } of rows) {
      yield { properties, ...shapeOrFault(uri, () => ({ geometry: geometryOf(cell, nativeType) })) };
    }
  }
  return { format: 'parquet', crs: crsOf(footer, shape), features: features() };
}
