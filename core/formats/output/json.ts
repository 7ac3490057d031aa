// Answers as JSON lines, and as a GeoJSON FeatureCollection with a feature on each line.
import { COMMA } from '../ascii.ts';
import { CELL, type Column, cellText, formatTime, type TextColumn } from '../columns.ts';
import { parseNumber } from '../number.ts';
import type { ByteSink } from './byte-sink.ts';
import { type AnswerField, answerFields } from './fields.ts';
import type { AnswerRows, AnswerShape, OutputFormat, PartEncoder } from './format.ts';
import { appendJsonString, appendRange } from './json-text.ts';
import { NUMBER_BYTES, printFixed, printShortest } from './print-number.ts';

/** Writes one answer row's value. False, with nothing written, if the row has no such member. */
type Print = (row: number) => boolean;

const appendAll = (sink: ByteSink, bytes: Uint8Array): void => appendRange(sink, bytes, 0, bytes.length);
const NULL = Buffer.from('null');

function appendNumber(sink: ByteSink, value: number, decimals?: number): void {
  if (Number.isNaN(value)) appendAll(sink, NULL);
  else if (!Number.isFinite(value)) sink.text(`"${value}"`);
  else {
    sink.reserve(NUMBER_BYTES);
    const { bytes, length } = sink;
    sink.length =
      decimals === undefined ? printShortest(bytes, length, value) : printFixed(bytes, length, value, decimals);
  }
}

function textPrinter(sink: ByteSink, { bytes, starts, ends, cells }: TextColumn, coordinate = false): Print {
  return (row) => {
    const start = starts[row];
    const end = ends[row];
    const cell = cells ? cells[row] : CELL.string;
    if (cell === CELL.absent) return false;
    const number = coordinate ? parseNumber(bytes, start, end) : Number.NaN;
    if (cell === CELL.null) appendAll(sink, NULL);
    else if (cell === CELL.json) appendRange(sink, bytes, start, end);
    else if (coordinate && (start === end || Number.isFinite(number))) appendNumber(sink, number);
    else appendJsonString(sink, bytes, start, end);
    return true;
  };
}

const printedLabels = new WeakMap<object, Uint8Array[]>();

function valuePrinter(
  sink: ByteSink,
  column: Exclude<Column, TextColumn>,
  { type }: AnswerField,
): (row: number) => void {
  switch (column.kind) {
    case 'label': {
      const printed = printedLabels.get(column.labels) ?? [];
      printedLabels.set(column.labels, printed);
      return (row) => {
        const code = column.codes[row];
        if (code >= 0) printed[code] ??= Buffer.from(JSON.stringify(column.labels[code]));
        appendAll(sink, code < 0 ? NULL : printed[code]);
      };
    }
    case 'number':
      // Ids are text, even when they are row numbers.
      if (type === 'text')
        return (row) => sink.text(Number.isNaN(column.values[row]) ? 'null' : `"${cellText(column, row)}"`);
      return (row) => appendNumber(sink, column.values[row], column.decimals);
    case 'time':
      return (row) => sink.text(Number.isNaN(column.values[row]) ? 'null' : `"${formatTime(column.values[row])}"`);
    case 'value':
      return (row) => sink.text(JSON.stringify(column.values[row] ?? null));
  }
}

function printerOf(sink: ByteSink, field: AnswerField, answer: AnswerRows): Print {
  const { column, rows } = field.of(answer);
  if (column.kind === 'text') {
    // The answer's own text, such as an id, is text whatever the input had.
    const quoting = field.input === undefined && field.type === 'text';
    const cells = quoting ? column.cells?.map((cell) => (cell < CELL.string ? CELL.null : CELL.string)) : column.cells;
    // A CSV's position is written as numbers, while JSON's keeps the form that it had.
    const print = textPrinter(sink, { ...column, cells }, field.coordinate && !cells);
    return rows ? (row) => print(rows[row]) : print;
  }
  const print = valuePrinter(sink, column, field);
  return (row) => {
    print(rows ? rows[row] : row);
    return true;
  };
}

