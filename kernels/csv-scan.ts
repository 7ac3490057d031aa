// AssemblyScript. Finds the ordinary rows of a window of CSV and reads their positions, with SIMD.
//
// One pass lists the places of all separators, line ends and quotes (as in Langdale and Lemire, "Parsing Gigabytes
// of JSON per Second", 2019), and the rest work from those lists. They stop before any row that is out of the
// ordinary, which core/formats/csv/batch.ts reads by the plain grammar. Each pass is a small loop of its own, since
// one that spills its registers runs at a third of the speed.

export const WINDOW_BYTES: i32 = 65536;
export const MOST_ROWS: i32 = 4096;

/** A number is loaded as the 16 bytes that end with it, and text in blocks of 64. */
export const TEXT: usize = memory.data(WINDOW_BYTES + 192, 64) + 64;
// Lists of places in the window, each ended by NO_PLACE.
const MARKS: usize = memory.data(4 * WINDOW_BYTES + 64, 16);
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

const POWERS: usize = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
]);
// Loading these is quicker than the way that V8 makes a constant vector.
const LANES: usize = memory.data<u8>([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
const SPLATS: usize = memory.data<i32>([0x30303030, 0x09090909, 0x0a010a01, 0x00010064, 0x00012710]);

const QUOTE: u32 = 34;
const CR: u32 = 13;

let newline: u32 = 10;
let hasQuotes = false;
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

function bitsOf(at: usize, first: v128, second: v128, third: v128): u64 {
  const bytes = v128.load(at, TEXT);
  return u64(
    u32(i8x16.bitmask(v128.or(v128.or(i8x16.eq(bytes, first), i8x16.eq(bytes, second)), i8x16.eq(bytes, third)))),
  );
}

function takeBit(out: usize, block: i32, bits: u64): u64 {
  store<i32>(out, block + i32(ctz(bits)));
  return bits & (bits - 1);
}

/** Lists the places of three bytes, and gives the list's end. */
function listPlaces(list: usize, length: i32, first: v128, second: v128, third: v128): usize {
  let out = list;
  for (let block = 0; block < length; block += 64) {
    let bits =
      inline.always(bitsOf(block, first, second, third)) |
      (inline.always(bitsOf(block + 16, first, second, third)) << 16) |
      (inline.always(bitsOf(block + 32, first, second, third)) << 32) |
      (inline.always(bitsOf(block + 48, first, second, third)) << 48);
    const end = out + 4 * usize(popcnt(bits));
    // Four at a time, so that the branch is seldom missed. What is written past the end is overwritten next.
    for (; out < end; out += 16) {
      bits = inline.always(takeBit(out, block, bits));
      bits = inline.always(takeBit(out + 4, block, bits));
      bits = inline.always(takeBit(out + 8, block, bits));
      bits = inline.always(takeBit(out + 12, block, bits));
    }
    out = end;
  }
  store<i32>(out, NO_PLACE);
  return out;
}

/** Starts on the `length` bytes at TEXT, which begin with a row. */
export function openWindow(length: i32, separator: u32, lineEnd: u32, quotes: bool): void {
  const lineEnds = i8x16.splat(i8(lineEnd));
  memory.fill(TEXT + length, 0, 64);
  fieldsEnd = listPlaces(MARKS, length, i8x16.splat(i8(separator)), lineEnds, i8x16.splat(i8(QUOTE)));
  listPlaces(NEWLINES, length, lineEnds, lineEnds, lineEnds);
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
    while (inline.always(byteAt(textEnd - 1)) === CR) textEnd--;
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
 * Reads FIELDS into NUMBERS, and gives how many it left NaN. It reads a minus or none, then up to 15 digits with
 * one decimal mark (`point` or `comma`) or none. Those digits are exact, so one division rounds rightly.
 */
export function readNumbers(rows: i32, offset: i32, point: i32, comma: i32): i32 {
  const points = i8x16.splat(i8(point));
  const commas = i8x16.splat(i8(comma));
  const lanes = v128.load(LANES);
  const zeros = v128.load32_splat(SPLATS);
  const nines = v128.load32_splat(SPLATS + 4);
  const tens = v128.load32_splat(SPLATS + 8);
  const hundreds = v128.load32_splat(SPLATS + 12);
  const myriads = v128.load32_splat(SPLATS + 16);
  let unread = 0;
  for (let row = 0; row < 8 * rows; row += 8) {
    const start = load<i32>(row, FIELDS) - offset;
    const stop = load<i32>(row, FIELDS + 4) - offset;
    const negative = i32(inline.always(byteAt(start)) === 45);
    const length = stop - start - negative;
    const bytes = v128.load(stop, TEXT - 16);
    const inside = i8x16.gt_s(lanes, i8x16.splat(i8(15 - length)));
    const isMark = v128.and(v128.or(i8x16.eq(bytes, points), i8x16.eq(bytes, commas)), inside);
    const marks = i8x16.bitmask(isMark);
    const digits = v128.and(i8x16.sub(bytes, zeros), v128.xor(inside, isMark));
    const count = length - i32(marks !== 0);
    if (u32(count - 1) > 14 || (marks & (marks - 1)) !== 0 || v128.any_true(i8x16.sub_sat_u(digits, nines))) {
      store<f64>(row, f64.NaN, NUMBERS);
      unread++;
      continue;
    }
    // The digits before the mark move up one lane, over it. Then pairs, fours and eights are summed.
    const markLane = 31 - clz(marks);
    const closed = i8x16.swizzle(digits, i8x16.add(lanes, i8x16.gt_s(i8x16.splat(i8(markLane + 1)), lanes)));
    const fours = i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(closed, tens), 8), hundreds);
    const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), myriads);
    const whole = i64(i32x4.extract_lane(eights, 0)) * 100000000 + i64(i32x4.extract_lane(eights, 1));
    const value = f64(whole) / load<f64>(((15 - markLane) & 15) << 3, POWERS);
    store<u64>(row, reinterpret<u64>(value) | (u64(negative) << 63), NUMBERS);
  }
  return unread;
}
