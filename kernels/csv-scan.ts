// AssemblyScript. Finds the ordinary rows of a window of CSV and reads their positions, with SIMD.
//
// One pass lists the places of all separators, line ends and quotes (as in Langdale and Lemire, "Parsing Gigabytes
// of JSON per Second", 2019), and the rest work from those lists. They stop before any row that is out of the
// ordinary, which core/formats/csv/batch.ts reads by the plain grammar. Each pass is a small loop of its own, since
// one that spills its registers runs at a third of the speed.

import { DIGIT_ROWS, gatherDigits, sumDigits } from './csv/digits';
import { byteAt, equalIn, QUOTE, TEXT, WINDOW_BYTES } from './csv/window';

export { lastRowEnd } from './csv/cut';
// The two steps are exported only to keep them apart: compiled as one function, they run out of registers.
export { gatherDigits, sumDigits, TEXT, WINDOW_BYTES };

export const MOST_ROWS: i32 = 4096;

// Lists of places in the window, each ended by NO_PLACE.
const MARKS: usize = memory.data(4 * WINDOW_BYTES + 80, 16) + 16;
/** One inside quotes is stored with its bits flipped. */
const NEWLINES: usize = memory.data(4 * WINDOW_BYTES + 64, 16);
/** The marks that end a field. In a window with no quotes, MARKS serves. */
const UNQUOTED: usize = memory.data(4 * WINDOW_BYTES + 64, 16);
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
/** Two bytes that UTF-8 never has. */
const NO_MARKS: u32 = 0xffff;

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

/** The first entry from `from` on that is not before `place`. */
function seek(from: usize, place: i32): usize {
  let entry = from;
  while (max(load<i32>(entry), ~load<i32>(entry)) < place) entry += 4;
  return entry;
}

function marksAt(at: usize, separators: v128, lineEnds: v128, quotes: v128): u64 {
  const bytes = v128.load(at, TEXT);
  const marks = v128.or(v128.or(i8x16.eq(bytes, separators), i8x16.eq(bytes, lineEnds)), i8x16.eq(bytes, quotes));
  return u64(u32(i8x16.bitmask(marks)));
}

function takeBit(out: usize, block: i32, bits: u64): u64 {
  store<i32>(out, block + i32(ctz(bits)));
  return bits & (bits - 1);
}

function takeFour(out: usize, block: i32, bits: u64): u64 {
  const half = inline.always(takeBit(out + 4, block, inline.always(takeBit(out, block, bits))));
  return inline.always(takeBit(out + 12, block, inline.always(takeBit(out + 8, block, half))));
}

function listMarks(length: i32, separators: v128, lineEnds: v128, quotes: v128): usize {
  let out = MARKS;
  for (let block = 0; block < length; block += 64) {
    let bits =
      inline.always(marksAt(block, separators, lineEnds, quotes)) |
      (inline.always(marksAt(block + 16, separators, lineEnds, quotes)) << 16) |
      (inline.always(marksAt(block + 32, separators, lineEnds, quotes)) << 32) |
      (inline.always(marksAt(block + 48, separators, lineEnds, quotes)) << 48);
    const end = out + 4 * usize(popcnt(bits));
    // Several at a time, so that the branch is seldom missed. What is written past the end is overwritten next.
    do {
      bits = inline.always(takeFour(out, block, bits));
      bits = inline.always(takeFour(out + 16, block, bits));
      out += 32;
    } while (out < end);
    out = end;
  }
  store<i32>(out, NO_PLACE);
  return out;
}

function listNewlines(length: i32, lineEnds: v128): void {
  let out = NEWLINES;
  for (let block = 0; block < length; block += 64) {
    let bits = inline.always(equalIn(block, lineEnds));
    const end = out + 4 * usize(popcnt(bits));
    do {
      bits = inline.always(takeBit(out, block, bits));
      bits = inline.always(takeBit(out + 4, block, bits));
      bits = inline.always(takeBit(out + 8, block, bits));
      out += 12;
    } while (out < end);
    out = end;
  }
  store<i32>(out, NO_PLACE);
}

/** Starts on the `length` bytes at TEXT, which begin with a row. */
export function openWindow(length: i32, separator: u32, lineEnd: u32, quotes: bool): void {
  const lineEnds = i8x16.splat(i8(lineEnd));
  memory.fill(TEXT + length, 0, 64);
  store<i32>(MARKS - 4, -1);
  fieldsEnd = listMarks(length, i8x16.splat(i8(separator)), lineEnds, i8x16.splat(i8(QUOTE)));
  listNewlines(length, lineEnds);
  newline = lineEnd;
  hasQuotes = quotes;
  unquotedUpTo = -1;
  nextMark = nextField = MARKS;
  nextNewline = NEWLINES;
}

