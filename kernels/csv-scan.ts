// AssemblyScript. Finds the ordinary rows of a window of CSV and reads their positions, with SIMD.
//
// One pass lists the places of all separators, line ends and quotes (as in Langdale and Lemire, "Parsing Gigabytes
// of JSON per Second", 2019), and the rest work from those lists. They stop before any row that is out of the
// ordinary, which core/formats/csv/batch.ts reads by the plain grammar. Each pass is a small loop of its own, since
// one that spills its registers runs at a third of the speed.

export const WINDOW_BYTES: i32 = 65536;
export const MOST_ROWS: i32 = 4096;
/** So many numbers at a time stay in the nearest cache. */
const DIGIT_ROWS: i32 = 256;

/** A number is loaded as the 16 bytes that end with it, and text in blocks of 64. */
export const TEXT: usize = memory.data(WINDOW_BYTES + 192, 64) + 64;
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

/** Each number's digits, right-aligned and without its mark, and what to divide them by. */
const DIGITS: usize = memory.data(16 * DIGIT_ROWS + 16, 16);
const DIVISORS: usize = memory.data(8 * DIGIT_ROWS + 8, 16);
/** By length, sign and digits after the mark: the shuffle that gives a number's digits, and then its divisor. */
const FORMS: usize = memory.data(32 * 17 * 2 * 18, 64);
// Loading these is quicker than the way that V8 makes a constant vector.
const SPLATS: usize = memory.data<i32>([0x30303030, 0x09090909, 0x0a010a01, 0x00010064, 0x00012710]);

const QUOTE: u32 = 34;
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

function byteAt(place: i32): u32 {
  return load<u8>(place, TEXT);
}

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

function equalAt(at: usize, wanted: v128): u64 {
  return u64(u32(i8x16.bitmask(i8x16.eq(v128.load(at, TEXT), wanted))));
}

