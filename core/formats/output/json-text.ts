import { BACKSLASH, QUOTE } from '../ascii.ts';
import { bufferOf } from '../bytes.ts';
import type { ByteSink } from './byte-sink.ts';

/** Appends bytes [start, end). For a cell's few bytes, a loop is quicker than making a view to copy. */
export function appendRange(sink: ByteSink, bytes: Uint8Array, start: number, end: number): void {
  if (end - start > 64) {
    sink.append(bytes.subarray(start, end));
    return;
  }
  sink.reserve(end - start);
  const target = sink.bytes;
  let length = sink.length;
  for (let at = start; at < end; at++) target[length++] = bytes[at];
  sink.length = length;
}

/** Appends UTF-8 bytes [start, end) as a JSON string. */
export function appendJsonString(sink: ByteSink, bytes: Uint8Array, start: number, end: number): void {
  sink.reserve(end - start + 2);
  const target = sink.bytes;
  let length = sink.length;
  target[length++] = QUOTE;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte < 0x20 || byte === QUOTE || byte === BACKSLASH) {
      sink.text(JSON.stringify(bufferOf(bytes).toString('utf8', start, end)));
      return;
    }
    target[length++] = byte;
  }
  target[length++] = QUOTE;
  sink.length = length;
}
