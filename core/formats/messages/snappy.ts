// Snappy's block format, which has no mark of its own: a length, then data that must expand to just that length.
import { expandSnappy } from '../points/parquet/snappy.ts';
import { checkExpanded } from './message.ts';

/** Three bytes can stand for 64, and no fewer for more. */
const GREATEST_RATIO = 22;

/** Undefined if the bytes are not snappy. */
export function unsnappy(bytes: Uint8Array): Uint8Array | undefined {
  let length = 0;
  for (let at = 0; at < 5 && (at === 0 || bytes[at - 1] > 127); at++) length += (bytes[at] & 127) * 128 ** at;
  if (length === 0 || length > GREATEST_RATIO * bytes.length) return undefined;
  checkExpanded(length);
  try {
    const expanded = Buffer.allocUnsafe(length);
    expandSnappy(bytes, expanded);
    return expanded;
  } catch {
    return undefined;
  }
}
