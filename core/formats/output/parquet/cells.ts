// A column's cells as the Parquet type that stands for its ColumnType.
import type { SchemaElement } from 'hyparquet';
import { quoted, TrixelError } from '../../../errors.ts';
import { CELL, type Column, type ColumnType, cellText } from '../../columns.ts';
import { parseNumber } from '../../number.ts';
import { parseTime } from '../../time.ts';
import type { AnswerField } from '../fields.ts';
import type { LeafWriter } from './leaf-writer.ts';

export const PARQUET_TYPES: Record<ColumnType, Omit<SchemaElement, 'name'>> = {
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  integer: { type: 'INT64' },
  number: { type: 'DOUBLE' },
  boolean: { type: 'BOOLEAN' },
  time: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
  value: { type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } },
};

function isNull(column: Column, row: number, type: ColumnType): boolean {
  switch (column.kind) {
    case 'text':
      if (column.cells && column.cells[row] < CELL.string) return true;
      return type !== 'text' && type !== 'value' && column.starts[row] === column.ends[row];
    case 'label':
      return column.codes[row] < 0;
    case 'value':
      return (column.values[row] ?? null) === null;
    default:
      return Number.isNaN(column.values[row]);
  }
}

function numberAt(column: Column, row: number): number {
  if (column.kind === 'text') return parseNumber(column.bytes, column.starts[row], column.ends[row]);
  if (column.kind === 'label' || column.kind === 'value') return Number(cellText(column, row));
  // As rounded as in the other formats, so that the answer is the same in all.
  return column.kind === 'number' && column.decimals !== undefined ? Number(cellText(column, row)) : column.values[row];
}

function writeInteger(writer: LeafWriter, value: number): void {
  const values = writer.value();
  values.appendUint32(value >>> 0);
  values.appendInt32(Math.floor(value / 2 ** 32));
}

const encodedLabels = new WeakMap<object, Uint8Array[]>();

/** The function writes a cell that is not null, or gives false if the type cannot hold it. */
function valueWriter(writer: LeafWriter, column: Column, field: AnswerField): (row: number) => unknown {
  switch (field.type) {
    case 'text': {
      if (column.kind === 'text') return (row) => writer.bytes(column.bytes, column.starts[row], column.ends[row]);
      if (column.kind !== 'label') return (row) => writer.bytes(Buffer.from(cellText(column, row)));
      const encoded = encodedLabels.get(column.labels) ?? [];
      encodedLabels.set(column.labels, encoded);
      return (row) => {
        encoded[column.codes[row]] ??= Buffer.from(cellText(column, row));
        writer.bytes(encoded[column.codes[row]]);
      };
    }
    case 'value':
      return (row) => {
        const isJson = column.kind === 'number' || (column.kind === 'text' && column.cells?.[row] === CELL.json);
        const value = column.kind === 'value' ? column.values[row] : cellText(column, row);
        writer.bytes(Buffer.from(isJson ? String(value) : JSON.stringify(value)));
      };
    case 'boolean':
      return (row) => {
        const place = ['false', 'true'].indexOf(cellText(column, row));
        return place >= 0 && writer.value().appendUint8(place);
      };
    case 'number':
      return (row) => {
        const value = numberAt(column, row);
        if (!Number.isNaN(value)) return writer.value().appendFloat64(value);
        // A coordinate that is no number has been reported already, as a bad row.
        return (field.coordinate || field.feature === 'position') && writer.null();
      };
    case 'integer':
      return (row) => {
        const value = numberAt(column, row);
        if (Number.isSafeInteger(value)) return writeInteger(writer, value);
        const text = cellText(column, row);
        const whole = /^-?\d{1,19}$/.test(text) && BigInt(text);
        return whole !== false && whole === BigInt.asIntN(64, whole) && writer.value().appendInt64(whole);
      };
    case 'time':
      return (row) => {
        const time = column.kind === 'time' ? column.values[row] : parseTime(cellText(column, row));
        return Number.isFinite(time) && writeInteger(writer, Math.floor(time));
      };
  }
}

export function cellWriter(writer: LeafWriter, column: Column, field: AnswerField): (row: number) => void {
  const write = valueWriter(writer, column, field);
  return (row) => {
    if (isNull(column, row, field.type)) writer.null();
    else if (write(row) === false)
      throw new TrixelError(
        'input',
        `column ${quoted(field.name)} has the type ${field.type}, but also holds ${quoted(cellText(column, row))}. A Parquet column has just one type; write .jsonl or .csv instead`,
      );
  };
}
