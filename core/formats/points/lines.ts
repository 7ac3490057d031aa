// Cuts a text file into chunks of whole rows, in one pass from a known row start, so that nothing is guessed.
import { LIMITS, MIB } from '../../limits.ts';
import { fill, type StoredFile } from '../../storage.ts';
import { bufferOf } from '../bytes.ts';
import type { Chunk, ChunkRequest } from './format.ts';

/** Small at first, so that a small file is still shared out. Later, larger ones take fewer messages between threads. */
const chunkBytesAt = (start: number): number => (start < 32 * MIB ? MIB : 2 * MIB);
/** Room after a chunk for a missing last line end, and for readers that take whole words. */
const SLACK = 16;

export interface RowSyntax {
  /** The byte that ends a line. */
  readonly newline: number;
  /** Where the last whole row ends, or 0 if none does. `bytes` starts at a row. */
  lastRowEnd(bytes: Buffer): number;
  /** `bytes` ends in a line end. */
  measure(bytes: Buffer): NonNullable<Chunk['size']>;
}

export interface Lines {
  /** Ends in a line end. */
  readonly bytes: Uint8Array;
  /** Set on a last chunk, which starts with a row that is past the limit. `decode` must refuse it. */
  readonly overlong?: boolean;
}

export const OVERLONG_ROW = `the row is longer than the limit of ${LIMITS.lineBytes / MIB} MiB`;

/** `file` is UTF-8, and its rows begin at byte `firstRow`. */
export async function* lineChunks(
  file: StoredFile,
  request: ChunkRequest,
  syntax: RowSyntax,
  firstRow = 0,
): AsyncGenerator<Chunk<Lines>> {
  let start = request.span?.start ?? firstRow;
  const reader = await (file.size === undefined ? file.reader() : file.reader(start, request.span?.end ?? file.size));
  try {
    if (file.size === undefined) await fill(reader, new Uint8Array(start));
    let carried: Uint8Array = new Uint8Array(0);
    for (let ended = false; !ended; ) {
      let bytes = bufferOf(carried);
      let cut = 0;
      // A chunk is the whole rows within the first capacity that holds one, so a span is cut as the file was.
      for (let capacity = chunkBytesAt(start); cut === 0 && !ended && capacity <= LIMITS.lineBytes; capacity *= 2) {
        if (bytes.length < capacity) {
          const larger = bufferOf(request.allocate(capacity + SLACK));
          larger.set(bytes);
          bytes = larger.subarray(0, bytes.length + (await fill(reader, larger.subarray(bytes.length, capacity))));
          ended = bytes.length < capacity;
        }
        cut = ended ? bytes.length : syntax.lastRowEnd(bytes.subarray(0, capacity));
      }
      if (bytes.length === 0) return;
      if (cut === 0) {
        const size = { rows: 0, places: 0 };
        yield {
          start,
          end: start + bytes.length,
          size,
          data: { bytes: Uint8Array.of(syntax.newline), overlong: true },
        };
        return;
      }
      // A copy, since the chunk's memory may be reused before the next one is made.
      carried = new Uint8Array(bytes.subarray(cut));
      const rows = Buffer.from(bytes.buffer, bytes.byteOffset, bytes[cut - 1] === syntax.newline ? cut : cut + 1);
      rows[rows.length - 1] = syntax.newline;
      const end = start + cut;
      const progress = file.size === undefined ? undefined : end / file.size;
      yield { start, end, progress, size: request.count ? syntax.measure(rows) : undefined, data: { bytes: rows } };
      start = end;
    }
  } finally {
    await reader.close();
  }
}
