// A second input that is a file, which every window sees whole.
import { counted, TrixelError } from '../../errors.ts';
import type { Layout } from '../../formats/points/format.ts';
import { concatTables } from '../../formats/table.ts';
import type { ScanStage } from '../stage.ts';
import { type Events, eventsOf, NO_EVENTS, scanNeeds } from './events.ts';

/** Each partition holds them all. */
export const MOST_FIXED_POINTS = 5_000_000;

export const FIXED_NEEDS = { id: true };

export const fixedPoints = {
  combine(earlier: Events[], later: Events[], uri: string): Events[] {
    earlier.push(...later);
    if (earlier.reduce((points, { lon }) => points + lon.length, 0) <= MOST_FIXED_POINTS) return earlier;
    const limit = counted(MOST_FIXED_POINTS, 'point');
    throw new TrixelError('limit', `${uri}: more than the limit of ${limit} for a file that every window sees`);
  },
  merge: (read: Events[] = []): Events => concatTables([NO_EVENTS, ...read]),
};

/** Its result, `fixed`, is Events with ids. */
export function fixedStage(input: number, layout: Layout): ScanStage<Events[]> {
  return {
    name: 'fixed',
    input,
    needs: scanNeeds(FIXED_NEEDS, false),
    async evaluate({ batches }) {
      const read: Events[] = [];
      for await (const batch of batches) read.push(eventsOf(batch, layout, FIXED_NEEDS, false));
      return read;
    },
    combine: (earlier, later) => fixedPoints.combine(earlier, later, layout.uri),
    merge: fixedPoints.merge,
  };
}
