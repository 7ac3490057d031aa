// An id among a window's k nearest is among the k nearest of the pane, and of the partition, that holds its
// nearest point. So k ids for each pane are all that is kept.
import type { KnnSpec } from '../../api/operations/neighbours.ts';
import type { WindowSpec } from '../../api/window.ts';
import { cellText, type TextColumn } from '../../formats/columns.ts';
import {
  compareTexts,
  numbersOf,
  sortedRows,
  takeNumbers,
  takeRows,
  takeTexts,
  textsOf,
  unfilled,
} from '../../formats/table.ts';
import { type Reach, reachOf } from '../../geometry/distance.ts';
import { wrapLongitude } from '../../geometry/position.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { Found } from '../../index/points/found.ts';
import { PointIndex } from '../../index/points/point-index.ts';
import { KNN_ANSWER } from '../neighbours/pairs.ts';
import { type Events, type EventsWithIds, earlierFirst } from '../streams/events.ts';
import type { Keyed, StreamPlanner } from '../streams/operation.ts';
import { dealOut } from '../streams/routes.ts';
import { GriddedPoints } from './cell-grid.ts';
import { CircleCells } from './circle-cells.ts';
import { byPanes, paneKeys } from './panes.ts';
import { Windows } from './windows.ts';

type Neighbours = EventsWithIds & Keyed & { readonly query: Float64Array; readonly distance: Float64Array };

interface Hit {
  readonly row: number;
  readonly distance: number;
}

/** With more query points than this, and as many points in a pane, an index of the pane repays its building. */
const FEW = 16;

/** Takes the first row of each id, until it has k. */
class FirstIds {
  readonly #ids: TextColumn;
  readonly #k: number;
  readonly #rows: number[] = [];
  /** For the usual small k, comparing bytes is quicker than making strings. */
  readonly #texts?: Set<string>;

  constructor(ids: TextColumn, k: number) {
    this.#ids = ids;
    this.#k = k;
    this.#texts = k > 2 * FEW ? new Set() : undefined;
  }

