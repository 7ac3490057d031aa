import type { Column } from '../../formats/columns.ts';
import type { AnswerShape } from '../../formats/output/format.ts';
import type { Arena } from '../../index/points/arena.ts';
import { idColumn } from '../../partition/records.ts';
import type { Task } from '../stage.ts';

export const KNN_ANSWER: AnswerShape = {
  columns: [
    { name: 'query', type: 'text' },
    { name: 'rank', type: 'integer' },
    { name: 'id', type: 'text' },
    { name: 'distance', type: 'number' },
  ],
};

export const JOIN_ANSWER: AnswerShape = {
  columns: [
    { name: 'left', type: 'text' },
    { name: 'right', type: 'text' },
    { name: 'distance', type: 'number' },
  ],
};

/** How the kernel's rows are to be written. */
interface PairStyle {
  /** The pool that their ids may point into. */
  readonly text?: Uint8Array;
  readonly decimals: number;
  readonly ranked?: boolean;
}

/**
 * Writes the rows of `count` queries or left points, and says how many there were. `fillFrom` has the kernel make
 * the next batch, and says where it stopped.
 */
export async function writePairs(
  task: Task,
  arena: Arena,
  { text, decimals, ranked }: PairStyle,
  count: number,
  fillFrom: (first: number) => number,
): Promise<number> {
  const { kernel } = arena;
  let written = 0;
  for (let next = 0; next < count; ) {
    next = fillFrom(next);
    const length = kernel.takeRows();
    const [asked, ranks, ids, distances] = [0, 1, 2, 3].map((column) =>
      arena.view(Float64Array, kernel.answerColumn(column), length),
    );
    const columns: Column[] = [
      idColumn(asked, text),
      idColumn(ids, text),
      { kind: 'number', values: distances, decimals },
    ];
    if (ranked) columns.splice(1, 0, { kind: 'number', values: ranks });
    await task.write({ length, columns });
    written += length;
  }
  return written;
}
