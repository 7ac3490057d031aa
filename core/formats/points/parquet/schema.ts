// A Parquet schema as a tree. Only leaves hold values; nulls and lists are told by each value's two levels, as in
// Melnik et al., "Dremel: Interactive Analysis of Web-Scale Datasets" (2010).
import type { SchemaElement } from 'hyparquet';
import { LIMITS } from '../../../limits.ts';
import type { ColumnType } from '../../columns.ts';

export interface Field {
  readonly element: SchemaElement;
  readonly path: readonly string[];
  readonly children: readonly Field[];
  /** The leaves at or under it, in the order of the file's column chunks. */
  readonly leaves: readonly Leaf[];
  /** The definition level from which it is present. */
  readonly definition: number;
  /** How many lists it is in, itself included. */
  readonly repetition: number;
}

export type Meaning =
  | 'boolean'
  | 'integer'
  | 'decimal'
  | 'float'
  | 'date'
  | 'clock'
  | 'timestamp'
  | 'interval'
  | 'text'
  | 'uuid'
  | 'geometry'
  | 'binary';

export interface Leaf extends Field {
  /** Its place among the leaves. */
  readonly index: number;
  /** Bytes in a decoded value; 0 if they vary. */
  readonly width: number;
  readonly meaning: Meaning;
}

export interface Schema {
  readonly columns: readonly Field[];
  /** The members of structs, at any depth, that are in no list. */
  readonly inner: readonly Field[];
  readonly leaves: readonly Leaf[];
}

const WIDTHS = { BOOLEAN: 1, INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8, BYTE_ARRAY: 0 };

/** The logical type, or the older annotation that stands for it. */
export const annotationOf = (element: SchemaElement): string =>
  element.logical_type?.type ?? element.converted_type ?? '';

function meaningOf(element: SchemaElement): Meaning {
  const { type, type_length } = element;
  const annotation = annotationOf(element);
  if (type === 'BOOLEAN') return 'boolean';
  if (type === 'FLOAT' || type === 'DOUBLE') return 'float';
  if (type === 'INT96') return 'timestamp';
  if (annotation === 'DECIMAL') return 'decimal';
  if (type === 'INT32' || type === 'INT64') {
    if (annotation.startsWith('TIMESTAMP')) return type === 'INT64' ? 'timestamp' : 'integer';
    if (annotation.startsWith('TIME')) return 'clock';
    return annotation === 'DATE' ? 'date' : 'integer';
  }
  if (annotation === 'FLOAT16' && type_length === 2) return 'float';
  if (annotation === 'UUID' && type_length === 16) return 'uuid';
  if (annotation === 'INTERVAL' && type_length === 12) return 'interval';
  if (annotation === 'GEOMETRY' || annotation === 'GEOGRAPHY') return 'geometry';
  return ['STRING', 'UTF8', 'ENUM', 'JSON'].includes(annotation) ? 'text' : 'binary';
}

export const scaleOf = ({ logical_type, scale }: SchemaElement): number =>
  (logical_type?.type === 'DECIMAL' ? logical_type.scale : scale) ?? 0;

/** `geometries` names the columns that the file's GeoParquet metadata says are WKB. */
export function schemaOf(elements: readonly SchemaElement[], geometries: readonly string[] = []): Schema {
  const leaves: Leaf[] = [];
  let next = 1;
  const childrenOf = (parent: Pick<Field, 'element' | 'path' | 'definition' | 'repetition'>): Field[] => {
    if (parent.path.length > LIMITS.nesting) throw new Error(`it is nested deeper than ${LIMITS.nesting} levels`);
    const children: Field[] = [];
    while (children.length < (parent.element.num_children ?? 0)) {
      const element = elements[next++];
      if (typeof element?.name !== 'string') throw new Error('its schema is incomplete');
      const field = {
        element,
        path: [...parent.path, element.name],
        definition: parent.definition + Number(element.repetition_type !== 'REQUIRED'),
        repetition: parent.repetition + Number(element.repetition_type === 'REPEATED'),
      };
      if (element.num_children) {
        const first = leaves.length;
        children.push({ ...field, children: childrenOf(field), leaves: leaves.slice(first) });
        if (leaves.length === first) throw new Error('its schema is incomplete');
        continue;
      }
      const fixed = element.type === 'FIXED_LEN_BYTE_ARRAY';
      const width = fixed ? element.type_length : element.type && WIDTHS[element.type as keyof typeof WIDTHS];
      const scale = scaleOf(element);
      if (width === undefined || !(width >= Number(fixed) && scale >= 0 && scale <= 100))
        throw new Error('its schema has a column of no known type');
      const geometry = width === 0 && parent.path.length === 0 && geometries.includes(element.name);
      const own: Leaf[] = [];
      const meaning = geometry ? 'geometry' : meaningOf(element);
      own.push({ ...field, children: [], leaves: own, index: leaves.length, width, meaning });
      leaves.push(own[0]);
      children.push(own[0]);
    }
    return children;
  };
  const columns = childrenOf({ element: elements[0], path: [], definition: 0, repetition: 0 });
  const membersOf = (field: Field): Field[] =>
    field.repetition > 0
      ? []
      : field.children.filter((child) => child.repetition === 0).flatMap((child) => [child, ...membersOf(child)]);
  return { columns, inner: columns.flatMap(membersOf), leaves };
}

/** The leaf that a field is, if it has just one value in a row. */
export function scalarOf(field: Field): Leaf | undefined {
  return field.children.length === 0 && field.repetition === 0 ? field.leaves[0] : undefined;
}

const COLUMN_TYPES: Partial<Record<Meaning, ColumnType>> = {
  boolean: 'boolean',
  integer: 'integer',
  decimal: 'number',
  float: 'number',
  timestamp: 'time',
};

export function typeOf(field: Field): ColumnType {
  const leaf = scalarOf(field);
  return leaf ? (COLUMN_TYPES[leaf.meaning] ?? 'text') : 'value';
}
