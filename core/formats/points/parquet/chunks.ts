// Cuts row groups into chunks, so that memory does not grow with the size of a group. Spans count rows.
import { MIB } from '../../../limits.ts';
import type { StoredFile } from '../../../storage.ts';
import type { Chunk, ChunkRequest } from '../format.ts';
import { Workspace } from '../workspace.ts';
import { damaged } from './errors.ts';
import type { RowGroup } from './footer.ts';
import { PageWindow } from './page-window.ts';
import type { StoredLeaf } from './pages.ts';
import type { Leaf } from './schema.ts';
import { isOutsideRange } from './time-bounds.ts';

/** Of all columns, expanded. A chunk goes on to the end of a page, unless that makes it `STRETCH` times longer. */
const CHUNK_BYTES = 6 * MIB;
const CHUNK_ROWS = 2 ** 18;
const STRETCH = 16;
const READS_AT_ONCE = 8;

export interface ParquetChunk {
  readonly rows: number;
  readonly bytes: Uint8Array;
  readonly leaves: readonly StoredLeaf[];
}

/** The cuts follow the pages of the first of `leaves`, and do not depend on the others. */
export async function* parquetChunks(
  file: StoredFile,
  groups: readonly RowGroup[],
  leaves: readonly Leaf[],
  { span, timeRange, allocate }: ChunkRequest,
  time?: Leaf,
): AsyncGenerator<Chunk<ParquetChunk>> {
  const space = new Workspace();
  const total = groups.reduce((sum, group) => sum + group.rows, 0);
  const cover = (window: PageWindow, start: number, end: number) =>
    window.cover(start, end).catch((cause) => Promise.reject(damaged(file.uri, cause, window.leaf)));

  let before = 0;
  for (const { rows, chunks } of groups) {
    const windows = leaves.map((leaf) => new PageWindow(file, leaf, chunks[leaf.index], rows, space.part(leaf.index)));
    const bytes = chunks.reduce((sum, chunk) => sum + chunk.expandedBytes, 0);
    // Equal shares, so that no group ends in a sliver.
    const share = Math.ceil(rows / Math.ceil(Math.max(bytes / CHUNK_BYTES, rows / CHUNK_ROWS)));
    const last = Math.min(rows, (span?.end ?? total) - before);

    let start = Math.max(0, (span?.start ?? 0) - before);
    if (start < last && time && timeRange && isOutsideRange(time, chunks[time.index], timeRange)) {
      const size = { rows: last - start, places: last - start };
      const data = { rows: 0, bytes: new Uint8Array(0), leaves: [] };
      yield { start: before + start, end: before + last, size, data, skipped: true };
      start = last;
    }
    while (start < last) {
      const pageEnd = await cover(windows[0], start, Math.min(rows, start + share));
      const end = Math.min(pageEnd, start + STRETCH * share);
      for (let first = 0; first < windows.length; first += READS_AT_ONCE)
        await Promise.all(windows.slice(first, first + READS_AT_ONCE).map((window) => cover(window, start, end)));

      const cuts = windows.map((window) => window.cut(start, end));
      const target = allocate(cuts.reduce((sum, cut) => sum + cut.size, 0));
      let offset = 0;
      const stored = cuts.map((cut) => {
        offset += cut.size;
        return cut.copy(target, offset - cut.size);
      });
      yield {
        start: before + start,
        end: before + end,
        progress: (before + end) / total,
        size: { rows: end - start, places: end - start },
        data: { rows: end - start, bytes: target, leaves: stored },
      };
      start = end;
    }
    before += rows;
  }
}
