// What `classify` and `count` share: finding each point's regions, and saying how that went.
import { WORST_ACCURACY } from '../api/operations/events.ts';
import { counted } from '../errors.ts';
import type { MatchList, RegionIndex } from '../index/region-index.ts';
import type { Positions } from '../partition/sample.ts';
import type { MergeContext, Needs, PointBatch } from './stage.ts';

/** Points tried with their coordinates swapped, when none has matched. */
const SWAP_TRIAL = 256;

/** In place of a row's regions: the row is no part of the answer. */
export const LEFT_OUT = -3;

/** With no `offsets`, each row has one entry in `regions`. */
export type Matches = Partial<MatchList> & Pick<MatchList, 'regions'>;

/** How rows are matched: as points, or as events. */
export interface Matching {
  readonly needs: Needs;
  /** Serves one task. What `find` gives is overwritten by its next call. */
  start(): { readonly tally: MatchTally; find(batch: PointBatch): Matches };
}

export function pointMatching(index: RegionIndex, matches: 'first' | 'all'): Matching {
  return { needs: {}, start: () => new Matcher(index, matches) };
}

/** A parcel. */
export interface MatchTally {
  /** Points in at least one region. */
  matched: number;
  swappedWouldMatch: boolean;
  /** Events outside the time range, those of no usable accuracy, and those that a border cuts. */
  outOfRange: number;
  setAside: number;
  measured: number;
}

export function combineMatches(earlier: MatchTally, later: MatchTally): MatchTally {
  return {
    matched: earlier.matched + later.matched,
    swappedWouldMatch: earlier.swappedWouldMatch || later.swappedWouldMatch,
    outOfRange: earlier.outOfRange + later.outOfRange,
    setAside: earlier.setAside + later.setAside,
    measured: earlier.measured + later.measured,
  };
}

export function summariseMatches(tally: MatchTally | undefined, context: MergeContext): void {
  if (tally?.outOfRange) context.summarise(`${counted(tally.outOfRange, 'row')} outside the time range`);
  if (tally?.measured) context.explain(`${counted(tally.measured, 'circle')} cut by a border, and measured`);
  if (tally?.setAside) {
    const events = counted(tally.setAside, 'event');
    context.warn(`${events} set aside for an accuracy of 0 or less, or over ${WORST_ACCURACY} m`);
  }
  if (tally?.matched === 0 && tally.swappedWouldMatch) {
    context.summarise('no point is in a region, but some would be with longitude and latitude swapped');
  } else context.summarise(`${counted(tally?.matched ?? 0, 'point')} in a region`);
}

/** A shift makes -1 of each code that is no region. */
function countFound(found: Int32Array): number {
  let matched = found.length;
  let row = 0;
  for (; row + 4 <= found.length; row += 4)
    matched =
      (matched + (found[row] >> 31) + (found[row + 1] >> 31) + (found[row + 2] >> 31) + (found[row + 3] >> 31)) | 0;
  for (; row < found.length; row++) matched += found[row] >> 31;
  return matched;
}

/** Serves one task. What it gives is overwritten by its next call. */
export class Matcher {
  readonly tally: MatchTally = { matched: 0, swappedWouldMatch: false, outOfRange: 0, setAside: 0, measured: 0 };
  readonly #index: RegionIndex;
  readonly #winnerOnly: boolean;
  #found = new Int32Array(0);

  constructor(index: RegionIndex, matches: 'first' | 'all') {
    this.#index = index;
    this.#winnerOnly = matches === 'first';
  }

  find(batch: Positions): Matches {
    const found = this.#winnerOnly ? this.#first(batch) : this.#index.allCompact(batch.lon, batch.lat);
    if (!(found instanceof Int32Array)) return this.#noteList(batch, found);
    this.#note(batch, countFound(found));
    return { regions: found };
  }

  #first(batch: Positions): Int32Array {
    if (this.#found.length < batch.lon.length) this.#found = new Int32Array(batch.lon.length);
    const found = this.#found.subarray(0, batch.lon.length);
    this.#index.first(batch.lon, batch.lat, found);
    return found;
  }

  #noteList(batch: Positions, list: MatchList): MatchList {
    const { offsets, regions } = list;
    let matched = 0;
    for (let row = 0; row < batch.lon.length; row++)
      if (offsets[row + 1] > offsets[row] && regions[offsets[row]] >= 0) matched++;
    this.#note(batch, matched);
    return list;
  }

  #note({ lon, lat }: Positions, matched: number): void {
    const { tally } = this;
    tally.matched += matched;
    if (tally.matched > 0 || tally.swappedWouldMatch) return;
    const found = new Int32Array(Math.min(lon.length, SWAP_TRIAL));
    this.#index.first(lat.subarray(0, found.length), lon.subarray(0, found.length), found);
    tally.swappedWouldMatch = found.some((region) => region >= 0);
  }
}
