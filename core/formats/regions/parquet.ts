// GeoParquet in WKB or its native encoding, and plain Parquet with a column of WKB or WKT.
import { type FileMetaData, parquetMetadata, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { TrixelError } from '../../errors.ts';
import { LIMITS, MIB } from '../../limits.ts';
import type { CrsDefinition } from '../crs.ts';
import { isObject, type JsonObject } from '../json.ts';
import { listNames } from '../points/roles.ts';
import { parseWkb } from '../wkb.ts';
import { parseGeometryText } from '../wkt.ts';
import { checkVertices } from './assemble.ts';
import {
  damaged,
  isGeometryName,
  type Layer,
  type Reading,
  refusal,
  type SourceFeature,
  shapeOrFault,
} from './layer.ts';

interface GeometryColumn {
  readonly name: string;
  /** WKB, or a native one such as multipolygon. */
  readonly encoding?: unknown;
  readonly crs?: CrsDefinition;
  readonly spherical?: boolean;
}

/** By GeoParquet's metadata, else by Parquet's own geometry type, else by its name. */
function geometryColumn({ key_value_metadata: pairs = [], schema }: FileMetaData): GeometryColumn | undefined {
  const stored = (key: string) => pairs.find((pair) => pair.key === key)?.value;
  const geo: unknown = JSON.parse(stored('geo') ?? '{}');
  if (isObject(geo) && typeof geo.primary_column === 'string' && isObject(geo.columns)) {
    const { encoding, crs, edges } = geo.columns[geo.primary_column] as JsonObject;
    const declared = isObject(crs) || typeof crs === 'string' ? crs : undefined;
    return { name: geo.primary_column, encoding, crs: declared, spherical: edges === 'spherical' };
  }
  for (const { name, logical_type: type } of schema) {
    if (type?.type !== 'GEOMETRY' && type?.type !== 'GEOGRAPHY') continue;
    const crs = type.crs?.startsWith('projjson:') ? stored(type.crs.slice(9)) : type.crs?.replace(/^srid:/, '');
    return { name, crs: crs?.startsWith('{') ? JSON.parse(crs) : crs, spherical: type.type === 'GEOGRAPHY' };
  }
  return schema.slice(1).find(({ name }) => isGeometryName(name));
}

/** The native encoding is GeoJSON's nesting, with a record for each position. */
function nativeCoordinates(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(nativeCoordinates);
  if (!isObject(value)) return value;
  return Number.isNaN(value.x) && Number.isNaN(value.y) ? [] : [value.x, value.y];
}

function geometryOf(value: unknown, { encoding }: GeometryColumn): unknown {
  if (value instanceof Uint8Array) return parseWkb(value).geometry;
  if (typeof value === 'string') return parseGeometryText(value).geometry;
  return value ? { type: encoding, coordinates: nativeCoordinates(value) } : undefined;
}

function checkSize({ row_groups: groups }: FileMetaData, uri: string): void {
  const chunks = groups.flatMap(({ columns }) => columns.map((column) => column.meta_data));
  const bytes = chunks.reduce((sum, chunk) => sum + Number(chunk?.total_uncompressed_size ?? 0), 0);
  if (bytes > LIMITS.fileInMemoryBytes) {
    throw new TrixelError('limit', `${uri}: it expands past the limit of ${LIMITS.fileInMemoryBytes / MIB} MiB`);
  }
  checkVertices(
    groups.reduce((sum, group) => sum + Number(group.num_rows), 0),
    uri,
  );
}

async function readTable(bytes: Uint8Array, uri: string): Promise<{ column: GeometryColumn; rows: JsonObject[] }> {
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file, { geoparquet: false });
  const column = geometryColumn(metadata);
  if (!column) {
    const names = listNames(metadata.schema.slice(1).map(({ name }) => name));
    throw refusal(uri, `it is Parquet with no geometry column, among ${names}`);
  }
  checkSize(metadata, uri);
  // Geometries stay bytes until their turn, and then go through the reader that checks them.
  const asBytes = (value: Uint8Array) => value;
  const parsers = { geometryFromBytes: asBytes, geographyFromBytes: asBytes };
  return { column, rows: await parquetReadObjects({ file, metadata, compressors, utf8: false, parsers }) };
}

export async function readParquet(bytes: Uint8Array, { uri, edges, warn }: Reading): Promise<Layer> {
  const { column, rows } = await readTable(bytes, uri).catch((cause) =>
    Promise.reject(damaged(uri, 'Parquet file', cause)),
  );
  if (column.spherical && edges === 'planar') {
    warn('it declares spherical edges, but was read with planar ones; set --edges spherical (edges in a resource)');
  }
  function* features(): Generator<SourceFeature> {
    for (const { [column.name]: value, ...properties } of rows) {
      yield { properties, ...shapeOrFault(uri, () => ({ geometry: geometryOf(value, column) })) };
    }
  }
  return { format: 'parquet', crs: column.crs, features: features() };
}
