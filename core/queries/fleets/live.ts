// `serve` on a stream: each id's latest position, in an index that is searched while it changes.

import { parseDuration } from '../../api/units.ts';
import { formatTime, type TextColumn } from '../../formats/columns.ts';
import { compareTexts, numbersOf, takeTexts, unfilled } from '../../formats/table.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { Found } from '../../index/points/found.ts';
import { MovingPoints } from '../../index/points/moving-points.ts';
import { NO_REGION, type RegionIndex } from '../../index/region-index.ts';
import { aim, BOX, CIRCLE_METRICS, checkMatches, type Question, Search } from '../neighbours/search.ts';
import type { EventsWithIds } from '../streams/events.ts';
import type { Keyed, Step, StreamOperation, StreamPartition, StreamQuery } from '../streams/operation.ts';
import { byId } from '../streams/routes.ts';
import { Agenda } from './agenda.ts';
import { MOST_OBJECTS, NO_OBJECT, Objects, type SavedObjects } from './objects.ts';

/** The numbers of an object: its latest fix. */
enum Latest {
  Time = 0,
  Lon = 1,
  Lat = 2,
  Size = 3,
}

interface Saved {
  readonly objects: SavedObjects;
  readonly sequence: number;
}

export type LiveMatches = {
  /** The place of its search in the call. */
  readonly query: Float64Array;
  /** 0 unless the nearest are wanted. */
  readonly distance: Float64Array;
  readonly time: Float64Array;
  readonly id: TextColumn;
  readonly lon: Float64Array;
  readonly lat: Float64Array;
};

/** A parcel. */
export interface LiveReply {
  /** In no order. */
  readonly matches: LiveMatches;
  /** How many points each search found. */
  readonly counts: Float64Array;
  /** The last input message that the partition had applied. */
  readonly sequence: number;
}

export class LivePositions implements StreamPartition<EventsWithIds> {
  /** The last input message that is applied. */
  sequence: number;
  readonly #objects: Objects;
  readonly #index = new MovingPoints();
  /** Each object is here once, at or before the time when it would expire. */
  readonly #silences = new Agenda();
  readonly #expire: number;
  readonly #most: number;

