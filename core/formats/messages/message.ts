// One message of a stream, whatever its format.
import { counted, TrixelError } from '../../errors.ts';
import { MIB } from '../../limits.ts';
import type { TextColumn } from '../columns.ts';

/** Once any compression is undone. The same goes for the empty cells and the dotted names that a reader adds. */
const MOST_MESSAGE_BYTES = 8 * MIB;
/** In JSON, keyed text or CSV, where two bytes can make a point that takes a kilobyte to set aside. */
const MOST_TEXT_POINTS = 250_000;
/** A row or an id. It leaves every result room in a NATS message. */
export const MOST_ROW_BYTES = MIB / 16;
export const MOST_KEY_BYTES = 256;

export function checkExpanded(bytes: number): void {
  if (bytes <= MOST_MESSAGE_BYTES) return;
  throw new TrixelError('limit', `it expands to more than the limit of ${MOST_MESSAGE_BYTES / MIB} MiB for a message`);
}

export function checkTextPoints(points: number): void {
  if (points <= MOST_TEXT_POINTS) return;
  throw new TrixelError('limit', `more than the limit of ${counted(MOST_TEXT_POINTS, 'point')} for a message of text`);
}

export const CONTENT_TYPES = {
  protobuf: 'application/protobuf',
  json: 'application/json',
  csv: 'text/csv',
  keyed: 'text/plain',
} as const;
export type MessageKind = keyof typeof CONTENT_TYPES;

/** What a classified point is answered with. */
export interface Labels {
  /** `region`, then the kept properties. */
  readonly names: readonly string[];
  readonly all: boolean;
  /** For each region that holds the point, a value for each name. */
  of(row: number): string[][];
}

/** A column is read only when asked for. A method fails with a TrixelError if the whole message is at fault. */
export interface PointMessage {
  readonly kind: MessageKind;
  /** Empty if the message itself has none. */
  readonly key: string;
  /** As they were sent, so perhaps out of range; NaN where unreadable. */
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  /** Why a position is NaN. */
  fault(row: number): string;
  /** NaN where missing or unreadable. */
  times(): Float64Array;
  timeFault(row: number): string;
  /** Absent if the message has no such column. */
  ids(): TextColumn | undefined;
  accuracies(): Float64Array;
  named(column: string): TextColumn;
  /** Each point's row and the names of its columns, as lines of CSV. */
  rows(): { row: TextColumn; header: TextColumn };
  /** Points [start, end) with their regions, in the message's own format. Absent for bare columns of numbers. */
  answer?(labels: Labels, start: number, end: number): string;
}
