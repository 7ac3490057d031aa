import type { RowSyntax } from '../points/lines.ts';
import { closingQuote, type Dialect, isPadding, QUOTE, RowSplitter } from './rows.ts';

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

function measure(bytes: Buffer, dialect: Dialect): { rows: number; places: number } {
  const splitter = new RowSplitter(bytes, dialect);
  let rows = 0;
  let places = 0;
  let quote = bytes.indexOf(QUOTE);
  for (let at = 0; at >= 0 && at < bytes.length; places++) {
    const lineEnd = bytes.indexOf(dialect.newline, at);
    if ((quote < 0 || quote > lineEnd) && bytes[at] > 32 && bytes[at] !== dialect.separator) {
      rows++;
      at = lineEnd + 1;
      continue;
    }
    at = splitter.split(at);
    if (splitter.filled > 0) rows++;
    places += splitter.innerLines;
    if (quote >= 0 && quote < at) quote = nextQuote(bytes, at);
  }
  return { rows, places };
}

export function csvSyntax(dialect: Dialect): RowSyntax {
  return {
    newline: dialect.newline,
    lastRowEnd: (bytes) => lastRowEnd(bytes, dialect),
    measure: (bytes) => measure(bytes, dialect),
  };
}
