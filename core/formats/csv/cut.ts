import type { Layout } from '../points/format.ts';
import type { RowSyntax } from '../points/lines.ts';
import { closingQuote, type Dialect, isPadding, QUOTE, RowSplitter } from './rows.ts';
import { BATCH_ROWS, Scanner } from './scanner.ts';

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

/** Goes from quote to quote, so that text without them is passed at the speed of memory. */
function lastRowEnd(bytes: Buffer, dialect: Dialect): number {
  const quotedRuns: number[] = [];
  for (let at = nextQuote(bytes, 0); at >= 0; at = nextQuote(bytes, at + 1)) {
    if (!opensField(bytes, at, dialect)) continue;
    const close = closingQuote(bytes, at, bytes.length);
    quotedRuns.push(at, close < 0 ? bytes.length : close);
    at = close < 0 ? bytes.length : close;
  }
  let lineEnd = bytes.lastIndexOf(dialect.newline);
  for (let run = quotedRuns.length - 2; run >= 0 && lineEnd >= 0 && lineEnd < quotedRuns[run + 1]; run -= 2) {
    if (lineEnd > quotedRuns[run]) lineEnd = bytes.lastIndexOf(dialect.newline, quotedRuns[run]);
  }
  return lineEnd + 1;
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
