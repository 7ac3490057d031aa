import type { ColumnMetaData, CompressionCodec, FileMetaData, SchemaElement } from 'hyparquet';
import { parquetMetadata } from 'hyparquet/src/metadata.js';
import { TrixelError } from '../../../errors.ts';
import { LIMITS, MIB } from '../../../limits.ts';
import { readRange, type StoredFile } from '../../../storage.ts';
import { isObject, type JsonObject } from '../../json.ts';
import { damaged } from './errors.ts';
import { schemaOf } from './schema.ts';

const FOOTER_BYTES = 256 * MIB;
/** Enough to hold most footers, so that one read does. */
const FIRST_READ = MIB / 16;

/** Where a row group keeps one leaf. */
export interface ColumnChunk {
  readonly start: number;
  readonly end: number;
  readonly codec: CompressionCodec;
  readonly values: number;
  readonly expandedBytes: number;
  readonly statistics?: ColumnMetaData['statistics'];
}

export interface RowGroup {
  readonly rows: number;
  readonly chunks: readonly ColumnChunk[];
}

/** The file's GeoParquet metadata. */
export interface Geo extends JsonObject {
  readonly columns: Readonly<Record<string, JsonObject>>;
}

export interface Footer {
  readonly elements: SchemaElement[];
  readonly groups: readonly RowGroup[];
  readonly geo?: Geo;
  readonly properties: ReadonlyMap<string, string | undefined>;
}

function groupOf(group: FileMetaData['row_groups'][number], leaves: number, size: number): RowGroup {
  const rows = Number(group.num_rows);
  if (!(rows >= 0) || group.columns.length !== leaves) throw new Error('a row group does not fit the schema');
  const chunks = group.columns.map(({ meta_data: column, file_path }): ColumnChunk => {
    if (!column || file_path) throw new Error('a column is encrypted, or kept in another file');
    const first = Number(column.data_page_offset);
    const dictionary = Number(column.dictionary_page_offset);
    const start = dictionary > 0 && dictionary < first ? dictionary : first;
    const end = start + Number(column.total_compressed_size);
    const values = Number(column.num_values);
    const expandedBytes = Number(column.total_uncompressed_size);
    if (rows > 0 && !(start >= 4 && end > start && end <= size && values >= rows && expandedBytes >= 0))
      throw new Error('its footer points outside it');
    return { start, end, codec: column.codec, values, expandedBytes, statistics: column.statistics };
  });
  return { rows, chunks };
}

function geoOf(text: string | undefined): Geo | undefined {
  if (text === undefined) return undefined;
  const geo: unknown = JSON.parse(text);
  if (isObject(geo) && isObject(geo.columns) && Object.values(geo.columns).every(isObject)) return geo as Geo;
  throw new Error('its GeoParquet metadata lists no columns');
}

export async function readFooter(file: StoredFile, size: number): Promise<Footer> {
  let tail = await readRange(file, Math.max(0, size - FIRST_READ), size);
  const last = Buffer.from(tail.subarray(-8));
  const magic = last.toString('latin1', 4);
  if (magic === 'PARE') throw new TrixelError('input', `${file.uri}: encrypted Parquet cannot be read`);
  if (magic !== 'PAR1') throw damaged(file.uri, 'it has no footer, so it may have been cut short');
  const length = last.readUInt32LE() + 8;
  if (length > size) throw damaged(file.uri, 'its footer is longer than the file');
  if (length > FOOTER_BYTES)
    throw new TrixelError('limit', `${file.uri}: the footer is larger than the limit of ${FOOTER_BYTES / MIB} MiB`);
  if (length > tail.length) tail = await readRange(file, size - length, size);

  try {
    const { schema, row_groups, key_value_metadata, num_rows } = parquetMetadata(tail, { geoparquet: false });
    if ((schema[0].num_children ?? 0) > LIMITS.columns)
      throw new TrixelError('limit', `${file.uri}: more than the limit of ${LIMITS.columns} columns`);
    const { leaves } = schemaOf(schema);
    const groups = row_groups.map((group) => groupOf(group, leaves.length, size));
    if (groups.reduce((sum, group) => sum + group.rows, 0) !== Number(num_rows))
      throw new Error('its row groups do not add up to its rows');
    const properties = new Map(key_value_metadata?.map(({ key, value }) => [key, value]));
    return { elements: schema, groups, geo: geoOf(properties.get('geo')), properties };
  } catch (cause) {
    throw damaged(file.uri, cause);
  }
}
