// The grammar of CSV, in its plain form: RFC 4180, except that spaces may pad a field and a quote opens a field
// only at its start, so that `5" pipe` is text.
import { bufferOf } from '../bytes.ts';

export const QUOTE = 34;
export const LF = 10;
export const CR = 13;
export const COMMA = 44;

export interface Dialect {
  readonly separator: number;
  readonly newline: number;
}

export function isPadding(byte: number, { separator, newline }: Dialect): boolean {
  // 26 is the end-of-file mark of DOS.
  return (
    (byte === 32 || byte === 9 || byte === CR || byte === LF || byte === 26) && byte !== separator && byte !== newline
  );
}

/** Where the quoted text that opens at `open` closes, or -1 if not before `end`. */
export function closingQuote(bytes: Uint8Array, open: number, end: number): number {
  for (let at = open + 1; at < end; at++) {
    if (bytes[at] !== QUOTE) continue;
    if (at + 1 === end || bytes[at + 1] !== QUOTE) return at;
    at++;
  }
  return -1;
}

export function countLines(bytes: Uint8Array, start: number, end: number, newline: number): number {
  let lines = 0;
  for (let at = start; at < end; at++) if (bytes[at] === newline) lines++;
  return lines;
}

/** Splits one row after another into fields. */
export class RowSplitter {
  /** Of each field, without its padding or its quotes. */
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** Whether the field's bytes are not yet its text: `text` gives that. */
  readonly escaped: boolean[] = [];
  count = 0;
  /** The count without the empty fields at the end; 0 for an empty row. */
  filled = 0;
  /** Line ends inside quotes. */
  innerLines = 0;
  /** Whether a strict reader would split the row's bytes another way. */
  loose = false;

  readonly #bytes: Buffer;
  readonly #dialect: Dialect;

  constructor(bytes: Uint8Array, dialect: Dialect) {
    this.#bytes = bufferOf(bytes);
    this.#dialect = dialect;
  }

  /** Gives the start of the next row, which is past the bytes if they lack a line end, or -1 if a quote never closes. */
  split(rowStart: number): number {
    const bytes = this.#bytes;
    const dialect = this.#dialect;
    const { separator, newline } = dialect;
    this.count = this.filled = this.innerLines = 0;
    this.loose = false;
    for (let at = rowStart; ; at++) {
      const fieldStart = at;
      while (isPadding(bytes[at], dialect)) at++;
      let start = at;
      let close = -1;
      if (bytes[at] === QUOTE) {
        close = closingQuote(bytes, at, bytes.length);
        if (close < 0) return -1;
        this.innerLines += countLines(bytes, at, close, newline);
        this.loose ||= at > fieldStart;
        at = close;
      }
      while (at < bytes.length && bytes[at] !== separator && bytes[at] !== newline) at++;
      let end = at;
      while (end > start && isPadding(bytes[end - 1], dialect)) end--;
      let escaped = close >= 0;
      if (close >= 0) {
        this.loose ||= at - close > (bytes[at - 1] === CR && bytes[at] === LF ? 2 : 1);
        escaped = close !== end - 1 || countLines(bytes, start + 1, close, QUOTE) > 0;
        if (!escaped) [start, end] = [start + 1, close];
      }
      this.starts[this.count] = start;
      this.ends[this.count] = end;
      this.escaped[this.count++] = escaped;
      if (end > start) this.filled = this.count;
      if (bytes[at] !== separator) return at + 1;
    }
  }

  /** Empty for a field that the row lacks. */
  text(field: number): string {
    if (field >= this.count) return '';
    const [start, end] = [this.starts[field], this.ends[field]];
    if (!this.escaped[field]) return this.#bytes.toString('utf8', start, end);
    const close = closingQuote(this.#bytes, start, end);
    const inside = this.#bytes.toString('utf8', start + 1, close).replaceAll('""', '"');
    return inside + this.#bytes.toString('utf8', close + 1, end);
  }

  texts(): string[] {
    return Array.from({ length: this.count }, (_, field) => this.text(field));
  }
}

export interface TextRow {
  /** From 1. */
  readonly line: number;
  /** In bytes. */
  readonly start: number;
  readonly end: number;
  readonly cells: string[];
}

/** The rows that are not empty. Returns the line of a quote that never closes, if there is one. */
export function* textRows(bytes: Uint8Array, dialect: Dialect, from = 0): Generator<TextRow, number | undefined> {
  const splitter = new RowSplitter(bytes, dialect);
  let line = 1 + countLines(bytes, 0, from, dialect.newline);
  for (let start = from; start < bytes.length; ) {
    const next = splitter.split(start);
    if (next < 0) return line;
    if (splitter.filled > 0) yield { line, start, end: Math.min(next, bytes.length), cells: splitter.texts() };
    line += 1 + splitter.innerLines;
    start = next;
  }
  return undefined;
}

export const UNCLOSED_QUOTE = 'a quote is opened and never closed';

/** A field as CSV writes it. */
export function csvField(text: string): string {
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
