import { MIB } from '../../limits.ts';
import { copyBytes } from '../bytes.ts';

/** Room past every reservation, so that a writer can copy whole words without minding the last one. */
const SLACK = 16;

/** A growing run of bytes in shared memory. Hot loops `reserve`, write to `bytes` or `view`, then set `length`. */
export class ByteSink {
  bytes: Buffer;
  view: DataView;
  length = 0;

  constructor(capacity = MIB / 16) {
    this.bytes = Buffer.from(new SharedArrayBuffer(capacity + SLACK));
    this.view = new DataView(this.bytes.buffer);
  }

  reserve(more: number): void {
    if (this.length + more + SLACK <= this.bytes.length) return;
    const larger = Buffer.from(new SharedArrayBuffer(Math.max(this.length + more, this.bytes.length * 4) + SLACK));
    copyBytes(this.written(), larger);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    copyBytes(bytes, this.bytes, this.length);
    this.length += bytes.length;
  }

  text(text: string): void {
    this.reserve(text.length * 3);
    this.length += this.bytes.write(text, this.length);
  }

  written(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}
