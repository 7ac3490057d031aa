import type { SpatialQuerySpec } from '../../api/spatial-query.ts';
import type { WindowSpec } from '../../api/window.ts';
import type { TextColumn } from '../../formats/columns.ts';
import { compareTexts, sortedRows, takeRows, takeTexts, textsOf } from '../../formats/table.ts';
import type { RegionIndex } from '../../index/region-index.ts';
import type { Matches } from '../matching.ts';
import type { EventNeeds, Events } from '../streams/events.ts';
import type { AnyStreamOperation, StreamPlanner } from '../streams/operation.ts';
import { dealOut } from '../streams/routes.ts';
import { byPanes, type Facts } from './panes.ts';
import { Windows } from './windows.ts';

/** A region is known by its id, since the regions may change while a window is open. `place` is its source order. */
type Counts = Facts & {
  readonly region: TextColumn;
  readonly place: Float64Array;
  readonly count: Float64Array;
  /** Where distinct values are counted, each has a fact of its own. */
  readonly value?: TextColumn;
};

function matchesOf({ lon, lat }: Events, index: RegionIndex, all: boolean): Matches {
  if (all) return index.all(lon, lat);
  const regions = new Int32Array(lon.length);
  index.first(lon, lat, regions);
  return { regions };
}

function summed(counts: Counts): Counts {
  const { key, region, place, count, value } = counts;
  const order = (a: number, b: number) =>
    key[a] - key[b] || compareTexts(region, a, b) || (value ? compareTexts(value, a, b) : 0);
  const kept: number[] = [];
  const totals: number[] = [];
  for (const row of sortedRows(key.length, order)) {
    const last = kept.length - 1;
    if (last < 0 || order(kept[last], row) !== 0) {
      kept.push(row);
      totals.push(count[row]);
    } else {
      if (place[row] < place[kept[last]]) kept[last] = row;
      totals[last] += count[row];
    }
  }
  return { ...takeRows(counts, kept), count: Float64Array.from(totals) };
}

/** With a named column, it counts that column's distinct values. */
export function countInWindows(
  spec: SpatialQuerySpec,
  needs: EventNeeds,
  match: (events: Events, index: RegionIndex) => Matches,
): AnyStreamOperation {
  const windows = new Windows(spec.window as WindowSpec);
  /** For each region, its latest fact in the batch at hand; anything else if it has none. */
  let latest = new Uint32Array(0);

  function gather(events: Events, index: RegionIndex): Counts {
    const { ids } = index.regions;
    if (latest.length < ids.length) latest = new Uint32Array(ids.length);
    const { offsets, regions } = match(events, index);
    const { named } = events;
    const [panes, places, counts, rows]: number[][] = [[], [], [], []];
    for (let row = 0, at = 0; row < events.time.length; row++) {
      const pane = windows.paneOf(events.time[row]);
      for (const end = offsets ? offsets[row + 1] : row + 1; at < end; at++) {
        const place = regions[at];
        if (place < 0 || (named && named.starts[row] === named.ends[row])) continue;
        const fact = latest[place];
        if (!named && fact < places.length && places[fact] === place && panes[fact] === pane) counts[fact]++;
        else {
          latest[place] = places.push(place) - 1;
          panes.push(pane);
          counts.push(1);
          rows.push(row);
        }
      }
    }
    return {
      key: Float64Array.from(panes),
      time: Float64Array.from(panes),
      region: textsOf(places.map((place) => ids[place])),
      place: Float64Array.from(places),
      count: Float64Array.from(counts),
      value: named && takeTexts(named, rows),
    };
  }

  return byPanes<Counts>(windows, {
    needs,
    columns: [
      { name: 'region', type: 'text' },
      { name: 'count', type: 'integer' },
    ],
    route: (arrival) => dealOut(arrival),
    gather: (events, regions) => gather(events, regions()),
    reduce: summed,
    answer(facts) {
      const counts = facts.value ? summed({ ...facts, value: undefined, count: facts.count.map(() => 1) }) : facts;
      const order = (a: number, b: number) => counts.key[a] - counts.key[b] || counts.place[a] - counts.place[b];
      const { key, region, count } = takeRows(counts, sortedRows(counts.key.length, order));
      return { key, columns: [region, { kind: 'number', values: count }] };
    },
  });
}

export const windowedCount: StreamPlanner = ({ spec }) =>
  countInWindows(spec, {}, (events, index) => matchesOf(events, index, spec.count?.matches === 'all'));
