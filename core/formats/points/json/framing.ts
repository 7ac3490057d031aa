// Where the records of a JSON file are: one on each line, one after another, or in an array.

import type { StoredFile } from '../../../storage.ts';
import { BACKSLASH, COMMA, CR, LF, QUOTE } from '../../ascii.ts';
import { isObject, type JsonObject } from '../../json.ts';
import type { Chunk, ChunkRequest } from '../format.ts';
import { type Lines, lineChunks, type RowSyntax } from '../lines.ts';
import { preambleOf } from '../preamble.ts';
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  INVALID,
  isContainer,
  membersEnd,
  OPEN_ARRAY,
  OPEN_OBJECT,
  spaceEnd,
  stringAt,
  valueEnd,
} from './scan.ts';

export interface Framing {
  /** A collection is the array of a FeatureCollection. */
  readonly kind: 'lines' | 'sequence' | 'array' | 'collection';
  /** The byte from which the records come. */
  readonly start: number;
  readonly newline: number;
}

export interface Records extends Lines {
  /** Whether the file ends with them. */
  readonly last: boolean;
}

export const inArray = ({ kind }: Framing): boolean => kind === 'array' || kind === 'collection';

/** Where the features start, if the object at `start` is a collection. A record may have "features" of its own. */
function featuresStart(head: Buffer, start: number): number | undefined {
  let found: number | undefined;
  membersEnd(head, start, (member, value) => {
    if (head[value] !== OPEN_ARRAY || stringAt(head, member) !== 'features') return valueEnd(head, value);
    const around = head.toString('latin1', start, value + 2 ** 16);
    if (/"type"\s*:\s*"feature(collection)?"/i.test(around)) found = value + 1;
    return INVALID;
  });
  return found;
}

export function framingOf(head: Buffer): Framing {
  const start = preambleOf(head).bytes;
  const first = spaceEnd(head, start);
  const newline = head.includes(LF) || !head.includes(CR) ? LF : CR;
  if (head[first] === OPEN_ARRAY) return { kind: 'array', start: first + 1, newline };
  const features = head[first] === OPEN_OBJECT ? featuresStart(head, first) : undefined;
  if (features !== undefined) return { kind: 'collection', start: features, newline };
  const lineEnd = head.indexOf(newline, first);
  const end = valueEnd(head, first);
  // A broken first line is just a bad row, if another record starts the next.
  const lines = end === INVALID ? head[spaceEnd(head, lineEnd + 1)] === OPEN_OBJECT : end <= lineEnd;
  return { kind: lines || lineEnd < 0 ? 'lines' : 'sequence', start, newline };
}

/** A collection's other members, given its text before the features or from their closing bracket on. */
export function collectionMembers(before = '{"features":[', after = ']}'): JsonObject | undefined {
  try {
    const collection: unknown = JSON.parse(before + after);
    return isObject(collection) ? collection : undefined;
  } catch {
    return undefined;
  }
}

/** Steps from record to record in bytes that start at one. */
export class RecordCursor {
  readonly #bytes: Buffer;
  readonly #framing: Framing;
  #lineEnd = -1;
  /** Where the record starts; after the last, where the records stopped. */
  at = 0;
  /** Its line or number from 0; after the last, how many there were. */
  place = -1;

  constructor(bytes: Buffer, framing: Framing) {
    this.#bytes = bytes;
    this.#framing = framing;
  }

  /** False when there is no other record. */
  next(): boolean {
    const bytes = this.#bytes;
    this.place++;
    this.at = spaceEnd(bytes, this.at);
    if (this.#framing.kind !== 'lines') return this.at < bytes.length && bytes[this.at] !== CLOSE_ARRAY;
    for (; this.#lineEnd + 1 < bytes.length; this.place++) {
      const found = bytes.indexOf(this.#framing.newline, this.#lineEnd + 1);
      this.#lineEnd = found < 0 ? bytes.length : found;
      if (this.#lineEnd > this.at) return true;
    }
    return false;
  }

  /** Moves past the record, given where its value ends. False if it is not valid there. */
  pass(end: number): boolean {
    const bytes = this.#bytes;
    const lines = this.#framing.kind === 'lines';
    if (lines) this.at = this.#lineEnd;
    if (end === INVALID) return false;
    let at = spaceEnd(bytes, end);
    const separated = bytes[at] === COMMA;
    if (separated) at = spaceEnd(bytes, at + 1);
    if (lines) return end <= this.#lineEnd && at >= this.#lineEnd;
    this.at = at;
    return separated || !inArray(this.#framing) || at === bytes.length || bytes[at] === CLOSE_ARRAY;
  }

  /** The text in which to look for the fault of a record that starts at `start`. */
  textFrom(start: number): string {
    return this.#bytes.toString('utf8', start, this.#framing.kind === 'lines' ? this.#lineEnd : undefined).trimEnd();
  }
}

function lineSyntax(framing: Framing): RowSyntax {
  return {
    newline: framing.newline,
    lastRowEnd: (bytes) => bytes.lastIndexOf(framing.newline) + 1,
    measure(bytes) {
      const cursor = new RecordCursor(bytes, framing);
      let rows = 0;
      for (; cursor.next(); rows++) cursor.pass(INVALID);
      return { rows, places: cursor.place };
    },
  };
}

/** Follows only quotes and brackets, which is enough to cut. The decoder checks the rest. */
function outline(bytes: Buffer): { records: number; lastStart: number } {
  let records = 0;
  let lastStart = 0;
  for (let at = 0, depth = 0; at < bytes.length && depth >= 0; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) depth--;
    else if (isContainer(byte) && depth++ === 0 && records++ > 0) lastStart = at;
  }
  return { records, lastStart };
}

export async function* recordChunks(
  file: StoredFile,
  request: ChunkRequest,
  framing: Framing,
): AsyncGenerator<Chunk<Records>> {
  // A cut comes before a record, so something always follows it.
  let cut = false;
  const nested: RowSyntax = {
    newline: LF,
    lastRowEnd(bytes) {
      const { lastStart } = outline(bytes);
      cut = lastStart > 0;
      return lastStart;
    },
    measure(bytes) {
      const { records } = outline(bytes);
      return { rows: records, places: records };
    },
  };
  const syntax = framing.kind === 'lines' ? lineSyntax(framing) : nested;
  for await (const chunk of lineChunks(file, request, syntax, framing.start)) {
    const last = file.size === undefined ? !cut : chunk.end === file.size;
    cut = false;
    yield { ...chunk, data: { ...chunk.data, last } };
  }
}
