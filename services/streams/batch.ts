// The Batch of proto/trixel/v1/stream.proto, to and from columns.
import type { Input } from '../../core/api/input.ts';
import { counted, TrixelError } from '../../core/errors.ts';
import { cellText, formatTime, type TextColumn } from '../../core/formats/columns.ts';
import { cellsOfLine, linesOf } from '../../core/formats/messages/lines.ts';
import type { PointMessage } from '../../core/formats/messages/message.ts';
import { csvAnswer, lazily, type PointRecord, Records } from '../../core/formats/messages/records.ts';
import { repeatedText, sliceTexts } from '../../core/formats/table.ts';
import { grown } from '../../core/grown.ts';
import { LIMITS } from '../../core/limits.ts';
import { bytesOf } from '../../core/parcel.ts';
import type { Events } from '../../core/queries/streams/events.ts';
import { malformed } from '../runtime/grpc/messages.ts';
import {
  bytesTag,
  DoubleColumn,
  type FieldReader,
  fieldPieces,
  positionPieces,
  readFields,
  textField,
  writeVarint,
} from '../runtime/grpc/wire.ts';

const BATCH = { key: 2, points: 3, csv: 5 } as const;
const POINTS = { lon: 1, lat: 2, id: 3, time: 4, accuracy: 5, columns: 6 } as const;
const NAMED = { name: 1, values: 2 } as const;

/** The first millisecond of the year 10000, and as far before the epoch. */
const FURTHEST_TIME = 253_402_300_800_000;

/** With a time and a long id. */
const USUAL_POINT_BYTES = 48;

/** The values of a `repeated string`, as views of the message. */
class TextField {
  readonly #expected: number;
  #starts = new Uint32Array(0);
  #ends = new Uint32Array(0);
  #length = 0;
  /** Where the first value starts in the message. The column has only the bytes from there to the last. */
  #origin = 0;

  constructor(expected = 1) {
    this.#expected = expected;
  }

  /** Also takes the short values that follow, which is nearly all. `base` is where the reader's bytes start. */
  read(tag: number, reader: FieldReader, base: number): void {
    const { buf: bytes, len: end } = reader;
    let size = reader.uint32();
    let at = reader.pos;
    let length = this.#length;
    if (length === 0) this.#origin = base + at;
    const shift = base - this.#origin;
    for (; ; at += 2) {
      if (length === this.#starts.length) {
        this.#starts = grown(this.#starts, length + this.#expected);
        this.#ends = grown(this.#ends, length + this.#expected);
      }
      this.#starts[length] = shift + at;
      at += size;
      this.#ends[length++] = shift + at;
      if (at + 1 >= end || bytes[at] !== tag || bytes[at + 1] > 127) break;
      size = bytes[at + 1];
    }
    if (at > end) throw new Error('a text runs past the end');
    reader.pos = at;
    this.#length = length;
  }

