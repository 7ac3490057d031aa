// The values of one page, from any encoding to flat arrays.
import type { Encoding } from 'hyparquet';
import { MIB } from '../../../limits.ts';
import { bytesOf } from '../../../parcel.ts';
import { copyBytes } from '../../bytes.ts';
import type { Workspace } from '../workspace.ts';
import { ByteCursor, readDeltas, readRuns } from './bits.ts';
import type { Leaf } from './schema.ts';

/** The most that one page may take once it is expanded and decoded. */
export const PAGE_BYTES = 512 * MIB;

export function checkPageSize(bytes: number): void {
  if (!(bytes >= 0 && bytes <= PAGE_BYTES))
    throw new Error(`a page is damaged, or larger than the limit of ${PAGE_BYTES / MIB} MiB`);
}

/** Values of a fixed width lie end to end, as PLAIN has them. Otherwise value i is [starts[i], ends[i]). */
export interface Values {
  readonly bytes: Uint8Array;
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
}

const NONE = new Uint32Array(0);
export const fixed = (bytes: Uint8Array): Values => ({ bytes, starts: NONE, ends: NONE });

export function varying(bytes: Uint8Array, count: number, space: Workspace): Values {
  return { bytes, starts: space.array('starts', Uint32Array, count), ends: space.array('ends', Uint32Array, count) };
}

function readPlain(bytes: Uint8Array, leaf: Leaf, count: number, space: Workspace): Values {
  const input = new ByteCursor(bytes);
  if (leaf.element.type === 'BOOLEAN') {
    const bits = input.take(Math.ceil(count / 8));
    const flags = space.array('values', Uint8Array, count);
    for (let index = 0; index < count; index++) flags[index] = (bits[index >> 3] >> (index & 7)) & 1;
    return fixed(flags);
  }
  if (leaf.width > 0) return fixed(input.take(count * leaf.width));
  const values = varying(bytes, count, space);
  let at = 0;
  for (let index = 0; index < count; index++) {
    values.starts[index] = at + 4;
    at += 4 + input.view.getUint32(at, true);
    values.ends[index] = at;
  }
  input.take(at);
  return values;
}

/** On an 8-byte boundary, for `gather`. */
export function readDictionary(bytes: Uint8Array, leaf: Leaf, count: number, space: Workspace): Values {
  const values = readPlain(bytes, leaf, count, space);
  if (values.bytes.byteOffset % 8 === 0) return values;
  const aligned = space.array('aligned', Uint8Array, values.bytes.length);
  copyBytes(values.bytes, aligned);
  return { ...values, bytes: aligned };
}

const wordsOf = (bytes: Uint8Array): Int32Array => new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
const outside = (): Error => new Error('a value is not in its dictionary');

/**
 * A dictionary of coordinates outgrows the processor's cache. With four loads before any store their misses
 * overlap, which is several times quicker than one value at a time.
 */
function gatherDoubles(source: Float64Array, codes: Int32Array, target: Float64Array): void {
  const size = source.length;
  let index = 0;
  for (; index + 4 <= codes.length; index += 4) {
    const first = codes[index] >>> 0;
    const second = codes[index + 1] >>> 0;
    const third = codes[index + 2] >>> 0;
    const fourth = codes[index + 3] >>> 0;
    if (first >= size || second >= size || third >= size || fourth >= size) throw outside();
    const a = source[first];
    const b = source[second];
    const c = source[third];
    const d = source[fourth];
    target[index] = a;
    target[index + 1] = b;
    target[index + 2] = c;
    target[index + 3] = d;
  }
  for (; index < codes.length; index++) {
    if (codes[index] >>> 0 >= size) throw outside();
    target[index] = source[codes[index]];
  }
}

function gather(dictionary: Values, codes: Int32Array, { width, element }: Leaf, space: Workspace): Values {
  const size = width ? dictionary.bytes.length / width : dictionary.starts.length;
  if (element.type === 'DOUBLE') {
    const doubles = space.array('values', Float64Array, codes.length);
    gatherDoubles(new Float64Array(dictionary.bytes.buffer, dictionary.bytes.byteOffset, size), codes, doubles);
    return fixed(bytesOf(doubles));
  }
  for (let index = 0; index < codes.length; index++) if (codes[index] >>> 0 >= size) throw outside();
  if (width === 0) {
    const values = varying(dictionary.bytes, codes.length, space);
    for (let index = 0; index < codes.length; index++) {
      values.starts[index] = dictionary.starts[codes[index]];
      values.ends[index] = dictionary.ends[codes[index]];
    }
    return values;
  }
  const bytes = space.array('values', Uint8Array, codes.length * width);
  const [source, target, step] =
    width % 4 === 0 ? [wordsOf(dictionary.bytes), wordsOf(bytes), width / 4] : [dictionary.bytes, bytes, width];
  for (let index = 0, to = 0; index < codes.length; index++)
    for (let from = codes[index] * step, end = from + step; from < end; ) target[to++] = source[from++];
  return fixed(bytes);
}

