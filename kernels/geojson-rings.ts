// AssemblyScript. Lifts the rings out of a JSON list of GeoJSON features, and leaves a number in place of each
// geometry's. It follows strings and depth, but judges only what it lifts: JSON.parse reads all that is left.
import { allocate, List, listOf, release } from './common/memory';

/** Of any text between two addresses: NaN unless it is a JSON number. */
declare function numberAt(start: usize, end: usize): f64;

// What `ends` has, besides the count of coordinates at the end of each ring.
export const POLYGON_END: i32 = -1;
export const ONE_POLYGON: i32 = -2;
export const MANY_POLYGONS: i32 = -3;

const QUOTE: u32 = 34;
const COMMA: u32 = 44;
const MINUS: u32 = 45;
const POINT: u32 = 46;
const ZERO: u32 = 48;
const COLON: u32 = 58;
const OPEN: u32 = 91;
const BACKSLASH: u32 = 92;
const CLOSE: u32 = 93;
/** Set in a bracket, it makes a brace. Set in a capital, it makes a small letter. */
const CASE_BIT: u32 = 32;

const MOST_DIGITS: i32 = 19;
const POWERS: usize = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
]);

let text: usize = 0;
export let coordinates = changetype<List<f64>>(0);
export let coordinateCount = 0;
export let ends = changetype<List<i32>>(0);
export let endCount = 0;

/** Gives the address for a text of up to `bytes`. */
export function open(bytes: i32): usize {
  release(0);
  text = allocate(bytes + 16, 1);
  coordinates = listOf<f64>(bytes / 2 + 2);
  ends = listOf<i32>(bytes / 2 + 2);
  return text;
}

function skipSpace(from: usize): usize {
  let at = from;
  for (let byte = load<u8>(at); byte <= 32 && (byte === 32 || byte === 10 || byte === 13 || byte === 9); ) {
    byte = load<u8>(++at);
  }
  return at;
}

/** The half of a float's digits that multiplies exactly (Dekker 1971). */
function highHalf(value: f64): f64 {
  const spread = 134217729 * value;
  return spread - (spread - value);
}

/** As `longQuotient` in core/formats/number.ts: rounded rightly, or NaN if it is too near a tie. */
function quotientOf(whole: u64, divisor: f64): f64 {
  const near = f64(whole);
  const quotient = near / divisor;
  if (whole >> 53 === 0) return quotient;
  const a = highHalf(quotient);
  const b = highHalf(divisor);
  const product = quotient * divisor;
  const error = (quotient - a) * (divisor - b) - (product - a * b - (quotient - a) * b - a * (divisor - b));
  const correction = (near - product - error + f64(i64(whole - u64(near)))) / divisor;
  const rounded = quotient + correction * (1 + 1e-9);
  return rounded === quotient + correction * (1 - 1e-9) ? rounded : f64.NaN;
}

// Each of these readers gives the address after what it has read, or 0 if that is not there.

function readNumber(start: usize, index: i32): usize {
  const first = start + usize(load<u8>(start) === MINUS);
  let whole: u64 = 0;
  let at = first;
  for (; u32(load<u8>(at)) - ZERO <= 9; at++) whole = 10 * whole + u64(load<u8>(at) - ZERO);
  const before = i32(at - first);
  if (before === 0 || (before > 1 && load<u8>(first) === ZERO)) return 0;
  let decimals = 0;
  if (load<u8>(at) === POINT) {
    for (at++; u32(load<u8>(at)) - ZERO <= 9; at++) whole = 10 * whole + u64(load<u8>(at) - ZERO);
    decimals = i32(at - first) - before - 1;
    if (decimals === 0) return 0;
  }
  let value = f64.NaN;
  if ((load<u8>(at) | CASE_BIT) === 101) {
    at += load<u8>(at, 1) < ZERO && load<u8>(at, 1) !== 0 ? 2 : 1;
    while (u32(load<u8>(at)) - ZERO <= 9) at++;
  } else if (before + decimals <= MOST_DIGITS) {
    value = quotientOf(whole, load<f64>(POWERS + 8 * decimals));
    if (first !== start) value = -value;
  }
  if (Number.isNaN(value)) value = numberAt(start, at);
  coordinates[index] = value;
  return Number.isNaN(value) ? 0 : at;
}