  column(message: Uint8Array): TextColumn {
    const bytes = new Uint8Array(message.buffer, message.byteOffset + this.#origin, this.#ends[this.#length - 1] ?? 0);
    return sliceTexts({ kind: 'text', bytes, starts: this.#starts, ends: this.#ends }, 0, this.#length);
  }
}

interface Columns {
  readonly key: string;
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  /** Each of these is empty if the batch has none. */
  readonly time: Float64Array;
  readonly accuracy: Float64Array;
  readonly ids: TextColumn;
  readonly named: { name: string; values: TextColumn }[];
  /** The line of names, then the rows. */
  readonly lines?: TextColumn;
}

function columnsOf(bytes: Uint8Array): Columns {
  const numbers = new Map(
    [POINTS.lon, POINTS.lat, POINTS.time, POINTS.accuracy].map((n) => [n as number, new DoubleColumn()]),
  );
  const ids = new TextField(Math.ceil(bytes.length / USUAL_POINT_BYTES));
  const named: Columns['named'] = [];
  let key = '';
  let lines: TextColumn | undefined;
  const readNamed = (field: Uint8Array) => {
    if (named.length === LIMITS.columns) {
      throw new TrixelError('limit', `more than the limit of ${counted(LIMITS.columns, 'column')}`);
    }
    const values = new TextField();
    readFields(field, (tag, reader) => {
      if (tag === bytesTag(NAMED.values)) values.read(tag, reader, field.byteOffset - bytes.byteOffset);
    });
    named.push({ name: textField(field, NAMED.name), values: values.column(bytes) });
  };
  const readPoints = (field: Uint8Array) =>
    readFields(field, (tag, reader) => {
      if (tag === bytesTag(POINTS.id)) ids.read(tag, reader, field.byteOffset - bytes.byteOffset);
      else if (tag === bytesTag(POINTS.columns)) readNamed(reader.bytes());
      else numbers.get(tag >>> 3)?.read(tag, reader);
    });
  readFields(bytes, (tag, reader) => {
    if (tag === bytesTag(BATCH.key)) key = reader.string();
    else if (tag === bytesTag(BATCH.points)) readPoints(reader.bytes());
    else if (tag === bytesTag(BATCH.csv)) lines = linesOf(reader.bytes());
  });
  const [lon, lat, time, accuracy] = [...numbers.values()].map((column) => column.values());
  return { key, lon, lat, time, accuracy, ids: ids.column(bytes), named, lines };
}

function checkLengths({ lon, lat, time, accuracy, ids, named, lines }: Columns): void {
  const optional = { time: time.length, accuracy: accuracy.length, id: ids.starts.length };
  const lengths = [
    ['lat', lat.length],
    ...Object.entries(optional).filter(([, length]) => length > 0),
    ...named.map(({ values }) => ['a named column', values.starts.length]),
    ...(lines ? [['csv', lines.starts.length - 1]] : []),
  ] as [string, number][];
  const [name, length] = lengths.find(([, length]) => length !== lon.length) ?? [];
  if (length === undefined) return;
  throw new TrixelError('input', `${name} has ${counted(length, 'value')} for ${counted(lon.length, 'longitude')}`);
}

function recordsOf({ lon, lat, time, accuracy, ids, named, lines }: Columns): PointRecord[] {
  if (lines) {
    const names = cellsOfLine(lines, 0);
    return Array.from(lon, (_, row) => ({ names, cells: cellsOfLine(lines, row + 1) }));
  }
  const number = (values: Float64Array) => (row: number) => (Number.isNaN(values[row]) ? '' : String(values[row]));
  const when = (row: number) => (Math.abs(time[row]) < FURTHEST_TIME ? formatTime(time[row]) : number(time)(row));
  const all: [name: string, present: boolean, cell: (row: number) => string][] = [
    ['id', ids.starts.length > 0, (row) => cellText(ids, row)],
    ['time', time.length > 0, when],
    ['lon', true, number(lon)],
    ['lat', true, number(lat)],
    ['accuracy', accuracy.length > 0, number(accuracy)],
  ];
  for (const { name, values } of named) all.push([name, true, (row) => cellText(values, row)]);
  const columns = all.filter(([, present]) => present);
  const names = columns.map(([name]) => name);
  return Array.from(lon, (_, row) => ({ names, cells: columns.map(([, , cell]) => cell(row)) }));
}

/** A column that the query's `input.columns` names comes before the batch's own, if the batch has it. */
export function batchMessage(bytes: Uint8Array, input: Input): PointMessage {
  let columns: Columns;
  try {
    columns = columnsOf(bytes);
  } catch (cause) {
    throw malformed('protobuf Batch', cause);
  }
  checkLengths(columns);
  const { key, lon, lat, time, accuracy, ids, named, lines } = columns;
  const records = lazily(() => new Records(recordsOf(columns), input));
  const hasText = lines !== undefined || named.length > 0;
  const isOwn = (role: 'id' | 'time' | 'accuracy', length: number) =>
    !hasText || (length > 0 && (input.columns?.[role] === undefined || !records().has(role)));
  const rows = lazily(() =>
    lines
      ? { row: sliceTexts(lines, 1, lon.length + 1), header: repeatedText(cellText(lines, 0), lon.length) }
      : records().rows(),
  );
  return {
    kind: 'protobuf',
    key,
    lon,
    lat,
    fault: () => 'the position is missing, unreadable or out of range',
    times() {
      const own = isOwn('time', time.length) && time.length > 0;
      const times = own ? time.slice() : new Float64Array(lon.length).fill(Number.NaN);
      for (let row = 0; row < times.length; row++) {
        if (Math.abs(times[row]) < FURTHEST_TIME) times[row] = Math.floor(times[row]);
        else times[row] = hasText ? records().time(row) : Number.NaN;
      }
      return times;
    },
    timeFault(row) {
      if (hasText) return records().timeFault(row);
      return Math.abs(time[row]) >= FURTHEST_TIME
        ? `${time[row]} is not a time in milliseconds`
        : 'the time is missing';
    },
    ids: () => (isOwn('id', ids.starts.length) ? (ids.starts.length > 0 ? ids : undefined) : records().ids()),
    accuracies() {
      if (!isOwn('accuracy', accuracy.length)) return records().accuracies();
      return accuracy.length > 0 ? accuracy : new Float64Array(lon.length).fill(Number.NaN);
    },
    named: (column) => records().named(column),
    rows,
    answer: lines && ((labels, start, end) => csvAnswer(rows(), labels, start, end)),
  };
}

/** The cells end to end, each after up to six bytes that `write` puts there. */
function joined({ bytes, starts, ends }: TextColumn, write: (out: Buffer, at: number, length: number) => number) {
  let size = 0;
  for (let row = 0; row < starts.length; row++) size += ends[row] - starts[row] + 6;
  const out = Buffer.allocUnsafe(size);
  let at = 0;
  for (let row = 0; row < starts.length; row++) {
    at = write(out, at, ends[row] - starts[row]);
    for (let from = starts[row]; from < ends[row]; ) out[at++] = bytes[from++];
  }
  return out.subarray(0, at);
}

/** With `row`, all the rows must have the same `header`. */
export function encodeBatch({ lon, lat, time, id, row, header }: Events, key = ''): Buffer {
  const ids = id && joined(id, (out, at, length) => writeVarint(out, out.writeUInt8(bytesTag(POINTS.id), at), length));
  const times = time.every(Number.isNaN) ? [] : fieldPieces(POINTS.time, bytesOf(time));
  const points = [...positionPieces({ lon, lat }), ...(ids ? [ids] : []), ...times];
  const csv = row && header && lon.length > 0 ? [Buffer.from(cellText(header, 0)), joined(row, newLine), NEW_LINE] : [];
  return Buffer.concat([
    ...fieldPieces(BATCH.key, Buffer.from(key)),
    ...fieldPieces(BATCH.points, ...points),
    ...fieldPieces(BATCH.csv, ...csv),
  ]);
}

const NEW_LINE = Buffer.from('\n');
const newLine = (out: Buffer, at: number): number => out.writeUInt8(NEW_LINE[0], at);