  takes(row: number): boolean {
    const rows = this.#rows;
    const texts = this.#texts;
    if (texts) return texts.size < this.#k && texts.size < texts.add(cellText(this.#ids, row)).size;
    if (rows.length === this.#k) return false;
    for (const taken of rows) if (sameTexts(this.#ids, taken, row)) return false;
    rows.push(row);
    return true;
  }
}

/** Ids that differ mostly do so at the end. */
function sameTexts(ids: TextColumn, a: number, b: number): boolean {
  const { bytes, starts, ends } = ids;
  return (ends[a] === starts[a] || bytes[ends[a] - 1] === bytes[ends[b] - 1]) && compareTexts(ids, a, b) === 0;
}

/** Finds the k nearest ids among some rows of a batch. */
class PaneSearch {
  readonly #events: EventsWithIds;
  readonly #k: number;
  readonly #reach: Reach;
  readonly #order: (a: Hit, b: Hit) => number;
  readonly #area = new SearchArea();

  constructor(events: EventsWithIds, k: number, reach: Reach) {
    const earlier = earlierFirst(events);
    this.#events = events;
    this.#k = k;
    this.#reach = reach;
    this.#order = (a, b) => a.distance - b.distance || earlier(a.row, b.row);
  }

  /** Looks at every row, in a circle that shrinks as nearer ids are met. */
  scan(rows: number[], lon: number, lat: number): Hit[] {
    const { metric } = this.#reach;
    const events = this.#events;
    let { limit } = this.#reach;
    const area = this.#area.circle(lon, lat, limit, metric);
    let hits: Hit[] = [];
    for (const row of rows) {
      if (!area.boundsMeet(events.lon[row], events.lat[row], events.lon[row], events.lat[row])) continue;
      const distance = metric.between(lon, lat, events.lon[row], events.lat[row]);
      if (distance > limit || hits.push({ row, distance }) < 2 * this.#k + FEW) continue;
      hits = this.#best(hits);
      if (hits.length < this.#k) continue;
      limit = hits[hits.length - 1].distance;
      area.circle(lon, lat, limit, metric);
    }
    return this.#best(hits);
  }

  /** Asks for more and more points, until the last is beyond the k-th id. */
  indexed(rows: number[]): (lon: number, lat: number) => Hit[] {
    const index = PointIndex.build(takeNumbers(this.#events.lon, rows), takeNumbers(this.#events.lat, rows));
    const found = new Found();
    return (lon, lat) => {
      for (let wanted = this.#k + 1; ; wanted *= 4) {
        index.nearest(lon, lat, wanted, this.#reach.limit, this.#reach.metric, found);
        const { length, places, distances } = found;
        const hits = this.#best(
          Array.from({ length }, (_, at) => ({ row: rows[places[at]], distance: distances[at] })),
        );
        if (length < wanted || (hits.length === this.#k && hits[this.#k - 1].distance < distances[length - 1]))
          return hits;
      }
    };
  }

  #best(hits: Hit[]): Hit[] {
    const ids = new FirstIds(this.#events.id, this.#k);
    return hits.sort(this.#order).filter(({ row }) => ids.takes(row));
  }
}

function rowsByPane(windows: Windows, times: Float64Array): Iterable<number[]> {
  const panes = new Map<number, number[]>();
  let [start, rows]: [number, number[]] = [Number.NaN, []];
  for (let row = 0; row < times.length; row++) {
    if (!(times[row] >= start && times[row] < start + windows.pane)) {
      start = windows.paneOf(times[row]);
      rows = panes.get(start) ?? [];
      panes.set(start, rows);
    }
    rows.push(row);
  }
  return panes.values();
}

function nearestIds(neighbours: Neighbours, k: number): Neighbours {
  const { key, query, distance, id } = neighbours;
  const earlier = earlierFirst(neighbours);
  const byGroup = (a: number, b: number) => key[a] - key[b] || query[a] - query[b];
  let ids = new FirstIds(id, k);
  const rows = sortedRows(key.length, (a, b) => byGroup(a, b) || distance[a] - distance[b] || earlier(a, b));
  const kept = rows.filter((row, at) => {
    if (at > 0 && byGroup(rows[at - 1], row) !== 0) ids = new FirstIds(id, k);
    return ids.takes(row);
  });
  return takeRows(neighbours, kept);
}

function ranksOf({ key, query }: Neighbours): Float64Array {
  const ranks = unfilled(Float64Array, key.length);
  for (let row = 0; row < key.length; row++) {
    ranks[row] = row > 0 && key[row] === key[row - 1] && query[row] === query[row - 1] ? ranks[row - 1] + 1 : 1;
  }
  return ranks;
}

/** What the router keeps of a batch. With no radius it can prune nothing. */
function pruning(queries: Events, reach: Reach): ((events: Events) => number[]) | undefined {
  if (reach.limit === Infinity) return undefined;
  if (queries.lon.length === 1) {
    const grid = new CircleCells(queries.lon[0], queries.lat[0], reach.limit, reach.metric);
    return ({ lon, lat }) => grid.survivors(lon, lat);
  }
  const gridded = new GriddedPoints(queries, reach);
  return (events) => gridded.survivors(events);
}

export const windowedKnn: StreamPlanner = ({ spec, fixed }) => {
  const knn = spec.knn as KnnSpec;
  const { near, k } = knn;
  const windows = new Windows(spec.window as WindowSpec);
  const reach = reachOf(knn);
  const queries: Events = fixed ?? {
    lon: Float64Array.from(near ? [wrapLongitude(near.lon)] : []),
    lat: Float64Array.from(near ? [near.lat] : []),
    time: new Float64Array(near ? 1 : 0),
    id: textsOf(near ? ['0'] : []),
  };
  const survivors = pruning(queries, reach);

  function gather(all: Events): Neighbours {
    // The router has pruned a stream, but nothing has yet pruned a file.
    const events = (survivors && !spec.input?.stream ? takeRows(all, survivors(all)) : all) as EventsWithIds;
    const search = new PaneSearch(events, k, reach);
    const [rows, query, distance]: number[][] = [[], [], []];
    for (const pane of rowsByPane(windows, events.time)) {
      const indexed = queries.lon.length > FEW && pane.length > FEW ? search.indexed(pane) : undefined;
      queries.lon.forEach((lon, number) => {
        for (const hit of indexed?.(lon, queries.lat[number]) ?? search.scan(pane, lon, queries.lat[number])) {
          rows.push(hit.row);
          query.push(number);
          distance.push(hit.distance);
        }
      });
    }
    const time = takeNumbers(events.time, rows);
    const [lon, lat, id] = [takeNumbers(events.lon, rows), takeNumbers(events.lat, rows), takeTexts(events.id, rows)];
    return { lon, lat, time, id, key: paneKeys(windows, time), query: numbersOf(query), distance: numbersOf(distance) };
  }

  return byPanes<Neighbours>(windows, {
    needs: { id: true },
    columns: KNN_ANSWER.columns,
    route: (arrival) => dealOut(arrival, survivors?.(arrival.events)),
    gather,
    reduce: (neighbours) => nearestIds(neighbours, k),
    answer: (neighbours) => ({
      key: neighbours.key,
      columns: [
        takeTexts(queries.id as TextColumn, neighbours.query),
        { kind: 'number', values: ranksOf(neighbours) },
        neighbours.id,
        { kind: 'number', values: neighbours.distance, decimals: reach.metric.decimals },
      ],
    }),
  });
};