/** What follows the first two numbers is read and dropped. */
function readPosition(start: usize): usize {
  if (load<u8>(start) !== OPEN) return 0;
  let at = start;
  let count = 0;
  do {
    at = readNumber(inline.always(skipSpace(at + 1)), coordinateCount + min(count++, 2));
    if (at === 0) return 0;
    at = inline.always(skipSpace(at));
  } while (load<u8>(at) === COMMA);
  coordinateCount += 2;
  return count >= 2 && load<u8>(at) === CLOSE ? at + 1 : 0;
}

/** A ring is a list of `level` 1, a polygon of 2, and several polygons of 3. None may be empty. */
function readList(start: usize, level: i32): usize {
  if (load<u8>(start) !== OPEN) return 0;
  let at = start;
  do {
    at = inline.always(skipSpace(at + 1));
    at = level === 1 ? readPosition(at) : readList(at, level - 1);
    if (at === 0) return 0;
    at = inline.always(skipSpace(at));
  } while (load<u8>(at) === COMMA);
  if (level < 3) ends[endCount++] = level === 1 ? coordinateCount : POLYGON_END;
  return load<u8>(at) === CLOSE ? at + 1 : 0;
}

function readPolygons(start: usize): usize {
  let level = -1;
  for (let at = start; level < 4 && load<u8>(at) === OPEN; at = skipSpace(at + 1)) level++;
  if (level !== 2 && level !== 3) return 0;
  const coordinatesBefore = coordinateCount;
  const endsBefore = endCount;
  const end = readList(start, level);
  if (end === 0) {
    coordinateCount = coordinatesBefore;
    endCount = endsBefore;
  } else ends[endCount++] = level === 2 ? ONE_POLYGON : MANY_POLYGONS;
  return end;
}

/** The address after the string that opens at `start`, or else the text's end. */
function stringEnd(start: usize, end: usize): usize {
  for (let at = start + 1; at < end; at++) {
    if (load<u8>(at) === QUOTE) return at + 1;
    if (load<u8>(at) === BACKSLASH) at++;
  }
  return end;
}

function says(at: usize, words: string): bool {
  for (let place = 0; place < words.length; place++) if (load<u8>(at + place) !== words.charCodeAt(place)) return false;
  return true;
}

/** The digits and a space, which keeps what follows from joining them. No rings are written in fewer bytes. */
function writeNumber(to: usize, value: i32): usize {
  let end = to + 1;
  for (let rest = value / 10; rest > 0; rest /= 10) end++;
  for (let at = end, rest = value; at > to; rest /= 10) store<u8>(--at, ZERO + (rest % 10));
  store<u8>(end, 32);
  return end + 1;
}

/** Lifts the rings from the text's `length` bytes, numbering their geometries from 0. Gives the length left. */
export function lift(length: i32): i32 {
  const end = text + length;
  memory.fill(end, 0, 16);
  coordinateCount = endCount = 0;
  let lifted = 0;
  let depth = 0;
  let inGeometry = false;
  // What has been passed since `kept` is still to be moved down to `out`.
  let kept = text;
  let out = text;
  for (let at = text; at < end; ) {
    const byte = load<u8>(at);
    if (byte !== QUOTE) {
      depth += i32((byte | CASE_BIT) === (OPEN | CASE_BIT)) - i32((byte | CASE_BIT) === (CLOSE | CASE_BIT));
      at++;
      continue;
    }
    const key = at;
    at = skipSpace(stringEnd(key, end));
    if (load<u8>(at) !== COLON) continue;
    if (depth === 2) inGeometry = says(key, '"geometry"');
    if (depth !== 3 || !inGeometry || !says(key, '"coordinates"')) continue;
    const after = readPolygons(skipSpace(++at));
    if (after === 0) continue;
    memory.copy(out, kept, at - kept);
    out = writeNumber(out + at - kept, lifted++);
    kept = at = after;
  }
  memory.copy(out, kept, end - kept);
  return i32(out + end - kept - text);
}
