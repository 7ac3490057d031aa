import type { RangeSpec } from '../../api/operations/neighbours.ts';
import type { WindowSpec } from '../../api/window.ts';
import type { TextColumn } from '../../formats/columns.ts';
import { compareTexts, rowRange, sortedRows, takeRows } from '../../formats/table.ts';
import { reachOf } from '../../geometry/distance.ts';
import { areaOf } from '../../geometry/search-area.ts';
import type { RegionIndex } from '../../index/region-index.ts';
import { type Events, type EventsWithIds, earlierFirst } from '../streams/events.ts';
import type { Keyed, StreamPlanner } from '../streams/operation.ts';
import { dealOut } from '../streams/routes.ts';
import { CircleCells } from './circle-cells.ts';
import { byPanes, paneKeys } from './panes.ts';
import { Windows } from './windows.ts';

type Matches = EventsWithIds & Keyed & { readonly row: TextColumn; readonly header: TextColumn };

const rowsWhere = ({ time }: Events, holds: (row: number) => boolean) => rowRange(0, time.length).filter(holds);

function rowsInRegions(events: Events, regions: RegionIndex): Uint32Array {
  const found = new Int32Array(events.time.length);
  regions.first(events.lon, events.lat, found);
  return rowsWhere(events, (row) => found[row] >= 0);
}

function sorted(matches: Matches): Matches {
  const { key, row, header } = matches;
  const earlier = earlierFirst(matches);
  const order = (a: number, b: number) =>
    key[a] - key[b] || earlier(a, b) || compareTexts(row, a, b) || compareTexts(header, a, b);
  return takeRows(matches, sortedRows(key.length, order));
}

export const windowedRange: StreamPlanner = ({ spec }) => {
  const range = spec.range as RangeSpec;
  const windows = new Windows(spec.window as WindowSpec);
  const { limit, metric } = reachOf(range);
  const grid = range.near && new CircleCells(range.near.lon, range.near.lat, limit, metric);
  const area = grid ?? areaOf(range);
  const rowsInArea = (events: Events) => rowsWhere(events, (row) => area.holds(events.lon[row], events.lat[row]));

  return byPanes<Matches>(windows, {
    needs: { id: true, rows: true },
    columns: [],
    route(arrival) {
      const { events } = arrival;
      return dealOut(arrival, grid ? grid.survivors(events.lon, events.lat) : range.box && rowsInArea(events));
    },
    gather(events, regions) {
      const matches = takeRows(events, range.regions ? rowsInRegions(events, regions()) : rowsInArea(events));
      return { ...matches, key: paneKeys(windows, matches.time) } as Matches;
    },
    reduce: sorted,
    answer: (matches) => ({ key: matches.key, input: matches, columns: [] }),
  });
};
