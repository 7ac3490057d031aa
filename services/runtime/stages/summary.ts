import { counted, quoted } from '../../../core/errors.ts';
import type { Layout } from '../../../core/formats/points/format.ts';
import type { QueryPlan, Stage } from '../../../core/queries/stage.ts';
import type { Tally } from '../../../core/queries/tally.ts';
import { isScan } from '../../../core/queries/tasks.ts';

/** Whether the stage is the one that reports its input's rows. */
export function isFirstScan({ stages }: QueryPlan, stage: Stage): boolean {
  return isScan(stage) && stages.find((other) => isScan(other) && other.input === stage.input) === stage;
}

/** "1,000 rows, 2 bad". */
export function rowSummary(tallies: readonly Tally[]): { rows: number; bad: number; text: string } {
  const files = tallies.flat();
  const rows = files.reduce((sum, file) => sum + file.rows, 0);
  const bad = files.reduce((sum, file) => sum + file.bad, 0);
  const skipped = files.reduce((sum, file) => sum + (file.skipped ?? 0), 0);
  const some = (count: number, kind: string) => (count > 0 ? `, ${counted(count, kind, kind)}` : '');
  return { rows, bad, text: counted(rows, 'row') + some(bad, 'bad') + some(skipped, 'skipped by time') };
}

/** Says where the answer's ids come from, if it has any. */
export function idSummary({ stages }: QueryPlan, inputs: readonly Layout[]): string[] {
  const sources = stages.flatMap((stage) => {
    if (!isScan(stage) || !stage.needs.id) return [];
    const { roles, columns, inner = [] } = inputs[stage.input];
    return roles.id === undefined
      ? 'row numbers from 0'
      : `the column ${quoted([...columns, ...inner][roles.id].name)}`;
  });
  return sources.length === 0 ? [] : [`ids are ${[...new Set(sources)].join(' and ')}`];
}
