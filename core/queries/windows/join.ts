// A left point has one home partition, by its cell, and a right point is copied to every partition that its circle
// touches. So all the pairs of a left point are found in one place, once. A pair is measured once too, and then
// kept for as long as a window holds both its points.
import type { JoinSpec } from '../../api/operations/neighbours.ts';
import type { WindowSpec } from '../../api/window.ts';
import type { TextColumn } from '../../formats/columns.ts';
import { concatTables, firstAtLeast, rowRange, sortedRows, takeRows, takeTexts } from '../../formats/table.ts';
import { type Reach, reachOf } from '../../geometry/distance.ts';
import { JOIN_ANSWER } from '../neighbours/pairs.ts';
import { type EventsWithIds, earlierFirst } from '../streams/events.ts';
import type { Arrival, Keyed, Step, StreamOperation, StreamPartition, StreamQuery } from '../streams/operation.ts';
import { dealOut, emptyRoutes } from '../streams/routes.ts';
import { CellGrid, GriddedPoints, hashOfCell } from './cell-grid.ts';
import { hold } from './panes.ts';
import { OUTPUT_ROWS, Windows } from './windows.ts';

/** The left point, and what it is paired with. */
type Pairs = EventsWithIds & Keyed & { readonly right: TextColumn; readonly distance: Float64Array };

/** The side of the cells that go to partitions, in radii. About one right point in four is then copied. */
const ROUTING_CELL = 16;
/** When many windows close at once, pairs are found for about this many left points at a time. */
const STRIDE = 4096;

interface SavedSide {
  /** In order. No point can still come before them. */
  readonly sealed?: EventsWithIds;
  readonly waiting: EventsWithIds[];
}

/** The points of one stream that open windows hold. */
class Side {
  sealed?: EventsWithIds;
  waiting: EventsWithIds[];

  constructor(saved: SavedSide = { waiting: [] }) {
    this.sealed = saved.sealed;
    this.waiting = saved.waiting;
  }

  seal(before: number): void {
    if (this.waiting.length === 0) return;
    const points = concatTables(this.waiting);
    const all = rowRange(0, points.time.length);
    const ready = Array.from(all.filter((row) => points.time[row] < before)).sort(earlierFirst(points));
    const rest = all.filter((row) => points.time[row] >= before);
    this.waiting = rest.length > 0 ? [takeRows(points, rest)] : [];
    const fresh = takeRows(points, ready);
    this.sealed = this.sealed ? concatTables([this.sealed, fresh]) : fresh;
  }

  /** Says how many points it dropped. */
  forget(before: number): number {
    if (!this.sealed) return 0;
    const dropped = firstAtLeast(this.sealed.time, before);
    this.sealed = takeRows(this.sealed, rowRange(dropped, this.sealed.time.length));
    return dropped;
  }
}

/** Rows of the sealed points, by left and then by right. */
class PairList {
  readonly left: number[] = [];
  readonly right: number[] = [];
  readonly distance: number[] = [];

  add(left: number, right: number, distance: number): void {
    this.left.push(left);
    this.right.push(right);
    this.distance.push(distance);
  }
}

interface JoinState {
  readonly closed: number;
  readonly sides: SavedSide[];
}

interface JoinSettings {
  readonly windows: Windows;
  readonly reach: Reach;
  readonly fixed?: { readonly points: EventsWithIds; readonly gridded: GriddedPoints };
}

class JoinPartition implements StreamPartition<EventsWithIds, Pairs> {
  readonly #settings: JoinSettings;
  readonly #sides: Side[];
  #closed: number;
  /** Every pair of points before `#pairedUntil`. It is not saved, as it can be found again. */
  #pairs = new PairList();
  #pairedUntil = -Infinity;

  constructor(settings: JoinSettings, saved?: JoinState) {
    this.#settings = settings;
    this.#sides = [new Side(saved?.sides[0]), new Side(saved?.sides[1])];
    this.#closed = saved?.closed ?? -Infinity;
  }

