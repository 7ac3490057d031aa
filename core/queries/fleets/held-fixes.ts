// The fixes that wait for the watermark. Those of one time share a list, so only the distinct times are sorted.
import { Agenda } from './agenda.ts';
import type { Fences } from './fences.ts';
import { withAmpleRoom } from './room.ts';

/** The numbers of a fix. */
export enum Held {
  Object = 0,
  Lon = 1,
  Lat = 2,
  Place = 3,
  Size = 4,
}

/** A parcel. */
export interface SavedFixes {
  readonly times: Float64Array;
  /** Where each time's fixes end. */
  readonly ends: Uint32Array;
  readonly fixes: Float64Array;
}

/** `values` may be longer than `length`, since a list is used again. */
export interface FixList {
  values: Float64Array;
  length: number;
}

const NO_ROOM = new Float64Array(0);

export class HeldFixes {
  readonly #times = new Agenda();
  readonly #lists = new Map<number, FixList>();
  #lastTime = Number.NaN;
  #lastList: FixList = { values: NO_ROOM, length: 0 };
  /** The room of the list last taken. Growing a long list anew for each time costs more than filling it. */
  #spare: Float64Array = NO_ROOM;

  constructor(saved?: SavedFixes) {
    if (!saved) return;
    const { times, ends, fixes } = saved;
    for (let list = 0, at = 0; list < times.length; list++) {
      for (; at < ends[list]; at += Held.Size)
        this.add(times[list], fixes[at], fixes[at + 1], fixes[at + 2], fixes[at + 3]);
    }
  }

  /** Infinity if none is held. */
  get firstTime(): number {
    return this.#times.firstTime;
  }

  add(time: number, object: number, lon: number, lat: number, place: number): void {
    if (time !== this.#lastTime) {
      this.#lastTime = time;
      this.#lastList = this.#lists.get(time) ?? this.#open(time);
    }
    const list = this.#lastList;
    const { length } = list;
    if (length === list.values.length) list.values = withAmpleRoom(list.values, length + Held.Size);
    const { values } = list;
    values[length + Held.Object] = object;
    values[length + Held.Lon] = lon;
    values[length + Held.Lat] = lat;
    values[length + Held.Place] = place;
    list.length = length + Held.Size;
  }

  /** Removes the fixes of `firstTime`. They are good until one is added. */
  take(): FixList {
    const time = this.firstTime;
    const list = this.#lists.get(time) as FixList;
    this.#times.take();
    this.#lists.delete(time);
    if (time === this.#lastTime) this.#lastTime = Number.NaN;
    this.#spare = 4 * list.length >= list.values.length ? list.values : NO_ROOM;
    return list;
  }

  objects(): Set<number> {
    const objects = new Set<number>();
    for (const { values, length } of this.#lists.values()) {
      for (let at = 0; at < length; at += Held.Size) objects.add(values[at + Held.Object]);
    }
    return objects;
  }

  /** Finds their places again, among new regions. */
  place(fences: Fences): void {
    for (const { values, length } of this.#lists.values()) {
      const column = (field: Held) =>
        new Float64Array(length / Held.Size).map((_, fix) => values[fix * Held.Size + field]);
      const places = fences.placesOf(column(Held.Lon), column(Held.Lat));
      for (let fix = 0; fix < places.length; fix++) values[fix * Held.Size + Held.Place] = places[fix];
    }
  }

  save(): SavedFixes {
    const lists = [...this.#lists.values()];
    let end = 0;
    const ends = Uint32Array.from(lists, ({ length }) => (end += length));
    const fixes = new Float64Array(end);
    for (const [place, { values, length }] of lists.entries())
      fixes.set(values.subarray(0, length), ends[place] - length);
    return { times: Float64Array.from(this.#lists.keys()), ends, fixes };
  }

  #open(time: number): FixList {
    const list = { values: this.#spare, length: 0 };
    this.#spare = NO_ROOM;
    this.#lists.set(time, list);
    this.#times.add(time);
    return list;
  }
}
