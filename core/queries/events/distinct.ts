// Counts the distinct values of a column in each region, exactly. Each value goes to the partition of its hash.
import { counted } from '../../errors.ts';
import type { RegionIndex } from '../../index/region-index.ts';
import { addCounts, countAnswer, countRows } from '../count.ts';
import { combineMatches, type Matching, type MatchTally, summariseMatches } from '../matching.ts';
import type { PartitionStage, QueryData, QueryPlan, ScanStage, Stage } from '../stage.ts';
import { asTexts } from '../streams/events.ts';
import { hashOfText } from '../streams/routes.ts';
import { PairSet, type Pairs } from './pair-set.ts';

const PARTITIONS = 32;

interface Gathered {
  readonly tally: MatchTally;
  /** Events in a region whose value is empty. */
  readonly empty: number;
}

export function planDistinct({ spec, regions: index }: QueryData, matching: Matching, column: string): QueryPlan {
  const { regions } = index as RegionIndex;
  const partitions = spec.partitioning?.partitions ?? PARTITIONS;

  const gather: ScanStage<Gathered> = {
    name: 'values',
    input: 0,
    needs: { ...matching.needs, named: [column] },
    async evaluate(task) {
      const matcher = matching.start();
      const sets = Array.from({ length: partitions }, () => new PairSet());
      let empty = 0;
      for await (const batch of task.batches) {
        const { offsets, regions: found } = matcher.find(batch);
        const values = asTexts(batch.named(0), batch.length);
        for (let row = 0; row < batch.length; row++) {
          const start = offsets ? offsets[row] : row;
          const end = offsets ? offsets[row + 1] : row + 1;
          if (start === end || found[start] < 0) continue;
          if (values.starts[row] === values.ends[row]) {
            empty++;
            continue;
          }
          const hash = hashOfText(values, row);
          for (let at = start; at < end; at++) sets[hash % partitions].add(found[at], hash | 0, values, row);
        }
      }
      sets.forEach((set, partition) => {
        if (set.size > 0) task.route('pairs', partition, set.copy());
      });
      return { tally: matcher.tally, empty };
    },
    combine: (earlier, later) => ({
      tally: combineMatches(earlier.tally, later.tally),
      empty: earlier.empty + later.empty,
    }),
    merge(total, context) {
      summariseMatches(total?.tally, context);
      if (total?.empty)
        context.warn(`not counted: ${counted(total.empty, 'event')} with nothing in the distinct column`);
      return undefined;
    },
  };

  const count: PartitionStage<Float64Array> = {
    name: 'distinct',
    receives: ['pairs'],
    partitions: () => partitions,
    async evaluate(task) {
      const seen = new PairSet();
      const counts = new Float64Array(regions.ids.length);
      for (const { regions: found, hashes, values } of task.received<Pairs>('pairs')) {
        for (let pair = 0; pair < found.length; pair++)
          if (seen.add(found[pair], hashes[pair], values, pair)) counts[found[pair]]++;
      }
      return counts;
    },
    combine: addCounts,
    async merge(counts, { write }) {
      await write(countRows(regions, counts));
      return undefined;
    },
  };

  return { answer: countAnswer(regions), stages: [gather, count] as Stage[] };
}
