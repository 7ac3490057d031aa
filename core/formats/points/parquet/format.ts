// Parquet and GeoParquet points. hyparquet reads the footer and the page headers. The pages are decoded here, as
// the library makes an array element or an object of every value, and is several times slower for it.
import type { SchemaElement } from 'hyparquet';
import { quoted } from '../../../errors.ts';
import { type Column, type ColumnSpec, cellText } from '../../columns.ts';
import { type CrsDefinition, openCrs } from '../../crs.ts';
import type { DecodedBatch, Layout, PointFormat } from '../format.ts';
import { Converter } from '../point-values.ts';
import { BATCH_ROWS, type Workspace, withWorkspace } from '../workspace.ts';
import type { ParquetChunk } from './chunks.ts';
import { expanderOf } from './codecs.ts';
import { damaged } from './errors.ts';
import type { Geo } from './footer.ts';
import { LeafReader, type LeafRows } from './pages.ts';
import { crsOf, fieldsOf, findRoles, positionOf, readPositions } from './position.ts';
import { type Field, type Schema, schemaOf, typeOf } from './schema.ts';
import { columnOf } from './values.ts';

export interface ParquetDetails {
  readonly elements: readonly SchemaElement[];
  readonly geo?: Geo;
  readonly crs?: CrsDefinition;
}

/** What a batch's `stored` gives. */
export interface StoredColumn {
  readonly uri: string;
  readonly field: Field;
  readonly leaves: readonly LeafRows[];
}

export function schemaOfFile({ elements, geo }: ParquetDetails): Schema {
  const geometries = Object.entries(geo?.columns ?? {}).filter(([, column]) => column.encoding === 'WKB');
  return schemaOf(
    elements,
    geometries.map(([name]) => name),
  );
}

async function* decode(
  { uri, details, roles }: Layout<ParquetDetails>,
  chunk: ParquetChunk,
  space: Workspace,
): AsyncGenerator<DecodedBatch, number> {
  const schema = schemaOfFile(details);
  const fields = [...schema.columns, ...schema.inner];
  const position = positionOf(fields, roles);
  const converter = new Converter(details.crs, uri);
  const reading = <T>(field: Field, read: () => T): T => {
    try {
      return read();
    } catch (cause) {
      throw damaged(uri, cause, field);
    }
  };
  const readers: LeafReader[] = [];
  for (const stored of chunk.leaves) {
    const leaf = schema.leaves[stored.leaf];
    const expand = await expanderOf(stored.codec).catch((cause) => Promise.reject(damaged(uri, cause, leaf)));
    readers.push(new LeafReader(leaf, stored, chunk.bytes, expand, space.part('leaves').part(leaf.index)));
  }

  for (let done = 0; done < chunk.rows; ) {
    // A batch ends where any of its pages does, so that its columns can be views of them.
    let length = Math.min(BATCH_ROWS, chunk.rows - done);
    for (const reader of readers)
      length = Math.min(
        length,
        reading(reader.leaf, () => reader.available()),
      );
    const leaves: LeafRows[] = [];
    for (const reader of readers) leaves[reader.leaf.index] = reader.take(length);

    const lon = space.array('lon', Float64Array, length);
    const lat = space.array('lat', Float64Array, length);
    reading(fieldsOf(position)[0], () => readPositions(position, leaves, { lon, lat }, converter, space));
    await converter.convert(lon, lat);

    const first = done;
    const columns = new Map<Field, Column>();
    const column = (field: Field): Column => {
      const part = space.part('columns').part(fields.indexOf(field));
      const found = columns.get(field) ?? reading(field, () => columnOf(field, leaves, length, part));
      columns.set(field, found);
      return found;
    };
    yield {
      length,
      lon,
      lat,
      column: (index) => column(fields[index]),
      stored: (index): StoredColumn => ({ uri, field: fields[index], leaves }),
      place: (row) => first + row,
      fault(row) {
        const texts = fieldsOf(position).map((field) => cellText(column(field), row));
        return texts.includes('') ? 'the position is missing' : `${quoted(texts.join(', '))} is not a point`;
      },
    };
    done += length;
  }
  return chunk.rows;
}

export const parquetPoints: PointFormat<ParquetDetails, ParquetChunk> = {
  async open(file, input) {
    const { uri } = file;
    // Only the thread that opens the file loads these.
    const [{ readFooter }, { parquetChunks }] = await Promise.all([import('./footer.ts'), import('./chunks.ts')]);
    const footer = await readFooter(file, file.size ?? 0);
    const { elements, geo } = footer;
    const schema = schemaOfFile(footer);
    const fields = [...schema.columns, ...schema.inner];
    const roles = findRoles(uri, footer, schema, input.columns);
    const located = fields[roles.point ?? roles.lon ?? 0];
    const declared = crsOf(footer, located);
    const crs = declared !== undefined && (await openCrs(declared, uri)) ? declared : undefined;
    const specOf = (field: Field): ColumnSpec => ({
      name: field.path.join('.'),
      type: typeOf(field),
      feature: field === located && roles.point !== undefined ? 'position' : undefined,
    });
    return {
      layout: {
        format: 'parquet',
        uri,
        columns: schema.columns.map(specOf),
        inner: schema.inner.map(specOf),
        roles,
        placeName: 'row',
        details: { elements, geo, crs },
      },
      cuttable: true,
      chunks(request) {
        const needed = [...fieldsOf(positionOf(fields, roles)), ...request.columns.map((index) => fields[index])];
        const leaves = [...new Set(needed.flatMap((field) => field.leaves))];
        const time = roles.time === undefined ? undefined : fields[roles.time];
        return parquetChunks(file, footer.groups, leaves, request, time?.children.length ? undefined : time?.leaves[0]);
      },
    };
  },

  decode: (layout, chunk) => withWorkspace((space) => decode(layout, chunk, space)),
};
