// An event is a point with a time, and perhaps the circle of its accuracy (Koster, chapter 3).
import { type EventFields, isUsableAccuracy, WORST_ACCURACY } from '../../api/operations/events.ts';
import type { TimeRange } from '../../formats/points/format.ts';
import { parseTime } from '../../formats/time.ts';
import { grown } from '../../grown.ts';
import { Overlaps } from '../../index/borders/overlaps.ts';
import { type MatchList, NO_REGION, type RegionIndex } from '../../index/region-index.ts';
import { LEFT_OUT, Matcher, type Matches, type MatchTally } from '../matching.ts';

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

/** The rows of a batch that are not wherever their centres are, in order. */
interface Exceptions {
  readonly rows: number[];
  /** The regions of the nth are `regions[offsets[n]]` up to that of the next. */
  readonly offsets: number[];
  readonly regions: number[];
}

/** Serves one task. What it gives is overwritten by its next call. */
export class EventMatcher {
  readonly tally: MatchTally;
  readonly #index: RegionIndex;
  readonly #rules: EventRules;
  readonly #winnerOnly: boolean;
  readonly #centres: Matcher;
  readonly #overlaps?: Overlaps;
  #offsets = new Uint32Array(1);
  #regions: Int32Array = new Int32Array(0);

  constructor(index: RegionIndex, rules: EventRules, matches: 'first' | 'all') {
    this.#index = index;
    this.#rules = rules;
    this.#winnerOnly = matches === 'first';
    this.#centres = new Matcher(index, matches);
    this.tally = this.#centres.tally;
    if (rules.minOverlap === undefined) return;
    this.#overlaps = measurers.get(index) ?? new Overlaps(index);
    measurers.set(index, this.#overlaps);
  }

  /** Each row's regions, the winner first. A row outside the time range has LEFT_OUT alone. */
  match(events: EventColumns): Matches {
    // Measuring asks the index too, and would overwrite what it gave for the centres.
    const exceptions = this.#measure(events);
    const matched = this.tally.matched;
    const centres = this.#centres.find(events);
    const { rows, offsets, regions } = exceptions;
    const isSingle = (_: number, nth: number) => offsets[nth + 1] - offsets[nth] <= 1;
    if (centres.offsets || this.#rules.range || !rows.every(isSingle)) {
      this.tally.matched = matched;
      return this.#list(events, centres, exceptions);
    }
    for (const [nth, row] of rows.entries()) {
      const region = offsets[nth + 1] > offsets[nth] ? regions[offsets[nth]] : NO_REGION;
      this.tally.matched += +(region >= 0) - +(centres.regions[row] >= 0);
      centres.regions[row] = region;
    }
    return centres;
  }

  #isOutOfRange(time: Float64Array | undefined, row: number): boolean {
    const { range } = this.#rules;
    return time !== undefined && range !== undefined && (time[row] < range.from || time[row] >= range.to);
  }

  /** Measures the circles that a border cuts, and sets aside those of no usable accuracy. */
  #measure({ lon, lat, time, accuracy }: EventColumns): Exceptions {
    const exceptions: Exceptions = { rows: [], offsets: [0], regions: [] };
    const overlaps = this.#overlaps;
    if (!overlaps || !accuracy) return exceptions;
    for (const row of overlaps.borders.rowsNear(lon, lat, accuracy, WORST_ACCURACY)) {
      if (this.#isOutOfRange(time, row)) continue;
      if (!isUsableAccuracy(accuracy[row])) this.tally.setAside++;
      else if (overlaps.measure(lon[row], lat[row], accuracy[row])) this.#addHolders(overlaps, exceptions.regions);
      else continue;
      exceptions.rows.push(row);
      exceptions.offsets.push(exceptions.regions.length);
    }
    return exceptions;
  }

  #addHolders({ regions, shares }: Overlaps, holders: number[]): void {
    const threshold = thresholdOf(this.#rules.minOverlap as number);
    const { priorities } = this.#index.regions;
    const held = regions.filter((region) => shares[region] > threshold);
    if (held.length > 1) held.sort((a, b) => priorities[b] - priorities[a] || a - b);
    const count = this.#winnerOnly ? Math.min(held.length, 1) : held.length;
    for (let at = 0; at < count; at++) holders.push(held[at]);
    this.tally.measured++;
  }

  /** Also tallies the rows that match, and those out of range. */
  #list({ lon: { length }, time }: EventColumns, centres: Matches, exceptions: Exceptions): MatchList {
    if (this.#offsets.length <= length) this.#offsets = new Uint32Array(length + 1);
    this.#regions = grown(this.#regions, centres.regions.length + exceptions.regions.length + length);
    const offsets = this.#offsets;
    const regions = this.#regions;
    const { offsets: starts, regions: found } = centres;
    const { tally } = this;
    for (let row = 0, nth = 0, size = 0; row < length; row++) {
      if (this.#isOutOfRange(time, row)) {
        regions[size++] = LEFT_OUT;
        tally.outOfRange++;
      } else {
        if (nth < exceptions.rows.length && exceptions.rows[nth] === row) {
          const end = exceptions.offsets[nth + 1];
          for (let at = exceptions.offsets[nth++]; at < end; at++) regions[size++] = exceptions.regions[at];
        } else {
          const end = starts ? starts[row + 1] : row + 1;
          for (let at = starts ? starts[row] : row; at < end; at++) if (found[at] >= 0) regions[size++] = found[at];
        }
        if (size > offsets[row]) tally.matched++;
      }
      offsets[row + 1] = size;
    }
    return { offsets: offsets.subarray(0, length + 1), regions: regions.subarray(0, offsets[length]) };
  }
}
