// CSV as RFC 4180 has it, with LF line ends. An input row that is already such CSV is copied, not parsed.
import { type Column, cellText } from '../columns.ts';
import { COMMA, CR, csvField, LF, QUOTE } from '../csv/rows.ts';
import { numberOfText } from '../number.ts';
import type { CsvRows } from '../points/format.ts';
import type { ByteSink } from './byte-sink.ts';
import type { AnswerRows, AnswerShape, OutputFormat, OutputOptions } from './format.ts';
import { printLabelledRows } from './labelled-rows.ts';
import { printNumberRows } from './number-rows.ts';
import { NUMBER_BYTES, printFixed, printShortest } from './print-number.ts';

const VERBATIM = 0;
const TEXT = 1;
const NUMBER = 2;
const OTHER = 3;

const NO_RUNS: CsvRows = { bytes: new Uint8Array(0), starts: new Uint32Array(0), ends: new Uint32Array(0) };

/** One shape for every kind of column, so that the loop over cells stays monomorphic. */
class Field {
  readonly kind: number;
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  /** Which row of the column each answer row takes. */
  rows: Uint32Array | undefined = undefined;
  /** Which run each row of the column takes, less one. */
  codes: Int32Array | undefined = undefined;
  values: Float64Array | undefined = undefined;
  decimals = -1;
  column: Column | undefined = undefined;

  constructor(kind: number, { bytes, starts, ends }: CsvRows = NO_RUNS) {
    this.kind = kind;
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.starts = starts;
    this.ends = ends;
  }
}

/** A spreadsheet runs a cell that starts with one of these. A plain number is safe, and must stay a number. */
function guarded(text: string): string {
  return /^\s*[=+\-@]|^[\t\r]/.test(text) && Number.isNaN(numberOfText(text)) ? `'${text}` : text;
}

const fieldText = (text: string, { excel }: OutputOptions): string => csvField(excel ? guarded(text) : text);

const printedLabels = { plain: new WeakMap<object, CsvRows>(), excel: new WeakMap<object, CsvRows>() };

/** Run 0 is the empty cell. */
function labelRuns(labels: readonly string[], options: OutputOptions): CsvRows {
  const cache = options.excel ? printedLabels.excel : printedLabels.plain;
  let runs = cache.get(labels);
  if (!runs) {
    const texts = labels.map((label) => fieldText(label, options).toWellFormed());
    const bounds = new Uint32Array(labels.length + 2);
    for (let label = 0; label < texts.length; label++)
      bounds[label + 2] = bounds[label + 1] + Buffer.byteLength(texts[label]);
    runs = { bytes: Buffer.from(`${texts.join('')}        `), starts: bounds, ends: bounds.subarray(1) };
    cache.set(labels, runs);
  }
  return runs;
}

function fieldOf(column: Column, options: OutputOptions): Field {
  let field: Field;
  if (column.kind === 'label') {
    field = new Field(VERBATIM, labelRuns(column.labels, options));
    field.codes = column.codes;
  } else if (column.kind === 'number') {
    field = new Field(NUMBER);
    field.values = column.values;
    field.decimals = column.decimals ?? -1;
  } else field = column.kind === 'text' && !options.excel ? new Field(TEXT, column) : new Field(OTHER);
  field.column = column;
  return field;
}

function fieldsOf({ before = [], input, columns }: AnswerRows, shape: AnswerShape, options: OutputOptions): Field[] {
  const own = (column: Column) => fieldOf(column, options);
  const whole = options.excel ? undefined : input?.batch.csvRows?.();
  const repeated = whole
    ? [new Field(VERBATIM, whole)]
    : input
      ? (shape.input?.columns ?? []).map((_, index) => own(input.batch.column(index)))
      : [];
  for (const field of repeated) field.rows = input?.rows;
  return [...before.map(own), ...repeated, ...columns.map(own)];
}

/** Writes bytes [start, end), quoted if they need it. There must be room for twice as many, and two. */
function printText(out: Uint8Array, outStart: number, bytes: Uint8Array, start: number, end: number): number {
  let at = outStart;
  let from = start;
  for (; from < end; from++) {
    const byte = bytes[from];
    if (byte <= COMMA && (byte === COMMA || byte === QUOTE || byte === LF || byte === CR)) break;
    out[at++] = byte;
  }
  if (from === end) return at;
  at = outStart;
  out[at++] = QUOTE;
  for (from = start; from < end; from++) {
    if (bytes[from] === QUOTE) out[at++] = QUOTE;
    out[at++] = bytes[from];
  }
  out[at++] = QUOTE;
  return at;
}

function printRows(sink: ByteSink, fields: Field[], length: number, options: OutputOptions): void {
  let { bytes: out, view: outView, length: at } = sink;
  for (let answerRow = 0; answerRow < length; answerRow++) {
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index];
      const { kind, rows, codes } = field;
      const row = rows === undefined ? answerRow : rows[answerRow];
      let start = 0;
      let end = 0;
      let text = '';
      if (kind <= TEXT) {
        const run = codes === undefined ? row : Math.max(codes[row] + 1, 0);
        start = field.starts[run];
        end = field.ends[run];
      } else if (kind === OTHER) text = fieldText(cellText(field.column as Column, row), options);

      const most = 2 * (end - start) + 3 * text.length + NUMBER_BYTES;
      if (at + most > out.length) {
        sink.length = at;
        sink.reserve(most);
        out = sink.bytes;
        outView = sink.view;
      }

      if (kind === VERBATIM) {
        const { view, bytes } = field;
        if (end + 8 <= bytes.length) {
          // Eight bytes at a time; what goes past the end is overwritten next.
          for (let from = start, to = at; from < end; from += 8, to += 8) {
            outView.setInt32(to, view.getInt32(from, true), true);
            outView.setInt32(to + 4, view.getInt32(from + 4, true), true);
          }
        } else out.set(bytes.subarray(start, end), at);
        at += end - start;
      } else if (kind === NUMBER) {
        const value = (field.values as Float64Array)[row];
        if (!Number.isNaN(value))
          at = field.decimals < 0 ? printShortest(out, at, value) : printFixed(out, at, value, field.decimals);
      } else if (kind === TEXT) at = printText(out, at, field.bytes, start, end);
      else at += out.write(text, at);
      out[at++] = COMMA;
    }
    out[at - 1] = LF;
  }
  sink.length = at;
}

export const csvOutput: OutputFormat = {
  encoder: (shape, options, sink) => ({
    add(rows) {
      if (printNumberRows(sink, rows) || (!options.excel && printLabelledRows(sink, rows))) return;
      printRows(sink, fieldsOf(rows, shape, options), rows.length, options);
    },
    get size() {
      return sink.length;
    },
    finish: () => undefined,
  }),

  joiner: ({ before = [], input, columns }, options) => ({
    start() {
      const names = [...before, ...(input?.columns ?? []), ...columns].map(({ name }) => fieldText(name, options));
      return names.length === 0 ? [] : [Buffer.from(`${options.excel ? '\ufeff' : ''}${names.join(',')}\n`)];
    },
    add: ({ bytes }) => [bytes],
    finish: () => [],
  }),
};
