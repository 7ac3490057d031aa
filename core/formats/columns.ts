// Columns of a batch of rows, as readers give them and writers take them.

/** How a column's values are typed in an output that has types. A `value` is anything that JSON can hold. */
export type ColumnType = 'text' | 'integer' | 'number' | 'boolean' | 'time' | 'value';

export interface ColumnSpec {
  readonly name: string;
  readonly type: ColumnType;
  /** The part of a GeoJSON feature that it is, if not a property. */
  readonly feature?: 'id' | 'position' | 'height' | 'geometry';
}

/** What a cell of text stands for. `json` is a number, a boolean, an array or an object, written as JSON. */
export const CELL = { absent: 0, null: 1, string: 2, json: 3 } as const;

/** UTF-8 text: row i is bytes [starts[i], ends[i]). */
export interface TextColumn {
  readonly kind: 'text';
  readonly bytes: Uint8Array;
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  /** Each row's CELL, from a format that has types. An absent or null cell has no bytes. */
  readonly cells?: Uint8Array;
}

/** NaN is an empty cell. */
export interface NumberColumn {
  readonly kind: 'number';
  readonly values: Float64Array;
  /** Printed with just this many decimals; if absent, as the shortest text that reads back the same. */
  readonly decimals?: number;
}

/** Milliseconds since the epoch, printed as ISO 8601 UTC. NaN is an empty cell. */
export interface TimeColumn {
  readonly kind: 'time';
  readonly values: Float64Array;
}

/** Text drawn from a list. A negative code is an empty cell. Writers cache their work on `labels` by identity. */
export interface LabelColumn {
  readonly kind: 'label';
  readonly codes: Int32Array;
  readonly labels: readonly string[];
}

/** Values in the types of their own format, for whatever the other kinds cannot hold. */
export interface ValueColumn {
  readonly kind: 'value';
  readonly values: ArrayLike<unknown>;
}

export type Column = TextColumn | NumberColumn | TimeColumn | LabelColumn | ValueColumn;

/** Every row of a window has the same start and end, and a Date takes longer than the rest of the row. */
let lastFormatted = [0, 0].map(() => ({ milliseconds: Number.NaN, text: '' }));

/** ISO 8601 UTC, with milliseconds only when there are some. */
export function formatTime(milliseconds: number): string {
  for (const last of lastFormatted) if (last.milliseconds === milliseconds) return last.text;
  const text = new Date(milliseconds).toISOString().replace('.000Z', 'Z');
  lastFormatted = [lastFormatted[1], { milliseconds, text }];
  return text;
}

export function cellText(column: Column, row: number): string {
  switch (column.kind) {
    case 'text': {
      const { bytes, starts, ends } = column;
      return Buffer.from(bytes.buffer, bytes.byteOffset + starts[row], ends[row] - starts[row]).toString();
    }
    case 'label':
      return column.labels[column.codes[row]] ?? '';
    case 'number': {
      const value = column.values[row];
      if (Number.isNaN(value)) return '';
      return column.decimals === undefined ? String(value) : value.toFixed(column.decimals);
    }
    case 'time':
      return Number.isNaN(column.values[row]) ? '' : formatTime(column.values[row]);
    case 'value': {
      const value = column.values[row] ?? '';
      return typeof value === 'object' ? JSON.stringify(value) : String(value);
    }
  }
}