/** Writes each row's object. */
function objectPrinter(sink: ByteSink, fields: readonly AnswerField[], answer: AnswerRows): (row: number) => void {
  const members = fields.map((field) => ({
    name: Buffer.from(`,${JSON.stringify(field.name)}:`),
    print: printerOf(sink, field, answer),
  }));
  const others = answer.input?.batch.otherMembers?.();
  if (others?.kind === 'text') {
    const print = textPrinter(sink, others);
    const rows = answer.input?.rows;
    const place = fields.findLastIndex(({ input }) => input !== undefined) + 1;
    members.splice(place, 0, { name: Buffer.of(COMMA), print: (row) => print(rows ? rows[row] : row) });
  }
  return (row) => {
    const start = sink.length;
    for (const { name, print } of members) {
      appendAll(sink, name);
      if (!print(row)) sink.length -= name.length;
    }
    // The first member's comma becomes the opening brace.
    if (sink.length === start) sink.byte(COMMA);
    sink.bytes[start] = 0x7b;
    sink.byte(0x7d);
  };
}

function encoderOf(sink: ByteSink, rowPrinter: (answer: AnswerRows) => (row: number) => void): PartEncoder {
  return {
    add(answer) {
      const print = rowPrinter(answer);
      for (let row = 0; row < answer.length; row++) print(row);
    },
    get size() {
      return sink.length;
    },
    finish: () => undefined,
  };
}

export const jsonLinesOutput: OutputFormat = {
  encoder(shape, _options, sink) {
    const fields = answerFields(shape);
    return encoderOf(sink, (answer) => {
      const print = objectPrinter(sink, fields, answer);
      return (row) => {
        print(row);
        sink.byte(0x0a);
      };
    });
  },
  joiner: () => ({ start: () => [], add: ({ bytes }) => [bytes], finish: () => [] }),
};

const [FEATURE, ID, PROPERTIES, POINT, POINT_END, NO_POINT, GEOMETRY] = [
  ',\n{"type":"Feature"',
  ',"id":',
  ',"properties":',
  ',"geometry":{"type":"Point","coordinates":[',
  ']}}',
  ',"geometry":null}',
  ',"geometry":',
].map((text) => Buffer.from(text));

function featurePrinter(sink: ByteSink, shape: AnswerShape): (answer: AnswerRows) => (row: number) => void {
  const fields = answerFields(shape);
  const [id, height, geometry] = ['id', 'height', 'geometry'].map((part) =>
    fields.find(({ feature }) => feature === part),
  );
  // Beside a feature's own id, the property of that name had to go by its path.
  const properties = fields
    .filter(({ feature }) => !feature)
    .map((field) => (id && field.name === 'properties.id' ? { ...field, name: 'id' } : field));

  return (answer) => {
    const optional = (field: AnswerField | undefined, before: Uint8Array, allowed: RegExp) => {
      const print = field && printerOf(sink, field, answer);
      return (row: number) => {
        if (!print) return;
        const start = sink.length;
        appendAll(sink, before);
        if (!print(row) || !allowed.test(String.fromCharCode(sink.bytes[start + before.length]))) sink.length = start;
      };
    };
    const printId = optional(id, ID, /[^n]/);
    const printHeight = optional(height, Buffer.of(COMMA), /[-\d]/);
    const printGeometry = optional(geometry, GEOMETRY, /[{n]/);
    const printProperties = objectPrinter(sink, properties, answer);
    const { batch, rows } = answer.input ?? {};
    return (row) => {
      appendAll(sink, FEATURE);
      printId(row);
      appendAll(sink, PROPERTIES);
      printProperties(row);
      printGeometry(row);
      if (geometry) return sink.byte(0x7d);
      const source = rows ? rows[row] : row;
      if (!batch || !Number.isFinite(batch.lon[source] + batch.lat[source])) return appendAll(sink, NO_POINT);
      appendAll(sink, POINT);
      appendNumber(sink, batch.lon[source]);
      sink.byte(COMMA);
      appendNumber(sink, batch.lat[source]);
      printHeight(row);
      appendAll(sink, POINT_END);
    };
  };
}

export const geoJsonOutput: OutputFormat = {
  encoder: (shape, _options, sink) => encoderOf(sink, featurePrinter(sink, shape)),
  joiner() {
    let started = false;
    return {
      start: () => [Buffer.from('{"type":"FeatureCollection","features":[')],
      add({ bytes }) {
        // Every feature comes with a comma before it, which the first must lose.
        const features = started ? bytes : bytes.subarray(1);
        started ||= bytes.length > 0;
        return [features];
      },
      finish: () => [Buffer.from('\n]}\n')],
    };
  },
};
