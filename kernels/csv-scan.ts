// AssemblyScript. Finds the ordinary rows of a window of CSV and reads their positions, with SIMD.
//
// One pass lists the places of all separators, line ends and quotes (as in Langdale and Lemire, "Parsing Gigabytes
// of JSON per Second", 2019), and the rest work from those lists. They stop before any row that is out of the
// ordinary, which core/formats/csv/batch.ts reads by the plain grammar. Each pass is a small loop of its own, since
// one that spills its registers runs at a third of the speed.

import { readDigits, setDecimalMarks } from './csv/digits';
import { byteAt, QUOTE, TEXT, WINDOW_BYTES } from './csv/window';

export { lastRowEnd } from './csv/cut';
// `readDigits`, `unquote` and `takeRows` are exported only to keep them apart: inlined, they run out of registers.
export { readDigits, TEXT, WINDOW_BYTES };

export const MOST_ROWS: i32 = 4096;

// Lists of places in the window, each ended by NO_PLACE.
const MARKS: usize = memory.data(4 * WINDOW_BYTES + 80, 16) + 16;
/** One inside quotes is stored with its bits flipped. */
const NEWLINES: usize = memory.data(4 * WINDOW_BYTES + 64, 16);
/** The marks that end a field. In a window with no quotes, MARKS serves. */
const UNQUOTED: usize = memory.data(4 * WINDOW_BYTES + 80, 16) + 16;
const NO_PLACE: i32 = 0x7fffffff;

// By row. Places have the caller's offset added.
export const STARTS: usize = memory.data(4 * MOST_ROWS + 4, 16);
export const ENDS: usize = memory.data(4 * MOST_ROWS, 16);
export const PLACES: usize = memory.data(4 * MOST_ROWS + 4, 16);
export const NUMBERS: usize = memory.data(8 * MOST_ROWS, 16);
/** Where the field of each number starts and stops. */
export const FIELDS: usize = memory.data(8 * MOST_ROWS, 16);

const CR: u32 = 13;
const ZERO: u32 = 48;
/** A byte that UTF-8 never has. */
const NO_MARK: u32 = 0xff;
// V8 makes a splat anew in each turn of a loop, but keeps one that it has loaded.
const QUOTES: usize = memory.data<u8>([34]);

let newline: u32 = 10;
let hasQuotes = false;
/** Whether a carriage return came before the line end of any of the rows last found. */
let hasReturns = false;
/** How far the quotes have been worked out. */
let unquotedUpTo: i32 = -1;
// Addresses within the lists: the first entries that have not been passed, and the end of the field ends.
let nextMark: usize = 0;
let nextNewline: usize = 0;
let nextField: usize = 0;
let fieldsEnd: usize = 0;
/** The first field end of the rows last found. */
let runStart: usize = 0;

/** The first entry from `from` on that is not before `place`. */
function seek(from: usize, place: i32): usize {
  let entry = from;
  while (max(load<i32>(entry), ~load<i32>(entry)) < place) entry += 4;
  return entry;
}

/** A bit for each of 32 bytes that is either of two. */
function eitherIn(low: v128, high: v128, one: v128, other: v128): u32 {
  const first = i8x16.bitmask(v128.or(i8x16.eq(low, one), i8x16.eq(low, other)));
  return first | (i8x16.bitmask(v128.or(i8x16.eq(high, one), i8x16.eq(high, other))) << 16);
}

function oneIn(low: v128, high: v128, one: v128): u32 {
  return i8x16.bitmask(i8x16.eq(low, one)) | (i8x16.bitmask(i8x16.eq(high, one)) << 16);
}

function takeBit(out: usize, block: i32, bits: u64): u64 {
  store<i32>(out, block + i32(ctz(bits)));
  return bits & (bits - 1);
}

function takeTwo(out: usize, block: i32, bits: u64): u64 {
  return inline.always(takeBit(out + 4, block, inline.always(takeBit(out, block, bits))));
}

function takeFour(out: usize, block: i32, bits: u64): u64 {
  return inline.always(takeTwo(out + 8, block, inline.always(takeTwo(out, block, bits))));
}

function takeAll(out: usize, block: i32, bits: u64): void {
  for (let at = out, rest = bits; rest !== 0; at += 16) rest = inline.always(takeFour(at, block, rest));
}

