// Parquet's two encodings of small integers. A DataView throws past its end, which is what bounds every loop.
import { viewOf } from '../../bytes.ts';

export class ByteCursor {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }

  byte(): number {
    return this.view.getUint8(this.at++);
  }

  take(length: number): Uint8Array {
    if (!(length >= 0 && length <= this.bytes.length - this.at)) throw new RangeError('past the end of a page');
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  /** Bytes that follow their own length. */
  takeCounted(): Uint8Array {
    this.at += 4;
    return this.take(this.view.getUint32(this.at - 4, true));
  }

  rest(): Uint8Array {
    return this.take(this.bytes.length - this.at);
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 35; scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new RangeError('a number is too long');
  }

  zigzag(): bigint {
    let value = 0n;
    for (let shift = 0n; shift < 70n; shift += 7n) {
      const byte = this.byte();
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return (value >> 1n) ^ -(value & 1n);
    }
    throw new RangeError('a number is too long');
  }
}

export const bitWidth = (most: number): number => 32 - Math.clz32(most);

/** Up to 32 bits, from any bit of `bytes`. */
function bitsAt(bytes: Uint8Array, bit: number, width: number): number {
  const at = Math.floor(bit / 8);
  const shift = bit & 7;
  const word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  const bits = shift === 0 ? word : (word >>> shift) | (bytes[at + 4] << (32 - shift));
  return width >= 32 ? bits : bits & ~(-1 << width);
}

function unpack(input: ByteCursor, width: number, output: Int32Array, from: number, to: number): void {
  const { view, bytes, at } = input;
  if (at + ((to - from) * width) / 8 > bytes.length) throw new RangeError('past the end of a page');
  // One load serves a value of up to 25 bits, wherever it starts in its byte.
  const words = width > 0 && width <= 25 ? Math.floor(((bytes.length - at - 4) * 8) / width) : 0;
  const quick = Math.min(to, from + Math.min(words, 2 ** 26)) | 0;
  const mask = (1 << width) - 1;
  let index = from | 0;
  for (let bit = 0; index < quick; index++, bit = (bit + width) | 0)
    output[index] = (view.getInt32(at + (bit >> 3), true) >>> (bit & 7)) & mask;
  for (; index < to; index++) output[index] = bitsAt(bytes, at * 8 + (index - from) * width, width);
}

/** Fills `output` from runs that are each one repeated value or packed bits. */
export function readRuns(bytes: Uint8Array, width: number, output: Int32Array): void {
  if (width > 32) throw new RangeError('a bit width is too great');
  const input = new ByteCursor(bytes);
  for (let done = 0; done < output.length; ) {
    const header = input.varint();
    const size = header >>> 1;
    const end = Math.min(output.length, done + (header & 1 ? size * 8 : size));
    if (header & 1) {
      unpack(input, width, output, done, end);
      input.at += size * width;
    } else {
      let value = 0;
      for (let shift = 0; shift < width; shift += 8) value |= input.byte() << shift;
      output.fill(value, done, end);
    }
    done = end;
  }
}

/** Whether the runs start with `count` times `value`, which spares reading the levels of a page with no null. */
export function startsWithRun(bytes: Uint8Array, value: number, count: number): boolean {
  const input = new ByteCursor(bytes);
  const header = input.varint();
  return (header & 1) === 0 && header >>> 1 >= count && input.byte() === value;
}

const halves = (value: bigint): [number, number] => [
  Number(value & 0xffffffffn),
  Number(BigInt.asIntN(32, value >> 32n)),
];

/** DELTA_BINARY_PACKED, into values of one or two words each. Sums wrap, as they did for the writer. */
export function readDeltas(input: ByteCursor, output: Int32Array, words: 1 | 2): void {
  const blockLength = input.varint();
  const miniblocks = input.varint();
  const miniblockLength = blockLength / miniblocks;
  const count = input.varint();
  if (count * words !== output.length || !(miniblockLength > 0 && miniblockLength % 8 === 0))
    throw new RangeError('a header of deltas is wrong');
  let [low, high] = halves(input.zigzag());
  if (count === 0) return;
  output.set([low, high].slice(0, words));
  for (let done = 1; done < count; ) {
    const [leastLow, leastHigh] = halves(input.zigzag());
    for (const width of input.take(miniblocks)) {
      if (done === count) break;
      if (width > 64) throw new RangeError('a bit width is too great');
      const length = Math.min(miniblockLength, count - done);
      const start = input.at;
      const packed = input.take(Math.ceil((length * width) / 8));
      for (let index = 0; index < length; index++, done++) {
        const sum = low + leastLow + (bitsAt(packed, index * width, width) >>> 0);
        low = sum >>> 0;
        output[done * words] = low;
        if (words === 1) continue;
        const above = width > 32 ? bitsAt(packed, index * width + 32, width - 32) : 0;
        high = (high + leastHigh + above + (sum - low) / 2 ** 32) | 0;
        output[done * 2 + 1] = high;
      }
      input.at = Math.min(input.bytes.length, start + (miniblockLength * width) / 8);
    }
  }
}
