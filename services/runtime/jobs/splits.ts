// Cuts an input among pods. A file is cut only between the chunks that one process would make of it, and only
// after reading up to there, so quote state, row numbers and line numbers are known and the answer is the same.
import { TrixelError } from '../../../core/errors.ts';
import type { OpenPoints } from '../../../core/formats/points/format.ts';
import { sharedArray } from '../../../core/parcel.ts';
import type { StoredFile } from '../../../core/storage.ts';
import type { OpenInput } from '../stages/inputs.ts';
import type { Split } from '../stages/run-stage.ts';
import { shareBounds } from './shares.ts';

/** A file under this part of a pod's share is left whole, which saves reading it twice. */
const WORTH_CUTTING = 1 / 4;

/** What tells whether a file is still the one that was cut. */
export type FileVersion = Pick<StoredFile, 'uri' | 'size' | 'version'>;

export const sizeOf = (files: readonly FileVersion[]): number => files.reduce((sum, { size }) => sum + (size ?? 0), 0);

async function chunksOf(points: OpenPoints, file: number): Promise<{ chunks: Required<Split>[]; rows: number }> {
  const chunks: Required<Split>[] = [];
  // The chunks' bytes are never looked at here, so each reuses the memory of the one before.
  const memory: Uint8Array[] = [];
  let [rows, places, lent] = [0, 0, 0];
  const allocate = (length: number): Uint8Array => {
    if ((memory[lent]?.length ?? -1) < length) memory[lent] = sharedArray(Uint8Array, length);
    return memory[lent++].subarray(0, length);
  };
  for await (const { start, end, size } of points.chunks({ columns: [], count: true, allocate })) {
    chunks.push({ file, span: { start, end }, firstRow: rows, firstPlace: places });
    rows += size?.rows ?? 0;
    places += size?.places ?? 0;
    lent = 0;
  }
  return { chunks, rows };
}

function joinNeighbours(pieces: readonly Split[]): Split[] {
  const splits: Split[] = [];
  for (const piece of pieces) {
    const last = splits.at(-1);
    if (last?.span && piece.span && last.file === piece.file) {
      splits[splits.length - 1] = { ...last, span: { start: last.span.start, end: piece.span.end } };
    } else splits.push(piece);
  }
  return splits;
}

/** The splits of each of at most `pods` pods. Without `numbered`, their `firstRow` means nothing. */
export async function cutInput(input: OpenInput, pods: number, numbered: boolean): Promise<Split[][]> {
  const { files } = input;
  if (pods === 1) return [files.map((_, file) => ({ file }))];
  const share = sizeOf(files) / pods;
  const pieces: Split[] = [];
  const weights: number[] = [];
  let firstRow = 0;
  for (const [file, { size = 0 }] of files.entries()) {
    const large = size > share * WORTH_CUTTING;
    const rowsNeeded = numbered && file + 1 < files.length;
    const points = large || rowsNeeded ? await input.open(file) : undefined;
    const cut = large && points?.cuttable;
    const { chunks, rows } = points && (cut || rowsNeeded) ? await chunksOf(points, file) : { chunks: [], rows: 0 };
    const parts = cut && chunks.length > 1 ? chunks : [{ file, firstRow: 0 }];
    for (const part of parts) {
      pieces.push({ ...part, firstRow: firstRow + part.firstRow });
      weights.push(1 + size / parts.length);
    }
    firstRow += rows;
  }
  const bounds = shareBounds(weights, pods);
  const shares = Array.from({ length: pods }, (_, pod) => joinNeighbours(pieces.slice(bounds[pod], bounds[pod + 1])));
  return shares.filter((splits) => splits.length > 0);
}

/** Fails unless the files are those that were cut. */
export function checkUnchanged(planned: readonly FileVersion[], found: readonly FileVersion[]): void {
  const refuse = (uri: string, change: string) =>
    new TrixelError('input', `${uri}: the file ${change} while the query ran; create the query again`);
  const left = new Map(planned.map((file) => [file.uri, file]));
  for (const { uri, size, version } of found) {
    const before = left.get(uri);
    if (!before) throw refuse(uri, 'was added');
    if (before.size !== size || before.version !== version) throw refuse(uri, 'changed');
    left.delete(uri);
  }
  for (const uri of left.keys()) throw refuse(uri, 'was removed');
}