/** A bit for each of a block's 64 bytes that is the wanted one. */
function equalIn(block: usize, wanted: v128): u64 {
  return (
    inline.always(equalAt(block, wanted)) |
    (inline.always(equalAt(block + 16, wanted)) << 16) |
    (inline.always(equalAt(block + 32, wanted)) << 32) |
    (inline.always(equalAt(block + 48, wanted)) << 48)
  );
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

/** Carried from one window to the next: all ones inside quotes, and 1 where a quote may open. */
let quoted: u64 = 0;
let mayOpen: u64 = 0;

/**
 * Where the last row that ends in the `length` bytes at TEXT does so, or 0, going by the parity of the quotes. That is
 * right only if each opening quote starts a field or doubles another, so at any other it gives -1.
 */
export function lastRowEnd(length: i32, separator: u32, lineEnd: u32, startsRow: bool): i32 {
  const separators = i8x16.splat(i8(separator));
  const lineEnds = i8x16.splat(i8(lineEnd));
  const quoteBytes = i8x16.splat(i8(QUOTE));
  let inside: u64 = startsRow ? 0 : quoted;
  let follows: u64 = startsRow ? 1 : mayOpen;
  let stray: u64 = 0;
  let end = 0;
  memory.fill(TEXT + length, 0, 64);
  for (let block = 0; block < length; block += 64) {
    const quotes = inline.always(equalIn(block, quoteBytes));
    const newlines = inline.always(equalIn(block, lineEnds));
    const marks = quotes | newlines | inline.always(equalIn(block, separators));
    let parity = quotes ^ (quotes << 1);
    parity ^= parity << 2;
    parity ^= parity << 4;
    parity ^= parity << 8;
    parity ^= parity << 16;
    parity ^= (parity << 32) ^ inside;
    stray |= quotes & parity & ~((marks << 1) | follows);
    const rowEnds = newlines & ~parity;
    end = select<i32>(block + 64 - i32(clz(rowEnds)), end, rowEnds !== 0);
    inside = u64(i64(parity) >> 63);
    follows = marks >> 63;
  }
  quoted = inside;
  mayOpen = follows;
  return stray === 0 ? end : -1;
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

function formOf(length: i32, negative: i32, decimals: i32): usize {
  return 32 * (17 * (2 * length + negative) + decimals);
}

/** A number of `length` bytes fills the last lanes of a vector. With no mark among them, `decimals` is too many. */
function writeForm(length: i32, negative: i32, decimals: i32): void {
  const form = FORMS + formOf(length, negative, decimals);
  const marked = decimals < length - negative;
  const count = length - negative - i32(marked);
  for (let digit = 0; digit < 16; digit++) {
    store<u8>(form + 15 - digit, digit < count ? 15 - digit - i32(marked && digit >= decimals) : 0x80);
  }
  let divisor: f64 = negative ? -1 : 1;
  for (let left = marked ? decimals : 0; left > 0; left--) divisor *= 10;
  store<f64>(form, count >= 1 && count <= 15 && length <= 16 ? divisor : f64.NaN, 16);
}

for (let form = 0; form < 17 * 2 * 18; form++) writeForm(form / 34, (form / 17) & 1, form % 17);

/** Each of `rows` pairs, `step` bytes apart, has a number's start plus `before`, and its stop plus `after`. */
export function gatherDigits(pairs: usize, step: usize, rows: i32, before: i32, after: i32, marks: u32): void {
  const points = i8x16.splat(i8(marks));
  const commas = i8x16.splat(i8(marks >> 8));
  const zeros = v128.load32_splat(SPLATS);
  for (let row = 0, pair = pairs; row < 8 * rows; row += 8, pair += step) {
    const start = load<i32>(pair) - before;
    const stop = load<i32>(pair, 4) - after;
    const bytes = v128.load(stop, TEXT - 16);
    const decimals = clz(i8x16.bitmask(v128.or(i8x16.eq(bytes, points), i8x16.eq(bytes, commas)))) - 16;
    const negative = i32(inline.always(byteAt(start)) === 45);
    const form = inline.always(formOf(min<u32>(stop - start, 17), negative, decimals));
    v128.store(2 * row, i8x16.swizzle(i8x16.sub(bytes, zeros), v128.load(form, FORMS)), DIGITS);
    store<u64>(row, load<u64>(form, FORMS + 16), DIVISORS);
  }
  v128.store(16 * rows, i8x16.splat(0), DIGITS);
  store<f64>(8 * rows, 1, DIVISORS);
}

/** Pairs, fours and eights of digits are summed, for two numbers at once. Gives the greatest magnitude, or NaN. */
export function sumDigits(rows: i32, out: usize): f64 {
  const nines = v128.load32_splat(SPLATS + 4);
  const tens = v128.load32_splat(SPLATS + 8);
  const hundreds = v128.load32_splat(SPLATS + 12);
  const myriads = v128.load32_splat(SPLATS + 16);
  const shift = f64x2.splat(1e8);
  let largest = nines;
  let unread = v128.xor(nines, nines);
  let greatest = unread;
  for (let row = 0; row < 8 * rows; row += 16) {
    const first = v128.load(2 * row, DIGITS);
    const second = v128.load(2 * row, DIGITS + 16);
    largest = i8x16.max_u(largest, i8x16.max_u(first, second));
    const fours = i16x8.narrow_i32x4_s(
      i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(first, tens), 8), hundreds),
      i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(second, tens), 8), hundreds),
    );
    const eights = i32x4.dot_i16x8_s(fours, myriads);
    const highs = f64x2.convert_low_i32x4_s(i32x4.shuffle(eights, eights, 0, 2, 0, 2));
    const lows = f64x2.convert_low_i32x4_s(i32x4.shuffle(eights, eights, 1, 3, 1, 3));
    const divisors = v128.load(row, DIVISORS);
    unread = v128.or(unread, f64x2.ne(divisors, divisors));
    const numbers = f64x2.div(f64x2.add(f64x2.mul(highs, shift), lows), divisors);
    greatest = f64x2.pmax(greatest, f64x2.abs(numbers));
    v128.store(out + row, numbers);
  }
  if (!v128.any_true(i8x16.sub_sat_u(largest, nines))) {
    return v128.any_true(unread) ? f64.NaN : max(f64x2.extract_lane(greatest, 0), f64x2.extract_lane(greatest, 1));
  }
  for (let row = 0; row < 8 * rows; row += 8) {
    if (v128.any_true(i8x16.sub_sat_u(v128.load(2 * row, DIGITS), nines))) store<f64>(out + row, f64.NaN);
  }
  return f64.NaN;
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
