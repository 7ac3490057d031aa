// Answers as Parquet. The columns of a Parquet input are copied as they are stored, so every type is kept.
import type { RowGroup, SchemaElement } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { quoted, TrixelError } from '../../../errors.ts';
import { MIB } from '../../../limits.ts';
import type { ParquetDetails, StoredColumn } from '../../points/parquet/format.ts';
import { type Field, type Leaf, type Schema, schemaOf } from '../../points/parquet/schema.ts';
import { type AnswerField, answerFields, inputOf } from '../fields.ts';
import type { AnswerShape, OutputFormat, Part, PartJoiner } from '../format.ts';
import { cellWriter, PARQUET_TYPES } from './cells.ts';
import { type LeafSizes, LeafWriter } from './leaf-writer.ts';

const MAGIC = Buffer.from('PAR1');
/** Parts are gathered into a row group until it has this many rows, or bytes. */
const GROUP_ROWS = 2 ** 18;
const GROUP_BYTES = 32 * MIB;

/** A part's bytes are each leaf's pages in turn. */
interface Note {
  readonly rows: number;
  readonly leaves: readonly LeafSizes[];
}

/** The writer has its own, older copy of the reader's types. */
type WrittenMetadata = Parameters<typeof writeMetadata>[1];

interface Table extends Schema {
  readonly elements: SchemaElement[];
  readonly fields: readonly AnswerField[];
  readonly source?: ParquetDetails;
}

/**
 * The library writes the integer type's width in a form that other readers refuse, and the older annotation,
 * which a file must have beside it, says the same.
 */
function elementsOf({ element, children }: Field): SchemaElement[] {
  const logical_type = element.logical_type?.type === 'INTEGER' ? undefined : element.logical_type;
  return [{ ...element, logical_type }, ...children.flatMap(elementsOf)];
}

function tableOf(shape: AnswerShape): Table {
  const fields = answerFields(shape);
  const source = shape.input?.format === 'parquet' ? (shape.input.details as ParquetDetails) : undefined;
  const stored = source && schemaOf(source.elements).columns;
  const columns = fields.flatMap(({ name, type, input }): SchemaElement[] => {
    if (!stored || input === undefined) return [{ name, repetition_type: 'OPTIONAL', ...PARQUET_TYPES[type] }];
    const [outer, ...inner] = elementsOf(stored[input]);
    return [{ ...outer, name }, ...inner];
  });
  const elements = [{ name: 'schema', num_children: fields.length }, ...columns];
  return { ...schemaOf(elements), elements, fields, source };
}

/** Equal for fields whose values and levels mean the same. */
function signatureOf(field: Field): string {
  const parts = elementsOf(field).map(({ type, type_length, repetition_type, converted_type, logical_type, scale }) => [
    [type, type === 'FIXED_LEN_BYTE_ARRAY' && type_length, repetition_type, converted_type, scale || 0],
    logical_type && 'unit' in logical_type && logical_type.unit,
  ]);
  return JSON.stringify(parts);
}

/** GeoParquet metadata, less what described the input's rows and may not hold of the answer's. */
function geoOf({ source }: Table): { key: string; value: string }[] | undefined {
  if (!source?.geo) return undefined;
  const columns = Object.entries(source.geo.columns).map(([name, column]) => [
    name,
    { ...column, bbox: undefined, geometry_types: [] },
  ]);
  return [{ key: 'geo', value: JSON.stringify({ ...source.geo, columns: Object.fromEntries(columns) }) }];
}

class Joiner implements PartJoiner {
  readonly #table: Table;
  readonly #groups: RowGroup[] = [];
  #waiting: { readonly bytes: Uint8Array; readonly note: Note }[] = [];
  #offset = MAGIC.length;

  constructor(table: Table) {
    this.#table = table;
  }

  start(): Uint8Array[] {
    return [MAGIC];
  }

  add({ bytes, note }: Part): Uint8Array[] {
    // A copy, since the part's memory is reused.
    if (bytes.length > 0) this.#waiting.push({ bytes: new Uint8Array(bytes), note: note as Note });
    const full = this.#sum(({ rows }) => rows) >= GROUP_ROWS;
    const size = this.#waiting.reduce((sum, part) => sum + part.bytes.length, 0);
    return full || size >= GROUP_BYTES ? this.#endGroup() : [];
  }