  constructor(expire: string | undefined, most: number, saved?: Saved) {
    this.sequence = saved?.sequence ?? 0;
    this.#objects = new Objects(Latest.Size, saved?.objects);
    this.#expire = expire ? parseDuration(expire) : Infinity;
    this.#most = most;
    const { values, end } = this.#objects;
    for (let object = 0, at = 0; object < end; object++, at += Latest.Size) {
      if (!this.#objects.has(object)) continue;
      this.#index.put(object, values[at + Latest.Lon], values[at + Latest.Lat]);
      if (expire) this.#silences.add(values[at + Latest.Time] + this.#expire, object);
    }
  }

  evaluate({ batch, watermark, sequence, reject }: Step<EventsWithIds>): Keyed[] {
    if (batch) this.#admit(batch, reject);
    this.#advance(watermark);
    this.sequence = sequence;
    return [];
  }

  objects(): number {
    return this.#objects.count;
  }

  save(): Saved {
    return { objects: this.#objects.save(), sequence: this.sequence };
  }

  async search({ wants, k = 0, searches, events }: Question): Promise<LiveReply> {
    const { sequence } = this;
    const area = new SearchArea();
    const found = new Found();
    const counts = new Float64Array(searches.length / Search.Size);
    const [queries, distances, objects]: number[][] = [[], [], []];
    for (let at = 0; at < searches.length; at += Search.Size) {
      if (wants === 'count') {
        const polygon = events?.shapes[searches[at + Search.Query]];
        // Only a count may wait, and let updates in: it keeps no object's number meanwhile.
        const regions = polygon && (await (await import('../../index/build.ts')).buildRegionIndex(polygon));
        aim(area, searches, at);
        const isBox = !regions && searches[at + Search.Shape] === BOX;
        counts[at / Search.Size] = isBox ? this.#index.countInBox(area) : this.#countOneByOne(area, found, regions);
        continue;
      }
      if (wants === 'nearest') {
        const [, shape, lon, lat, radius] = searches.subarray(at);
        this.#index.nearest(lon, lat, k, radius, CIRCLE_METRICS[shape], this.#earlier, found);
      } else this.#index.inside(aim(area, searches, at), found);
      counts[at / Search.Size] = found.length;
      checkMatches(objects.length + found.length);
      for (let match = 0; match < found.length; match++) {
        queries.push(searches[at + Search.Query]);
        distances.push(found.distances[match]);
        objects.push(found.places[match]);
      }
    }
    const matches = {
      query: numbersOf(queries),
      distance: numbersOf(distances),
      time: this.#column(objects, Latest.Time),
      id: takeTexts(this.#objects.ids, objects),
      lon: this.#column(objects, Latest.Lon),
      lat: this.#column(objects, Latest.Lat),
    };
    return { matches, counts, sequence };
  }

  readonly #earlier = (a: number, b: number): number => {
    const { values, ids } = this.#objects;
    return values[a * Latest.Size + Latest.Time] - values[b * Latest.Size + Latest.Time] || compareTexts(ids, a, b);
  };

  #column(objects: ArrayLike<number>, field: Latest): Float64Array {
    const { values } = this.#objects;
    const column = unfilled(Float64Array, objects.length);
    for (let row = 0; row < column.length; row++) column[row] = values[objects[row] * Latest.Size + field];
    return column;
  }

  /** The objects in an area; with `regions`, those that are in one of them too. */
  #countOneByOne(area: SearchArea, found: Found, regions?: RegionIndex | null): number {
    this.#index.inside(area, found);
    if (!regions) return found.length;
    const objects = found.places.subarray(0, found.length);
    const places = new Int32Array(objects.length);
    regions.first(this.#column(objects, Latest.Lon), this.#column(objects, Latest.Lat), places);
    return places.reduce((count, place) => count + +(place !== NO_REGION), 0);
  }

  #admit(batch: EventsWithIds, reject: Step['reject']): void {
    const watermarks = batch.watermark as Float64Array;
    const found = this.#objects.findMost(batch.id);
    // An object that expires gives up its number, so from then on each id is looked up again.
    let isStale = false;
    for (let row = 0; row < found.length; row++) {
      if (this.#silences.firstTime < watermarks[row] && this.#advance(watermarks[row])) isStale = true;
      const object = isStale || found[row] === NO_OBJECT ? this.#objects.find(batch.id, row) : found[row];
      const refusal = this.#update(object, batch, row);
      if (refusal) reject(row, refusal);
    }
  }

  /** Says why, if it refuses the fix. */
  #update(
    known: number,
    { id, time, lon, lat, watermark: watermarks }: EventsWithIds,
    row: number,
  ): string | undefined {
    const objects = this.#objects;
    let object = known;
    if (object === NO_OBJECT) {
      const watermark = (watermarks as Float64Array)[row];
      if (time[row] + this.#expire < watermark)
        return `late: it had expired by the watermark, ${formatTime(watermark)}`;
      const refusal = objects.refusal(id, row, this.#most);
      if (refusal) return refusal;
      object = objects.add(id, row);
      if (this.#expire < Infinity) this.#silences.add(time[row] + this.#expire, object);
    }
    const { values } = objects;
    const at = object * Latest.Size;
    const order =
      time[row] - values[at + Latest.Time] || lon[row] - values[at + Latest.Lon] || lat[row] - values[at + Latest.Lat];
    if (order < 0) return `late: its object had reached ${formatTime(values[at + Latest.Time])}`;
    values[at + Latest.Time] = time[row];
    values[at + Latest.Lon] = lon[row];
    values[at + Latest.Lat] = lat[row];
    this.#index.put(object, lon[row], lat[row]);
    return undefined;
  }

  /** Says whether an object expired. */
  #advance(watermark: number): boolean {
    const before = this.#objects.count;
    while (this.#silences.firstTime < watermark) {
      const object = this.#silences.take();
      const expiry = this.#objects.values[object * Latest.Size + Latest.Time] + this.#expire;
      if (expiry >= watermark) this.#silences.add(expiry, object);
      else {
        this.#index.remove(object);
        this.#objects.remove(object);
      }
    }
    return this.#objects.count < before;
  }
}

/** It has no results: its partitions are asked. `most` is how many objects each may track. */
export function streamedServe({ spec }: StreamQuery, most = MOST_OBJECTS): StreamOperation<EventsWithIds> {
  return {
    needs: { id: 'own' },
    columns: [],
    route: byId,
    open: (saved) => new LivePositions(spec.serve?.expire, most, saved as Saved | undefined),
    merge: ({ key }) => ({ key, columns: [] }),
  };
}