/** Gives the end of MARKS. */
function listPlaces(length: i32, separators: v128, lineEnds: v128): usize {
  const quotes = v128.load8_splat(QUOTES);
  let mark = MARKS;
  let line = NEWLINES;
  for (let block = 0; block < length; block += 64) {
    const a = v128.load(block, TEXT);
    const b = v128.load(block, TEXT + 16);
    const c = v128.load(block, TEXT + 32);
    const d = v128.load(block, TEXT + 48);
    let lines = u64(inline.always(oneIn(a, b, lineEnds))) | (u64(inline.always(oneIn(c, d, lineEnds))) << 32);
    let marks =
      lines |
      u64(inline.always(eitherIn(a, b, separators, quotes))) |
      (u64(inline.always(eitherIn(c, d, separators, quotes))) << 32);
    // Several at a time, so that no branch is often missed. What is written past the end is overwritten next.
    const linesEnd = line + 4 * usize(popcnt(lines));
    lines = inline.always(takeBit(line + 8, block, inline.always(takeTwo(line, block, lines))));
    if (lines !== 0) inline.always(takeAll(line + 12, block, lines));
    line = linesEnd;
    const marksEnd = mark + 4 * usize(popcnt(marks));
    marks = inline.always(takeFour(mark + 16, block, inline.always(takeFour(mark, block, marks))));
    if (marks !== 0) inline.always(takeAll(mark + 32, block, marks));
    mark = marksEnd;
  }
  store<i32>(mark, NO_PLACE);
  store<i32>(line, NO_PLACE);
  return mark;
}

/** Starts on the `length` bytes at TEXT, which begin with a row. */
export function openWindow(length: i32, separator: u32, lineEnd: u32, quotes: bool): void {
  memory.fill(TEXT + length, 0, 64);
  store<i32>(MARKS - 4, -1);
  fieldsEnd = listPlaces(length, i8x16.splat(i8(separator)), i8x16.splat(i8(lineEnd)));
  newline = lineEnd;
  hasQuotes = quotes;
  unquotedUpTo = -1;
  nextMark = nextField = MARKS;
  nextNewline = NEWLINES;
}

/** Lists the field ends from a row's start up to the first quote that does not enclose a whole field. */
export function unquote(rowStart: i32): void {
  store<i32>(UNQUOTED - 4, rowStart - 1);
  nextMark = seek(nextMark, rowStart);
  let line = nextNewline;
  let out = UNQUOTED;
  let fieldStart = rowStart;
  for (let mark = nextMark; load<i32>(mark) !== NO_PLACE; mark += 4) {
    let end = load<i32>(mark);
    if (inline.always(byteAt(end)) === QUOTE) {
      if (end !== fieldStart) break;
      for (mark += 4; load<i32>(mark) !== NO_PLACE; mark += 4) {
        end = load<i32>(mark);
        const byte = inline.always(byteAt(end));
        if (byte === newline) {
          store<i32>(line, ~end);
          line += 4;
        } else if (byte === QUOTE && inline.always(byteAt(end + 1)) === QUOTE) mark += 4;
        else if (byte === QUOTE) break;
      }
      if (load<i32>(mark) === NO_PLACE) break;
      end +=
        1 + i32(newline !== CR && inline.always(byteAt(end + 1)) === CR && inline.always(byteAt(end + 2)) === newline);
      mark += 4;
      if (load<i32>(mark) !== end) break;
    }
    line += 4 * usize(inline.always(byteAt(end)) === newline);
    store<i32>(out, end);
    out += 4;
    fieldStart = end + 1;
  }
  store<i32>(out, NO_PLACE);
  unquotedUpTo = fieldStart;
  nextField = UNQUOTED;
  fieldsEnd = out;
}

/**
 * Counts rows while they are ordinary, up to `most`, and notes where each ends. `last` is the first row's last field
 * end, `step` a row's bytes of those, and `back` how many bytes before the last the position's field starts.
 */
export function takeRows(most: usize, last: usize, step: usize, back: usize): i32 {
  let row: usize = 0;
  for (let field = last, line = nextNewline; row < 4 * most; line += 4) {
    const end = load<i32>(line);
    if (load<i32>(field) !== end) {
      if (end < 0) continue;
      break;
    }
    const before = load<i32>(field - back);
    const stop = load<i32>(field - back, 4);
    if (before + 1 === stop) break;
    if (inline.always(byteAt((before + stop) >> 1)) <= QUOTE) break;
    if (load<u8>(end, TEXT - 1) === CR) hasReturns = true;
    store<i32>(row, end, ENDS);
    store<i32>(row, line, PLACES + 4);
    row += 4;
    field += step;
  }
  return i32(row >> 2);
}

