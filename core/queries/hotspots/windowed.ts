// Each window is scored as a file of just its points would be, but lists only the cells with a point in or beside them.
import type { HotspotsSpec } from '../../api/operations/analytics.ts';
import type { WindowSpec } from '../../api/window.ts';
import { TrixelError } from '../../errors.ts';
import { concatTables, rowRange, sortedRows, takeRows } from '../../formats/table.ts';
import { joinRecords } from '../../partition/records.ts';
import type { Events } from '../streams/events.ts';
import type { StreamPlanner } from '../streams/operation.ts';
import { dealOut } from '../streams/routes.ts';
import { byPanes, type Facts, paneKeys } from '../windows/panes.ts';
import { Windows } from '../windows/windows.ts';
import { Grid, needsLatitude, noExtent, OUTSIDE } from './grid.ts';
import { byScore, columnsOf, deviationOf, HOTSPOT_COLUMNS, scoreCells, valuesOf } from './score.ts';
import { placeOf } from './stripes.ts';

type Counts = Facts & { readonly spot: Float64Array; readonly step: Float64Array; readonly count: Float64Array };

function summed(counts: Counts): Counts {
  const { key, spot, step, count } = counts;
  const order = (a: number, b: number) => key[a] - key[b] || spot[a] - spot[b] || step[a] - step[b];
  const kept: number[] = [];
  const totals: number[] = [];
  for (const row of sortedRows(key.length, order)) {
    if (kept.length > 0 && order(kept[kept.length - 1], row) === 0) totals[totals.length - 1] += count[row];
    else totals[kept.push(row) - 1] = count[row];
  }
  return { ...takeRows(counts, kept), count: Float64Array.from(totals) };
}

/** The answer's values for rows `start` to `end`, which are one window's. */
function scoreWindow(
  grid: Grid,
  { spot, step, count }: Counts,
  start: number,
  end: number,
  top?: number,
): Float64Array[] {
  const extent = noExtent();
  for (let row = start; row < end; row++) {
    extent.points += count[row];
    [Math.floor(spot[row] / grid.rows), spot[row] % grid.rows, step[row]].forEach((place, axis) => {
      extent.least[axis] = Math.min(extent.least[axis], place);
      extent.most[axis] = Math.max(extent.most[axis], place);
    });
  }
  const cube = grid.cubeOver(extent);
  const counts: number[] = [];
  for (let row = start; row < end; row++) {
    counts.push(placeOf(grid, spot[row]));
    if (grid.step !== undefined) counts.push(step[row]);
    counts.push(-count[row]);
  }
  const { bands, moments } = scoreCells(grid, cube, [Float64Array.from(counts)], { top });
  const cells = joinRecords(bands.map((values) => ({ values }))).values;
  return valuesOf(grid, cube, deviationOf(cube, moments), cells, byScore(cells));
}

export const windowedHotspots: StreamPlanner = ({ spec }) => {
  const settings = spec.hotspots as HotspotsSpec;
  if (needsLatitude(settings)) {
    throw new TrixelError('usage', 'in windows, a cell in metres needs bounds, to have the same size in all of them');
  }
  const windows = new Windows(spec.window as WindowSpec);
  const grid = new Grid(settings);
  // No window may pass the limit once the query runs.
  const lastStep = Math.ceil(windows.size / (grid.step ?? Infinity));
  grid.cubeOver({ points: 1, least: [0, 0, 0], most: [grid.columns - 1, grid.rows - 1, lastStep] });
  const spotsOf = ({ lon, lat }: Events) => lon.map((x, row) => grid.spotOf(x, lat[row]));
  const inside = (spots: Float64Array) => rowRange(0, spots.length).filter((row) => spots[row] !== OUTSIDE);

  return byPanes<Counts>(windows, {
    needs: {},
    columns: HOTSPOT_COLUMNS,
    route: (arrival) => dealOut(arrival, settings.bounds && inside(spotsOf(arrival.events))),
    gather(events) {
      const spot = spotsOf(events);
      const key = paneKeys(windows, events.time);
      const step = events.time.map((time) => (grid.step === undefined ? 0 : grid.stepOf(time)));
      return summed(
        takeRows({ key, time: key, spot, step, count: new Float64Array(key.length).fill(1) }, inside(spot)),
      );
    },
    reduce: summed,
    answer(counts) {
      const { key } = counts;
      const tables: Record<string, Float64Array>[] = [];
      for (let start = 0, end = 0; start < key.length || tables.length === 0; start = end) {
        while (end < key.length && key[end] === key[start]) end++;
        const values = scoreWindow(grid, counts, start, end, settings.top);
        tables.push(Object.fromEntries([['key', values[0].map(() => key[start])], ...values.entries()]));
      }
      const table = concatTables(tables);
      return { key: table.key, columns: columnsOf(HOTSPOT_COLUMNS.map((_, column) => table[column])) };
    },
  });
};