function joinStreams(input: ByteCursor, width: number, count: number, space: Workspace): Values {
  const streams = input.take(count * width);
  const bytes = space.array('values', Uint8Array, count * width);
  for (let place = 0; place < width; place++)
    for (let index = 0, from = place * count; index < count; index++) bytes[index * width + place] = streams[from++];
  return fixed(bytes);
}

function readDeltaLengths(input: ByteCursor, count: number, space: Workspace): Values {
  const lengths = space.array('codes', Int32Array, count);
  readDeltas(input, lengths, 1);
  const values = varying(input.bytes, count, space);
  let at = input.at;
  for (let index = 0; index < count; index++) {
    values.starts[index] = at;
    at += lengths[index] >>> 0;
    values.ends[index] = at;
  }
  input.take(at - input.at);
  return values;
}

/** Each value is the start of the one before, and a suffix. */
function readDeltaStrings(input: ByteCursor, width: number, count: number, space: Workspace): Values {
  const prefixes = space.array('prefixes', Int32Array, count);
  readDeltas(input, prefixes, 1);
  const { starts, ends } = readDeltaLengths(input, count, space);
  let size = 0;
  for (let index = 0, before = 0; index < count; index++) {
    const length = prefixes[index] + ends[index] - starts[index];
    if (prefixes[index] >>> 0 > before || (width > 0 && length !== width)) throw new RangeError('a prefix is wrong');
    before = length;
    size += length;
  }
  checkPageSize(size);
  const bytes = space.array('values', Uint8Array, size);
  for (let index = 0, to = 0, before = 0; index < count; index++) {
    const start = to;
    for (let from = before, end = before + prefixes[index]; from < end; ) bytes[to++] = bytes[from++];
    for (let from = starts[index]; from < ends[index]; ) bytes[to++] = input.bytes[from++];
    before = start;
    starts[index] = start;
    ends[index] = to;
  }
  return { bytes, starts, ends };
}

/** `count` is of the values that are not null. */
export function readValues(
  bytes: Uint8Array,
  { encoding, count, dictionary }: { encoding: Encoding; count: number; dictionary?: Values },
  leaf: Leaf,
  space: Workspace,
): Values {
  if (encoding === 'PLAIN' || count === 0) return readPlain(bytes, leaf, count, space);
  const input = new ByteCursor(bytes);
  const { width } = leaf;
  if (encoding === 'RLE_DICTIONARY' || encoding === 'PLAIN_DICTIONARY') {
    if (!dictionary) throw outside();
    const codes = space.array('codes', Int32Array, count);
    const bits = input.byte();
    if (bits === 0) codes.fill(0);
    else readRuns(input.rest(), bits, codes);
    return gather(dictionary, codes, leaf, space);
  }
  if (encoding === 'RLE' && width === 1) {
    const codes = space.array('codes', Int32Array, count);
    readRuns(input.takeCounted(), 1, codes);
    const flags = space.array('values', Uint8Array, count);
    flags.set(codes);
    return fixed(flags);
  }
  if (encoding === 'DELTA_BINARY_PACKED' && (width === 4 || width === 8)) {
    const words = space.array('values', Int32Array, (count * width) / 4);
    readDeltas(input, words, width === 4 ? 1 : 2);
    return fixed(bytesOf(words));
  }
  if (encoding === 'BYTE_STREAM_SPLIT' && width > 0) return joinStreams(input, width, count, space);
  if (encoding === 'DELTA_LENGTH_BYTE_ARRAY' && width === 0) return readDeltaLengths(input, count, space);
  if (encoding === 'DELTA_BYTE_ARRAY') return readDeltaStrings(input, width, count, space);
  throw new Error(`its encoding, ${encoding ?? 'of an unknown kind'}, is not supported`);
}
