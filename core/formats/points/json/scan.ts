// JSON, checked and measured in its own bytes, so that numbers keep their digits and unread values cost no object.
// Each function gives the place after what it passed, or INVALID.

import { LIMITS } from '../../../limits.ts';
import { BACKSLASH, COMMA, QUOTE } from '../../ascii.ts';
import type { ByteSink } from '../../output/byte-sink.ts';
import { appendRange } from '../../output/json-text.ts';

export const INVALID = -1;

export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;
const COLON = 0x3a;
const MINUS = 0x2d;
/** RFC 8142 starts each record with it. */
const RECORD_MARK = 0x1e;

/** Python writes the last three, though JSON has no such words. They are read as null. */
const WORDS = ['null', 'true', 'false', 'NaN', 'Infinity', '-Infinity'].map((word) => Buffer.from(word));
const ESCAPE = /^(["\\/bfnrt]|u[0-9a-fA-F]{4})/;

const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;

export function spaceEnd(bytes: Buffer, start: number): number {
  let at = start;
  for (; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte > 0x20 || !(byte === 0x20 || byte === 10 || byte === 13 || byte === 9 || byte === RECORD_MARK)) break;
  }
  return at;
}

export function stringEnd(bytes: Buffer, start: number): number {
  for (let at = start + 1; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) return at + 1;
    if (byte < 0x20) break;
    if (byte !== BACKSLASH) continue;
    const next = bytes[++at];
    if (next !== QUOTE && next !== 0x2f && !ESCAPE.test(bytes.toString('latin1', at, at + 5))) break;
  }
  return INVALID;
}

function digitsEnd(bytes: Buffer, start: number): number {
  let at = start;
  while (at < bytes.length && isDigit(bytes[at])) at++;
  return at > start ? at : INVALID;
}

function numberEnd(bytes: Buffer, start: number): number {
  let at = bytes[start] === MINUS ? start + 1 : start;
  at = bytes[at] === 0x30 ? at + 1 : digitsEnd(bytes, at);
  if (at !== INVALID && bytes[at] === 0x2e) at = digitsEnd(bytes, at + 1);
  if (at === INVALID || (bytes[at] | 0x20) !== 0x65) return at;
  return digitsEnd(bytes, bytes[at + 1] === MINUS || bytes[at + 1] === 0x2b ? at + 2 : at + 1);
}

export function startsWith(bytes: Buffer, at: number, word: Uint8Array): boolean {
  for (let place = 0; place < word.length; place++) if (bytes[at + place] !== word[place]) return false;
  return true;
}

/** From the end of a member's name to the start of its value. */
export function colonEnd(bytes: Buffer, nameEnd: number): number {
  if (nameEnd === INVALID) return INVALID;
  const at = spaceEnd(bytes, nameEnd);
  return bytes[at] === COLON ? spaceEnd(bytes, at + 1) : INVALID;
}

/**
 * Passes an object or an array. `visit` gets where each member starts, where its value does, and its number, and
 * must pass the value. In an array the two places are one.
 */
export function membersEnd(
  bytes: Buffer,
  start: number,
  visit: (member: number, value: number, index: number) => number,
): number {
  const close = bytes[start] + 2;
  let at = spaceEnd(bytes, start + 1);
  if (bytes[at] === close) return at + 1;
  for (let index = 0; ; index++) {
    const value = close === CLOSE_ARRAY ? at : bytes[at] === QUOTE ? colonEnd(bytes, stringEnd(bytes, at)) : INVALID;
    const end = value === INVALID ? INVALID : visit(at, value, index);
    if (end === INVALID) return INVALID;
    at = spaceEnd(bytes, end);
    if (bytes[at] !== COMMA) return bytes[at] === close ? at + 1 : INVALID;
    at = spaceEnd(bytes, at + 1);
  }
}

export const isContainer = (byte: number): boolean => byte === OPEN_OBJECT || byte === OPEN_ARRAY;

function containerEnd(bytes: Buffer, start: number, depth: number): number {
  return depth > LIMITS.nesting ? INVALID : membersEnd(bytes, start, (_, value) => valueEnd(bytes, value, depth + 1));
}

export function valueEnd(bytes: Buffer, start: number, depth = 1): number {
  const byte = bytes[start];
  if (byte === QUOTE) return stringEnd(bytes, start);
  if (isContainer(byte)) return containerEnd(bytes, start, depth);
  if (isDigit(byte === MINUS ? bytes[start + 1] : byte)) return numberEnd(bytes, start);
  for (const word of WORDS) if (startsWith(bytes, start, word)) return start + word.length;
  return INVALID;
}

/** Of a valid value. */
export function isNull(bytes: Buffer, start: number): boolean {
  const byte = bytes[bytes[start] === MINUS ? start + 1 : start];
  return byte === 0x6e || byte === 0x4e || byte === 0x49;
}

/** The valid string that starts here. */
export function stringAt(bytes: Buffer, start: number): string {
  const text = bytes.toString('utf8', start + 1, stringEnd(bytes, start) - 1);
  return text.includes('\\') ? JSON.parse(`"${text}"`) : text;
}

/** Appends valid JSON, [start, end), on one line and with no spaces between its parts. */
export function appendCompact(sink: ByteSink, bytes: Buffer, start: number, end: number): void {
  let run = start;
  for (let at = start; at < end; ) {
    const byte = bytes[at];
    const invented = byte !== 0x6e && isNull(bytes, at);
    if (byte > 0x20 && !invented) {
      at = byte === QUOTE ? stringEnd(bytes, at) : at + 1;
      continue;
    }
    appendRange(sink, bytes, run, at);
    if (invented) sink.text('null');
    at = invented ? valueEnd(bytes, at) : spaceEnd(bytes, at);
    run = at;
  }
  appendRange(sink, bytes, run, end);
}