  *evaluate({ batch, input, watermark }: Step<EventsWithIds>): Generator<Pairs> {
    const { windows, fixed } = this.#settings;
    hold(this.#sides[input].waiting, batch, concatTables);
    const after = this.#closed;
    this.#closed = Math.max(after, windows.closedBy(watermark));
    if (this.#closed === after) return;

    for (const side of this.#sides) side.seal(this.#closed);
    const left = this.#sides[0].sealed;
    const right = fixed?.points ?? this.#sides[1].sealed;
    if (left && right) yield* this.#closeWindows(left, right, after);
    const [leftDropped, rightDropped] = this.#sides.map((side) => side.forget(windows.openFrom(this.#closed)));
    const pairs = this.#pairs;
    this.#pairs = new PairList();
    for (let pair = firstAtLeast(pairs.left, leftDropped); pair < pairs.left.length; pair++) {
      if (pairs.right[pair] < rightDropped) continue;
      this.#pairs.add(pairs.left[pair] - leftDropped, pairs.right[pair] - rightDropped, pairs.distance[pair]);
    }
  }

  save(): JoinState {
    return { closed: this.#closed, sides: this.#sides.map(({ sealed, waiting }) => ({ sealed, waiting })) };
  }

  *#closeWindows(left: EventsWithIds, right: EventsWithIds, after: number): Generator<Pairs> {
    const { windows, fixed } = this.#settings;
    let [chosen, ends]: [PairList, number[]] = [new PairList(), []];
    const output = (): Pairs => ({
      ...takeRows(left, chosen.left),
      key: new Float64Array(ends),
      right: takeTexts(right.id, chosen.right),
      distance: new Float64Array(chosen.distance),
    });
    for (const { end, first, past } of windows.over(left.time, after, this.#closed)) {
      const start = end - windows.size;
      if (end > this.#pairedUntil) {
        const ahead = left.time[Math.min(past + STRIDE, left.time.length) - 1];
        this.#findPairs(left, right, start, Math.min(Math.max(end, windows.firstEnd(ahead)), this.#closed));
      }
      const pairs = this.#pairs;
      for (let pair = firstAtLeast(pairs.left, first); pairs.left[pair] < past; pair++) {
        const time = right.time[pairs.right[pair]];
        if (!fixed && (time < start || time >= end)) continue;
        chosen.add(pairs.left[pair], pairs.right[pair], pairs.distance[pair]);
        ends.push(end);
      }
      if (ends.length < OUTPUT_ROWS) continue;
      yield output();
      [chosen, ends] = [new PairList(), []];
    }
    if (ends.length > 0) yield output();
  }

  /** Leaves the pairs among the points of [start, until) that share a window. */
  #findPairs(left: EventsWithIds, right: EventsWithIds, start: number, until: number): void {
    const { windows, reach, fixed } = this.#settings;
    const rightAt = (time: number) => firstAtLeast(right.time, time);
    const gridded = fixed?.gridded ?? new GriddedPoints(right, reach, rightAt(start), rightAt(until));
    const known = this.#pairs;
    const pairs = new PairList();
    const found: number[] = [];
    const distances: number[] = [];
    const note = (row: number, distance: number) => {
      found.push(row);
      distances.push(distance);
    };
    let [paneEnd, first, past] = [-Infinity, 0, 0];
    let row = firstAtLeast(left.time, start);
    for (let pair = firstAtLeast(known.left, row); left.time[row] < until; row++) {
      const time = left.time[row];
      if (time >= paneEnd) {
        paneEnd = windows.paneOf(time) + windows.pane;
        const isNew = time >= this.#pairedUntil;
        if (fixed) past = isNew ? right.time.length : 0;
        else {
          first = rightAt(isNew ? windows.firstEnd(time) - windows.size : this.#pairedUntil);
          past = rightAt(windows.lastEnd(time));
        }
      }
      for (; known.left[pair] === row; pair++) pairs.add(row, known.right[pair], known.distance[pair]);
      if (first < past) gridded.near(left.lon[row], left.lat[row], first, past, note);
      if (found.length === 0) continue;
      for (const at of sortedRows(found.length, (a, b) => found[a] - found[b]))
        pairs.add(row, found[at], distances[at]);
      found.length = distances.length = 0;
    }
    this.#pairs = pairs;
    this.#pairedUntil = until;
  }
}

function byCell({ events: { lon, lat }, input, partitions }: Arrival, grid: CellGrid): number[][] {
  const routes = emptyRoutes(partitions);
  for (let row = 0; row < lon.length; row++) {
    if (input === 0) routes[hashOfCell(grid.cellOf(lon[row], lat[row])) % partitions].push(row);
    else {
      for (let place = grid.touch(lon[row], lat[row]) - 1; place >= 0; place--) {
        const route = routes[hashOfCell(grid.touched[place]) % partitions];
        if (route.at(-1) !== row) route.push(row);
      }
    }
  }
  return routes;
}

export function windowedJoin({ spec, fixed: points }: StreamQuery): StreamOperation<EventsWithIds, Pairs> {
  const windows = new Windows(spec.window as WindowSpec);
  const reach = reachOf(spec.join as JoinSpec);
  const fixed = points && { points: points as EventsWithIds, gridded: new GriddedPoints(points, reach) };
  const grid = new CellGrid(reach, ROUTING_CELL);
  return {
    needs: { id: true },
    columns: JOIN_ANSWER.columns,
    windows,
    route(arrival) {
      if (!fixed) return arrival.partitions === 1 ? dealOut(arrival) : byCell(arrival, grid);
      const survivors = fixed.gridded.survivors(arrival.events);
      const routes = byCell({ ...arrival, events: takeRows(arrival.events, survivors) }, grid);
      return routes.map((rows) => rows.map((row) => survivors[row]));
    },
    open: (saved) => new JoinPartition({ windows, reach, fixed }, saved as JoinState | undefined),
    merge(pairs) {
      // Equal left points share a partition, and the sort is stable, so each keeps its own run of pairs.
      const earlier = earlierFirst(pairs);
      const order = sortedRows(pairs.key.length, (a, b) => pairs.key[a] - pairs.key[b] || earlier(a, b));
      const { key, id, right, distance } = takeRows(pairs, order);
      return { key, columns: [id, right, { kind: 'number', values: distance, decimals: reach.metric.decimals }] };
    },
  };
}