/** Turns what `takeRows` noted into the places and lines that the caller counts in. */
function placeRows(rows: i32, firstLine: i32, offset: i32): void {
  const offsets = i32x4.splat(offset);
  const nexts = i32x4.splat(offset + 1);
  const lines = i32x4.splat(firstLine + 1 - i32(nextNewline >> 2));
  for (let row = 0; row < 4 * rows; row += 16) {
    const ends = v128.load(row, ENDS);
    v128.store(row, i32x4.add(ends, offsets), ENDS);
    v128.store(row, i32x4.add(ends, nexts), STARTS + 4);
    v128.store(row, i32x4.add(i32x4.shr_u(v128.load(row, PLACES + 4), 2), lines), PLACES + 4);
  }
  for (let row = 0; hasReturns && row < 4 * rows; row += 4) {
    let end = load<i32>(row, ENDS);
    while (inline.always(byteAt(end - offset - 1)) === CR) end--;
    store<i32>(row, end, ENDS);
  }
}

/**
 * Finds up to `room` rows of `width` fields from `firstStart`, and gives how many. After them, STARTS and PLACES
 * have the row that it stopped before. A row whose field `column` may be blank is not ordinary: it may be empty.
 */
export function findRows(firstStart: i32, firstLine: i32, room: i32, offset: i32, width: i32, column: i32): i32 {
  nextNewline = seek(nextNewline, firstStart);
  if (hasQuotes && firstStart > unquotedUpTo) unquote(firstStart);
  runStart = seek(nextField, firstStart);
  hasReturns = false;
  const step = 4 * width;
  const rows = takeRows(min(room, i32(fieldsEnd - runStart) / step), runStart + step - 4, step, step - 4 * column);
  store<i32>(STARTS, firstStart + offset);
  store<i32>(PLACES, firstLine);
  placeRows(rows, firstLine, offset);
  nextField = runStart + rows * step;
  nextNewline += 4 * (load<i32>(4 * rows, PLACES) - firstLine);
  return rows;
}

/** As `findFields`, but less `before` for a start and `after` for a stop. */
function listFields(rows: i32, offset: i32, width: i32, column: i32, before: i32, after: i32): void {
  let field = runStart + 4 * column;
  for (let row = 0; row < 4 * rows; row += 4, field += 4 * width) {
    let start = column === 0 ? load<i32>(row, STARTS) : load<i32>(field - 4) + 1 + offset;
    let stop = min(load<i32>(field) + offset, load<i32>(row, ENDS));
    if (inline.always(byteAt(start - offset)) === QUOTE) {
      start++;
      stop--;
    }
    store<i32>(2 * row, start - before, FIELDS);
    store<i32>(2 * row, stop - after, FIELDS + 4);
  }
}

/** Fills FIELDS with one column of the rows last found, without its quotes. */
export function findFields(rows: i32, offset: i32, width: i32, column: i32): void {
  listFields(rows, offset, width, column, 0, 0);
}

/**
 * Reads one column of the rows last found into NUMBERS, and gives a bound on their magnitudes, or NaN if it left any.
 * It reads up to 16 bytes: a minus or none, then up to 15 digits with one of the two `marks` or none. Those are exact,
 * so one division rounds rightly.
 */
export function readNumbers(rows: i32, offset: i32, width: i32, column: i32, marks: u32): f64 {
  // A field with nothing round it lies between two marks.
  const bare = !hasQuotes && !(hasReturns && column === width - 1);
  if (!bare) listFields(rows, offset, width, column, offset + 1, offset);
  const pairs = bare ? runStart + 4 * column - 4 : FIELDS;
  const step = bare ? 4 * width : 8;
  const even = rows & ~1;
  setDecimalMarks(marks & 0xff, marks >> 8);
  const bound = readDigits(pairs, step, even, NUMBERS);
  return even === rows ? bound : max(bound, readDigits(pairs + even * step, 0, 2, NUMBERS + 8 * even));
}

/** As `readNumbers`. False unless every field is just the digits that its number prints as. */
export function readWholeNumbers(rows: i32, offset: i32, width: i32, column: i32): bool {
  if (Number.isNaN(readNumbers(rows, offset, width, column, NO_MARK * 0x101))) return false;
  findFields(rows, offset, width, column);
  let padded = 0;
  for (let field: usize = FIELDS; field < FIELDS + 8 * rows; field += 8) {
    const start = load<i32>(field);
    padded |= i32(inline.always(byteAt(start - offset)) <= ZERO) & i32(load<i32>(field, 4) - start > 1);
  }
  return padded === 0;
}
