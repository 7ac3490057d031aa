// A result or a dead letter is cut into parts that each fit a NATS message.
import { isUtf8 } from 'node:buffer';
import { MIB } from '../../limits.ts';
import { bufferOf } from '../bytes.ts';
import { cellText, formatTime, type TextColumn } from '../columns.ts';
import { MOST_ROW_BYTES } from './message.ts';
import { csvLine } from './records.ts';

export const PART_BYTES = 0.875 * MIB;

export interface Part {
  readonly key: number;
  readonly part: number;
  readonly last: boolean;
  readonly data: Uint8Array;
}

export interface Run {
  readonly start: number;
  readonly end: number;
  readonly data: Uint8Array;
}

/**
 * Encodes rows [start, end) in runs of at most `most` rows, and halves a run until it fits or is one row.
 * There is always a run, even of no rows.
 */
export function runsOf(start: number, end: number, most: number, encode: (start: number, end: number) => Uint8Array) {
  const runs: Run[] = [];
  for (let from = start, rows = most; from < end || runs.length === 0; ) {
    const to = Math.min(from + rows, end);
    const data = encode(from, to);
    if (data.length > PART_BYTES && to - from > 1) rows = Math.ceil((to - from) / 2);
    else {
      runs.push({ start: from, end: to, data });
      from = to;
    }
  }
  return runs;
}

export function partsOf(key: number, runs: readonly Run[]): Part[] {
  return runs.map(({ data }, part) => ({ key, part, last: part === runs.length - 1, data }));
}

export interface Rejection {
  /** In the message, from 0. Absent when the whole message is at fault, or the place is no longer known. */
  readonly place?: number;
  readonly reason: string;
  /** What was sent. */
  readonly data: string;
}

/** A message as a dead letter shows it: its start, as text or else as base64. */
export function shownBytes(bytes: Uint8Array): string {
  const isText = isUtf8(bytes) && !bytes.some((byte) => byte < 9 || (byte > 13 && byte < 32));
  const start = bufferOf(bytes.subarray(0, MOST_ROW_BYTES));
  return isText ? start.toString() : `base64:${start.toString('base64')}`;
}

type Points = { lon: Float64Array; lat: Float64Array; time: Float64Array; id?: TextColumn };

/** For a point that has left its message behind. */
export function rejectionOf({ id, time, lon, lat }: Points, row: number, reason: string): Rejection {
  return { reason, data: csvLine([id ? cellText(id, row) : '', formatTime(time[row]), `${lon[row]}`, `${lat[row]}`]) };
}

/** The dead letter of one input message. */
export function letterParts(sequence: number, key: string, rejections: readonly Rejection[]): Part[] {
  const lines = rejections.map(
    ({ place, reason, data }) =>
      `${csvLine([`${sequence}`, `${place ?? ''}`, key, reason, data.slice(0, 2 * MOST_ROW_BYTES)])}\n`,
  );
  const encode = (start: number, end: number) =>
    Buffer.from(`sequence,place,key,reason,data\n${lines.slice(start, end).join('')}`);
  return partsOf(sequence, runsOf(0, lines.length, 4096, encode));
}
