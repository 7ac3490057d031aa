// An event is a point with a time, and perhaps the circle of its accuracy (Koster, chapter 3).
import { type EventFields, isUsableAccuracy } from '../../api/operations/events.ts';
import type { TimeRange } from '../../formats/points/format.ts';
import { parseTime } from '../../formats/time.ts';
import { grown } from '../../grown.ts';
import { Overlaps } from '../../index/borders/overlaps.ts';
import type { MatchList, RegionIndex } from '../../index/region-index.ts';
import { LEFT_OUT, Matcher, type MatchTally } from '../matching.ts';

/** A parcel. With no `minOverlap`, events are points. */
export interface EventRules {
  readonly range?: TimeRange;
  readonly minOverlap?: number;
}

/** `time` is needed for a range, and `accuracy` for an overlap. A row with no position matches nothing. */
export interface EventColumns {
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  readonly time?: Float64Array;
  readonly accuracy?: Float64Array;
}

export function rulesOf({ from, to, minOverlap }: EventFields): EventRules {
  if ((from ?? to) === undefined) return { minOverlap };
  const range = {
    from: from === undefined ? -Infinity : parseTime(from),
    to: to === undefined ? Infinity : parseTime(to),
  };
  return { range, minOverlap };
}

/** What a share must exceed. One that is the limit, as nearly as it is measured, is not more than the limit. */
function thresholdOf(minOverlap: number): number {
  return Math.min(minOverlap + 4e-5 * minOverlap * (1 - minOverlap) + 1e-9, 1 - 1e-9);
}

/** Finding the borders takes a while, so a thread does it once for an index. */
const measurers = new WeakMap<RegionIndex, Overlaps>();

/** What stands for a row until its matches are listed. A row that a border cuts has the number of its matches. */
enum Row {
  ByCentre = -1,
  OutOfRange = -2,
}

/** Serves one task. What it gives is overwritten by its next call. */
export class EventMatcher {
  readonly tally: MatchTally;
  readonly #index: RegionIndex;
  readonly #rules: EventRules;
  readonly #winnerOnly: boolean;
  readonly #centres: Matcher;
  readonly #overlaps?: Overlaps;
  #rows = new Int32Array(0);
  #lon = new Float64Array(0);
  #lat = new Float64Array(0);
  #offsets = new Uint32Array(1);
  #regions: Int32Array = new Int32Array(0);

  constructor(index: RegionIndex, rules: EventRules, matches: 'first' | 'all') {
    this.#index = index;
    this.#rules = rules;
    this.#winnerOnly = matches === 'first';
    this.#centres = new Matcher(index, 'all');
    this.tally = this.#centres.tally;
    if (rules.minOverlap === undefined) return;
    this.#overlaps = measurers.get(index) ?? new Overlaps(index);
    measurers.set(index, this.#overlaps);
  }

  /** Each row's regions, the winner first. A row outside the time range has LEFT_OUT alone. */
  match(events: EventColumns): MatchList {
    const { length } = events.lon;
    if (this.#rows.length < length) {
      this.#rows = new Int32Array(length);
      this.#lon = new Float64Array(length);
      this.#lat = new Float64Array(length);
      this.#offsets = new Uint32Array(length + 1);
    }
    const cut: number[] = [];
    const centres = this.#sortOut(events, cut);
    const whole = this.#centres.all({ lon: this.#lon.subarray(0, centres), lat: this.#lat.subarray(0, centres) });
    this.#regions = grown(this.#regions, whole.regions.length + cut.length + length);
    return this.#list(length, whole, cut);
  }

  /** Measures the circles that a border cuts, gathers the centres of the others, and says how many those are. */
  #sortOut({ lon, lat, time, accuracy }: EventColumns, cut: number[]): number {
    const { from, to } = this.#rules.range ?? { from: -Infinity, to: Infinity };
    const rows = this.#rows;
    const overlaps = this.#overlaps;
    const { tally } = this;
    let centres = 0;
    for (let row = 0; row < lon.length; row++) {
      if (time && (time[row] < from || time[row] >= to)) {
        rows[row] = Row.OutOfRange;
        tally.outOfRange++;
      } else if (Number.isNaN(lon[row])) rows[row] = 0;
      else if (overlaps && accuracy && !isUsableAccuracy(accuracy[row])) {
        rows[row] = 0;
        tally.setAside++;
      } else if (accuracy && overlaps?.measure(lon, lat, accuracy, row)) {
        rows[row] = this.#addMeasured(overlaps, cut);
      } else {
        rows[row] = Row.ByCentre;
        this.#lon[centres] = lon[row];
        this.#lat[centres++] = lat[row];
      }
    }
    return centres;
  }

  #addMeasured({ regions, shares }: Overlaps, cut: number[]): number {
    const threshold = thresholdOf(this.#rules.minOverlap as number);
    const { priorities } = this.#index.regions;
    const held = regions.filter((region) => shares[region] > threshold);
    if (held.length > 1) held.sort((a, b) => priorities[b] - priorities[a] || a - b);
    const count = this.#winnerOnly ? Math.min(held.length, 1) : held.length;
    for (let at = 0; at < count; at++) cut.push(held[at]);
    if (count > 0) this.tally.matched++;
    this.tally.measured++;
    return count;
  }

  #list(length: number, whole: MatchList, cut: number[]): MatchList {
    const rows = this.#rows;
    const offsets = this.#offsets;
    const regions = this.#regions;
    const winnerOnly = this.#winnerOnly;
    let size = 0;
    for (let row = 0, centre = 0, measured = 0; row < length; row++) {
      if (rows[row] === Row.ByCentre) {
        const start = whole.offsets[centre++];
        const end = winnerOnly ? Math.min(whole.offsets[centre], start + 1) : whole.offsets[centre];
        for (let at = start; at < end; at++) regions[size++] = whole.regions[at];
      } else if (rows[row] === Row.OutOfRange) regions[size++] = LEFT_OUT;
      else for (let count = rows[row]; count > 0; count--) regions[size++] = cut[measured++];
      offsets[row + 1] = size;
    }
    return { offsets: offsets.subarray(0, length + 1), regions: regions.subarray(0, size) };
  }
}
