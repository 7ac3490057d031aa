// The fixes that wait for the watermark. Those of one time share a list, so only the distinct times are sorted.
import { Agenda } from './agenda.ts';
import type { Fences } from './fences.ts';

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

export class HeldFixes {
  readonly #times = new Agenda();
  readonly #lists = new Map<number, number[]>();
  #lastTime = Number.NaN;
  #lastList: number[] = [];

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
      const list = this.#lists.get(time);
      this.#lastTime = time;
      this.#lastList = list ?? [];
      if (!list) {
        this.#lists.set(time, this.#lastList);
        this.#times.add(time);
      }
    }
    this.#lastList.push(object, lon, lat, place);
  }

  /** Removes the fixes of `firstTime`. */
  take(): number[] {
    const time = this.firstTime;
    const list = this.#lists.get(time) as number[];
    this.#times.take();
    this.#lists.delete(time);
    if (time === this.#lastTime) this.#lastTime = Number.NaN;
    return list;
  }

  objects(): Set<number> {
    const objects = new Set<number>();
    for (const list of this.#lists.values()) for (let at = 0; at < list.length; at += Held.Size) objects.add(list[at]);
    return objects;
  }

  /** Finds their places again, among new regions. */
  place(fences: Fences): void {
    for (const list of this.#lists.values()) {
      const column = (field: Held) =>
        new Float64Array(list.length / Held.Size).map((_, fix) => list[fix * Held.Size + field]);
      const places = fences.placesOf(column(Held.Lon), column(Held.Lat));
      for (let fix = 0; fix < places.length; fix++) list[fix * Held.Size + Held.Place] = places[fix];
    }
  }

  save(): SavedFixes {
    const lists = [...this.#lists.values()];
    let end = 0;
    const ends = Uint32Array.from(lists, (list) => (end += list.length));
    const fixes = new Float64Array(end);
    for (const [place, list] of lists.entries()) fixes.set(list, ends[place] - list.length);
    return { times: Float64Array.from(this.#lists.keys()), ends, fixes };
  }
}