  finish(): Uint8Array[] {
    const rest = this.#endGroup();
    const footer = new ByteWriter();
    writeMetadata(footer, {
      version: 1,
      schema: this.#table.elements,
      num_rows: this.#groups.reduce((sum, group) => sum + group.num_rows, 0n),
      row_groups: this.#groups,
      key_value_metadata: geoOf(this.#table),
      created_by: 'trixel',
      metadata_length: 0,
    } as WrittenMetadata);
    return [...rest, footer.getBytes(), MAGIC];
  }

  #sum(of: (note: Note) => number): number {
    return this.#waiting.reduce((sum, { note }) => sum + of(note), 0);
  }

  #endGroup(): Uint8Array[] {
    if (this.#waiting.length === 0) return [];
    const pieces: Uint8Array[] = [];
    const taken = this.#waiting.map(() => 0);
    const columns = this.#table.leaves.map(({ index, element, path }: Leaf): RowGroup['columns'][number] => {
      this.#waiting.forEach(({ bytes, note }, part) => {
        pieces.push(bytes.subarray(taken[part], taken[part] + note.leaves[index].bytes));
        taken[part] += note.leaves[index].bytes;
      });
      const total = (size: keyof LeafSizes) => BigInt(this.#sum(({ leaves }) => leaves[index][size]));
      const offset = BigInt(this.#offset);
      this.#offset += Number(total('bytes'));
      return {
        file_offset: 0n,
        meta_data: {
          type: element.type ?? 'BYTE_ARRAY',
          encodings: ['PLAIN', 'RLE'],
          path_in_schema: [...path],
          codec: 'SNAPPY',
          num_values: total('slots'),
          total_uncompressed_size: total('expandedBytes'),
          total_compressed_size: total('bytes'),
          data_page_offset: offset,
        },
      };
    });
    const size = columns.reduce((sum, column) => sum + (column.meta_data?.total_uncompressed_size ?? 0n), 0n);
    this.#groups.push({ columns, num_rows: BigInt(this.#sum(({ rows }) => rows)), total_byte_size: size });
    this.#waiting = [];
    return [Buffer.concat(pieces)];
  }
}

export const parquetOutput: OutputFormat = {
  encoder(shape, _options, sink) {
    const { fields, columns, leaves, source } = tableOf(shape);
    const writers = leaves.map((leaf) => new LeafWriter(leaf));
    const signatures = columns.map(signatureOf);
    let rows = 0;
    return {
      add(answer) {
        const each = (order: Uint32Array | undefined, write: (row: number) => void) => {
          for (let row = 0; row < answer.length; row++) write(order ? order[row] : row);
        };
        for (const [index, field] of fields.entries()) {
          const own = columns[index].leaves.map((leaf) => writers[leaf.index]);
          if (!source || field.input === undefined) {
            const { column, rows } = field.of(answer);
            each(rows, cellWriter(own[0], column, field));
            continue;
          }
          const stored = inputOf(answer).batch.stored?.(field.input) as StoredColumn | undefined;
          if (!stored || signatureOf(stored.field) !== signatures[index])
            throw new TrixelError(
              'input',
              `${stored?.uri ?? 'a later file'}: column ${quoted(field.name)} has another type than in ${shape.input?.uri}, and a Parquet column has just one`,
            );
          stored.field.leaves.forEach((leaf, place) => {
            each(answer.input?.rows, (row) => own[place].copy(stored.leaves[leaf.index], row));
          });
        }
        rows += answer.length;
      },
      get size() {
        return writers.reduce((sum, writer) => sum + writer.size, 0);
      },
      finish(): Note {
        for (const writer of writers) {
          writer.endPage();
          for (const piece of writer.pieces) sink.append(piece);
        }
        return { rows, leaves: writers.map(({ sizes }) => sizes) };
      },
    };
  },
  joiner: (shape) => new Joiner(tableOf(shape)),
};
