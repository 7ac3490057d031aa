import type { AnswerRows, AnswerShape } from '../formats/output/format.ts';
import type { Regions } from '../geometry/regions.ts';
import type { RegionIndex } from '../index/region-index.ts';
import {
  combineMatches,
  LEFT_OUT,
  type Matching,
  type MatchTally,
  pointMatching,
  summariseMatches,
} from './matching.ts';
import type { Planner, QueryData, QueryPlan, ScanStage } from './stage.ts';

/** Those below 0, of which LEFT_OUT is the least. */
const CODES = -LEFT_OUT;

interface Counts {
  readonly counts: Float64Array;
  readonly tally: MatchTally;
}

/** The codes that are no region have the first bins, which spares a branch that would often be missed. */
function countMatches(bins: Int32Array, regions: Int32Array): void {
  let match = 0;
  // Where a load must wait for every store before it, as on most cloud machines, four at a time are twice as quick.
  for (; match + 4 <= regions.length; match += 4) {
    const first = regions[match] + CODES;
    const second = regions[match + 1] + CODES;
    const third = regions[match + 2] + CODES;
    const fourth = regions[match + 3] + CODES;
    bins[first]++;
    bins[second]++;
    bins[third]++;
    bins[fourth]++;
  }
  for (; match < regions.length; match++) bins[regions[match] + CODES]++;
}

export function addCounts(counts: Float64Array, more: Float64Array): Float64Array {
  for (let region = 0; region < counts.length; region++) counts[region] += more[region];
  return counts;
}

export function countAnswer({ kept }: Regions): AnswerShape {
  const properties = kept.map(({ name }) => ({ name, type: 'text' }) as const);
  return { columns: [{ name: 'region', type: 'text' }, { name: 'count', type: 'integer' }, ...properties] };
}

export function countRows({ ids, kept }: Regions, values: Float64Array = new Float64Array(ids.length)): AnswerRows {
  const codes = Int32Array.from(ids.keys());
  const label = (labels: readonly string[]) => ({ kind: 'label', codes, labels }) as const;
  return {
    length: ids.length,
    columns: [label(ids), { kind: 'number', values }, ...kept.map((property) => label(property.values))],
  };
}

export function countWith(query: QueryData, matching: Matching): QueryPlan {
  const { regions } = query.regions as RegionIndex;

  const stage: ScanStage<Counts> = {
    name: 'count',
    input: 0,
    needs: matching.needs,
    async evaluate({ batches }) {
      const matcher = matching.start();
      const bins = new Int32Array(CODES + regions.ids.length);
      for await (const batch of batches) countMatches(bins, matcher.find(batch).regions);
      return { counts: new Float64Array(bins.subarray(CODES)), tally: matcher.tally };
    },
    combine: (earlier, later) => ({
      counts: addCounts(earlier.counts, later.counts),
      tally: combineMatches(earlier.tally, later.tally),
    }),
    async merge(total, context) {
      await context.write(countRows(regions, total?.counts));
      summariseMatches(total?.tally, context);
      return undefined;
    },
  };

  return { answer: countAnswer(regions), stages: [stage] };
}

export const planCount: Planner = (query) =>
  countWith(query, pointMatching(query.regions as RegionIndex, query.spec.count?.matches ?? 'all'));
