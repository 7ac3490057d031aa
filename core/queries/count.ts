import type { RegionIndex } from '../index/region-index.ts';
import { combineMatches, Matcher, type MatchTally, summariseMatches } from './matching.ts';
import type { Planner, ScanStage } from './stage.ts';

interface Counts {
  readonly counts: Float64Array;
  readonly tally: MatchTally;
}

function addTo(counts: Float64Array, regions: Int32Array, length: number): void {
  for (let match = 0; match < length; match++) if (regions[match] >= 0) counts[regions[match]]++;
}

export const planCount: Planner = ({ spec, regions }) => {
  const index = regions as RegionIndex;
  const { ids, kept } = index.regions;

  const stage: ScanStage<Counts> = {
    name: 'count',
    input: 0,
    needs: {},
    async evaluate({ batches }) {
      const matcher = new Matcher(index);
      const counts = new Float64Array(ids.length);
      for await (const batch of batches) {
        if (spec.count?.matches === 'first') addTo(counts, matcher.first(batch), batch.length);
        else {
          const { offsets, regions: found } = matcher.all(batch);
          addTo(counts, found, offsets[batch.length]);
        }
      }
      return { counts, tally: matcher.tally };
    },
    combine({ counts, tally }, later) {
      for (let region = 0; region < counts.length; region++) counts[region] += later.counts[region];
      return { counts, tally: combineMatches(tally, later.tally) };
    },
    async merge(total, context) {
      const codes = Int32Array.from(ids.keys());
      const label = (labels: readonly string[]) => ({ kind: 'label', codes, labels }) as const;
      const values = total?.counts ?? new Float64Array(ids.length);
      await context.write({
        length: ids.length,
        columns: [label(ids), { kind: 'number', values }, ...kept.map((property) => label(property.values))],
      });
      summariseMatches(total?.tally, context);
      return undefined;
    },
  };

  const properties = kept.map(({ name }) => ({ name, type: 'text' }) as const);
  return {
    answer: { columns: [{ name: 'region', type: 'text' }, { name: 'count', type: 'integer' }, ...properties] },
    stages: [stage],
  };
};