/** Lists the field ends from a row's start up to the first quote that does not enclose a whole field. */
function unquote(rowStart: i32): void {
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
 * Finds up to `room` rows of `width` fields from `firstStart`, and gives how many. After them, STARTS and PLACES
 * have the row that it stopped before. A row whose field `column` may be blank is not ordinary: it may be empty.
 */
export function findRows(firstStart: i32, firstLine: i32, room: i32, offset: i32, width: i32, column: i32): i32 {
  nextNewline = seek(nextNewline, firstStart);
  if (hasQuotes && firstStart > unquotedUpTo) unquote(firstStart);
  nextField = seek(nextField, firstStart);
  const most = 4 * min(room, i32(fieldsEnd - nextField) / (4 * width));
  let field = nextField;
  let line = nextNewline;
  let place = firstLine;
  let start = firstStart;
  let row = 0;
  hasReturns = false;
  for (; ; row += 4, field += 4 * width) {
    store<i32>(row, start + offset, STARTS);
    store<i32>(row, place, PLACES);
    if (row === most) break;
    for (; load<i32>(line) < 0; line += 4) place++;
    const end = load<i32>(line);
    if (load<i32>(field + 4 * width - 4) !== end) break;
    const fieldStart = column === 0 ? start : load<i32>(field + 4 * column - 4) + 1;
    const fieldStop = load<i32>(field + 4 * column);
    if (fieldStart === fieldStop || inline.always(byteAt((fieldStart + fieldStop - 1) >> 1)) <= QUOTE) break;
    let textEnd = end;
    for (; inline.always(byteAt(textEnd - 1)) === CR; textEnd--) hasReturns = true;
    store<i32>(row, textEnd + offset, ENDS);
    start = end + 1;
    line += 4;
    place++;
  }
  return row >> 2;
}

/** Fills FIELDS with one column of the rows last found, without its quotes. */
export function findFields(rows: i32, offset: i32, width: i32, column: i32): void {
  let field = nextField + 4 * column;
  for (let row = 0; row < 4 * rows; row += 4, field += 4 * width) {
    let start = column === 0 ? load<i32>(row, STARTS) : load<i32>(field - 4) + 1 + offset;
    let stop = min(load<i32>(field) + offset, load<i32>(row, ENDS));
    if (inline.always(byteAt(start - offset)) === QUOTE) {
      start++;
      stop--;
    }
    store<i32>(2 * row, start, FIELDS);
    store<i32>(2 * row, stop, FIELDS + 4);
  }
}

/**
 * Reads one column of the rows last found into NUMBERS, and gives the greatest magnitude, or NaN if it left any. It
 * reads up to 16 bytes: a minus or none, then up to 15 digits with one of the two `marks` or none. Those are exact, so
 * one division rounds rightly.
 */
export function readNumbers(rows: i32, offset: i32, width: i32, column: i32, marks: u32): f64 {
  // A field with nothing round it lies between two marks.
  const bare = !hasQuotes && !(hasReturns && column === width - 1);
  if (!bare) findFields(rows, offset, width, column);
  let greatest: f64 = 0;
  for (let row = 0; row < rows; row += DIGIT_ROWS) {
    const count = min(rows - row, DIGIT_ROWS);
    if (bare) gatherDigits(nextField + 4 * (row * width + column - 1), 4 * width, count, -1, 0, marks);
    else gatherDigits(FIELDS + 8 * row, 8, count, offset, offset, marks);
    greatest = max(greatest, sumDigits(count, NUMBERS + 8 * row));
  }
  return greatest;
}

/** As `readNumbers`. False unless every field is just the digits that its number prints as. */
export function readWholeNumbers(rows: i32, offset: i32, width: i32, column: i32): bool {
  if (Number.isNaN(readNumbers(rows, offset, width, column, NO_MARKS))) return false;
  findFields(rows, offset, width, column);
  let padded = 0;
  for (let field: usize = FIELDS; field < FIELDS + 8 * rows; field += 8) {
    const start = load<i32>(field);
    padded |= i32(inline.always(byteAt(start - offset)) <= ZERO) & i32(load<i32>(field, 4) - start > 1);
  }
  return padded === 0;
}
