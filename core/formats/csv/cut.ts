import type { Layout } from '../points/format.ts';
import type { RowSyntax } from '../points/lines.ts';
import { closingQuote, type Dialect, isPadding, QUOTE, RowSplitter } from './rows.ts';
import { BATCH_ROWS, lastOrdinaryRowEnd, Scanner } from './scanner.ts';

/** Looking this far by hand costs less than a call to indexOf. */
const NEARBY = 32;

function nextQuote(bytes: Buffer, from: number): number {
  const near = Math.min(from + NEARBY, bytes.length);
  for (let at = from; at < near; at++) if (bytes[at] === QUOTE) return at;
  return bytes.indexOf(QUOTE, near);
}

function opensField(bytes: Buffer, quote: number, dialect: Dialect): boolean {
  let before = quote - 1;
  while (before >= 0 && isPadding(bytes[before], dialect)) before--;
  return before < 0 || bytes[before] === dialect.separator || bytes[before] === dialect.newline;
}

/** The plain way, from quote to quote. */
export function lastAnyRowEnd(bytes: Buffer, dialect: Dialect): number {
  let rowEnd = 0;
  for (let from = 0; ; ) {
    let open = nextQuote(bytes, from);
    while (open >= 0 && !opensField(bytes, open, dialect)) open = nextQuote(bytes, open + 1);
    let end = open < 0 ? bytes.length : open;
    while (end > from && bytes[end - 1] !== dialect.newline) end--;
    if (end > from) rowEnd = end;
    from = open < 0 ? 0 : closingQuote(bytes, open, bytes.length) + 1;
    if (from === 0) return rowEnd;
  }
}

function lastRowEnd(bytes: Buffer, dialect: Dialect): number {
  if (!bytes.includes(QUOTE)) return bytes.lastIndexOf(dialect.newline) + 1;
  return lastOrdinaryRowEnd(bytes, dialect) ?? lastAnyRowEnd(bytes, dialect);
}

function measure(bytes: Buffer, layout: Layout<Dialect>): { rows: number; places: number } {
  const scanner = new Scanner(bytes, layout);
  const splitter = new RowSplitter(bytes, layout.details);
  let rows = 0;
  let places = 0;
  for (let at = 0; at >= 0 && at < bytes.length; ) {
    scanner.scan(at, places, BATCH_ROWS);
    if (scanner.rows > 0) {
      rows += scanner.rows;
      places = scanner.nextLine;
      at = scanner.nextStart;
    } else {
      at = splitter.split(at);
      if (splitter.filled > 0) rows++;
      places += 1 + splitter.innerLines;
    }
  }
  return { rows, places };
}

export function csvSyntax(layout: Layout<Dialect>): RowSyntax {
  return {
    newline: layout.details.newline,
    lastRowEnd: (bytes) => lastRowEnd(bytes, layout.details),
    measure: (bytes) => measure(bytes, layout),
  };
}
