import { accuracyFault, type EventFields, eventFieldsOf } from '../../api/operations/events.ts';
import type { RegionIndex } from '../../index/region-index.ts';
import { classifyWith } from '../classify.ts';
import { countWith } from '../count.ts';
import type { Matching } from '../matching.ts';
import type { Planner, PointBatch } from '../stage.ts';
import { planDistinct } from './distinct.ts';
import { EventMatcher, type EventRules, rulesOf } from './matcher.ts';

function eventMatching(index: RegionIndex, rules: EventRules, matches: 'first' | 'all'): Matching {
  const { range, minOverlap } = rules;
  const columnsOf = (batch: PointBatch) => {
    const time = range && batch.times();
    const accuracy = minOverlap === undefined ? undefined : batch.accuracies();
    // A row outside the range is looked at no further, just as if its row group had been skipped.
    for (let row = 0; time && row < batch.length; row++) {
      if (time[row] < range.from || time[row] >= range.to) batch.lon[row] = Number.NaN;
    }
    for (let row = 0; accuracy && row < batch.length; row++) {
      if (Number.isNaN(accuracy[row])) batch.reject(row, accuracyFault(accuracy[row]));
    }
    return { lon: batch.lon, lat: batch.lat, time, accuracy };
  };
  return {
    needs: { time: range !== undefined, timeRange: range, accuracy: minOverlap !== undefined },
    start() {
      const matcher = new EventMatcher(index, rules, matches);
      return { tally: matcher.tally, find: (batch) => matcher.match(columnsOf(batch)) };
    },
  };
}

export const planEvents: Planner = (query) => {
  const { classify, count } = query.spec;
  const fields = eventFieldsOf(query.spec) as EventFields;
  const matching = eventMatching(query.regions as RegionIndex, rulesOf(fields), (classify ?? count)?.matches ?? 'all');
  if (classify) return classifyWith(query, matching);
  return fields.distinct === undefined
    ? countWith(query, matching)
    : planDistinct(query, matching, String(fields.distinct));
};
