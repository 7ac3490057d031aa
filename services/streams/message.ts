// A stored input message as points. Its headers may say what it is; otherwise its content does.
import { isUtf8 } from 'node:buffer';
import type { Input } from '../../core/api/input.ts';
import { quoted, TrixelError } from '../../core/errors.ts';
import { cellText } from '../../core/formats/columns.ts';
import { type MessageKind, MOST_KEY_BYTES, type PointMessage } from '../../core/formats/messages/message.ts';
import { type Rejection, shownBytes } from '../../core/formats/messages/parts.ts';
import { unsnappy } from '../../core/formats/messages/snappy.ts';
import { textMessage } from '../../core/formats/messages/text.ts';
import { decodeText } from '../../core/formats/text.ts';
import { isPosition } from '../../core/geometry/position.ts';
import { batchMessage } from './batch.ts';
import { checkVersion, HEADER, headerOf } from './names.ts';
import type { Delivery } from './pull.ts';

export interface Arrived {
  /** Absent if the message is unreadable, or only a flush. */
  readonly message?: PointMessage;
  readonly key: string;
  readonly compressed: boolean;
  /** The reader adds to them. */
  readonly rejections: Rejection[];
}

/** The tags that a Batch, or a ClassifyRequest, may start with. */
const BATCH_STARTS = [0x0a, 0x12, 0x1a];
const SPACE = 32;

function declaredKind(type: string): MessageKind | undefined {
  return /proto/i.test(type) ? 'protobuf' : /json/i.test(type) ? 'json' : /csv/i.test(type) ? 'csv' : undefined;
}

const isControl = (byte: number): boolean => byte < SPACE && byte !== 9 && byte !== 10 && byte !== 13;
const isPlainText = (bytes: Uint8Array): boolean => !bytes.some(isControl) && isUtf8(bytes);
const isWideText = (bytes: Uint8Array): boolean => bytes[0] >= 0xfe && bytes[0] + bytes[1] === 0xfe + 0xff;

function asBatch(bytes: Uint8Array, input: Input): PointMessage | TrixelError | undefined {
  if (!BATCH_STARTS.includes(bytes[0]) || isPlainText(bytes)) return undefined;
  try {
    return batchMessage(bytes, input);
  } catch (error) {
    if (error instanceof TrixelError) return error;
    throw error;
  }
}

async function expandedMessage(bytes: Uint8Array, input: Input, kind?: MessageKind): Promise<PointMessage> {
  const batch = kind === 'protobuf' ? batchMessage(bytes, input) : kind ? undefined : asBatch(bytes, input);
  if (batch instanceof TrixelError) throw batch;
  if (batch) return batch;
  if (!input.encoding && !isWideText(bytes) && bytes.some(isControl)) {
    throw new TrixelError('input', 'not a protobuf batch, JSON, keyed text or CSV, nor a snappy block of one');
  }
  return textMessage(await decodeText(bytes, 'the message', input, () => {}), input, kind);
}

/** Text can pass for snappy only by chance, and short snappy for text only if its length is that of a space. */
async function readPoints({ data, headers }: Delivery, input: Input): Promise<[PointMessage, compressed: boolean]> {
  const kind = declaredKind(headerOf(headers, HEADER.type));
  const encoding = headerOf(headers, HEADER.encoding).toLowerCase();
  if (!['', 'identity', 'snappy'].includes(encoding)) {
    throw new TrixelError('input', `the Content-Encoding is ${quoted(encoding)}; only snappy is read`);
  }
  const batch = encoding === '' && (kind ?? 'protobuf') === 'protobuf' ? asBatch(data, input) : undefined;
  if (batch && !(batch instanceof TrixelError)) return [batch, false];
  const mayBeSnappy = encoding === 'snappy' || (encoding === '' && (data[0] <= SPACE || !isPlainText(data)));
  const expanded = mayBeSnappy ? unsnappy(data) : undefined;
  if (encoding === 'snappy' && !expanded) throw new TrixelError('input', 'not a snappy block, or a damaged one');
  return [await expandedMessage(expanded ?? data, input, kind), expanded !== undefined];
}

export function unreadable(delivery: Delivery, error: unknown, key = ''): Arrived {
  // Anything else is a fault of ours, and must not cost a user's message.
  if (!(error instanceof TrixelError)) throw error;
  const rejection = { reason: `unreadable: ${error.message}`, data: shownBytes(delivery.data) };
  return { key, compressed: false, rejections: [rejection] };
}

function checkedKey(key: string): string {
  if (Buffer.byteLength(key) <= MOST_KEY_BYTES && !/\p{Cc}/u.test(key)) return key;
  throw new TrixelError('input', `a key takes at most ${MOST_KEY_BYTES} bytes, and no control character`);
}

export async function readMessage(delivery: Delivery, input: Input): Promise<Arrived> {
  const { data, headers } = delivery;
  let key = '';
  try {
    if (data.length === 0 && isFlush(delivery)) return { key, compressed: false, rejections: [] };
    key = checkedKey(headerOf(headers, HEADER.key));
    checkVersion(headers, 'the message');
    const [message, compressed] = await readPoints(delivery, input);
    return { message, key: key || checkedKey(message.key), compressed, rejections: [] };
  } catch (error) {
    return unreadable(delivery, error, key);
  }
}

export function isFlush({ headers }: Delivery): boolean {
  return !['', 'false', '0'].includes(headerOf(headers, HEADER.flush));
}

export function rejectPoint(arrived: Arrived, place: number, reason: string): void {
  const { row } = (arrived.message as PointMessage).rows();
  arrived.rejections.push({ place, reason, data: cellText(row, place) });
}

/** Rejects each point whose position is unreadable or out of range, and gives their places. */
export function rejectBadPositions(arrived: Arrived): number[] {
  const { lon, lat, fault } = arrived.message as PointMessage;
  const bad: number[] = [];
  for (let row = 0; row < lon.length; row++) if (!isPosition(lon[row], lat[row])) bad.push(row);
  for (const row of bad) {
    const outside = `longitude ${lon[row]}, latitude ${lat[row]} is out of range`;
    rejectPoint(arrived, row, Number.isNaN(lon[row] + lat[row]) ? fault(row) : outside);
  }
  return bad;
}
