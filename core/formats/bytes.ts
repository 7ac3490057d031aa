import { bytesOf } from '../parcel.ts';

/** Below this, the call costs more than it saves. */
const LONG_COPY = 512;

export const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/**
 * As `target.set(source, offset)`, for runs that do not overlap. To or from shared memory, V8 copies a byte at a
 * time unless the two runs are aligned alike, while Node's `fill` always calls memcpy.
 */
export function copyBytes(source: Uint8Array, target: Uint8Array, offset = 0): void {
  if (source.length < LONG_COPY) target.set(source, offset);
  else bufferOf(target).fill(source, offset, offset + source.length);
}

/** As `copyBytes`, for arrays of any type. `offset` counts the target's elements. */
export function copyArray(
  source: ArrayBufferView,
  target: ArrayBufferView & { BYTES_PER_ELEMENT: number },
  offset = 0,
): void {
  copyBytes(bytesOf(source), bytesOf(target), offset * target.BYTES_PER_ELEMENT);
}
