// What `classify` and `count` share: finding each point's regions, and saying how that went.
import { counted } from '../errors.ts';
import type { MatchList, RegionIndex } from '../index/region-index.ts';
import type { MergeContext, PointBatch } from './stage.ts';

/** Points tried with their coordinates swapped, when none has matched. */
const SWAP_TRIAL = 256;

/** A parcel. */
export interface MatchTally {
  /** Points in at least one region. */
  matched: number;
  swappedWouldMatch: boolean;
}

export function combineMatches(earlier: MatchTally, later: MatchTally): MatchTally {
  return {
    matched: earlier.matched + later.matched,
    swappedWouldMatch: earlier.swappedWouldMatch || later.swappedWouldMatch,
  };
}

export function summariseMatches(tally: MatchTally | undefined, context: MergeContext): void {
  if (tally?.matched === 0 && tally.swappedWouldMatch) {
    context.summarise('no point is in a region, but some would be with longitude and latitude swapped');
  } else context.summarise(`${counted(tally?.matched ?? 0, 'point')} in a region`);
}

/** Serves one task. What it gives is overwritten by its next call. */
export class Matcher {
  readonly tally: MatchTally = { matched: 0, swappedWouldMatch: false };
  readonly #index: RegionIndex;
  #found = new Int32Array(0);

  constructor(index: RegionIndex) {
    this.#index = index;
  }

  first(batch: PointBatch): Int32Array {
    if (this.#found.length < batch.length) this.#found = new Int32Array(batch.length);
    const found = this.#found.subarray(0, batch.length);
    this.#index.first(batch.lon, batch.lat, found);
    let matched = 0;
    for (let row = 0; row < found.length; row++) matched += ~found[row] >>> 31;
    this.#note(batch, matched);
    return found;
  }

  all(batch: PointBatch): MatchList {
    const list = this.#index.all(batch.lon, batch.lat);
    const { offsets, regions } = list;
    let matched = 0;
    for (let row = 0; row < batch.length; row++)
      if (offsets[row + 1] > offsets[row] && regions[offsets[row]] >= 0) matched++;
    this.#note(batch, matched);
    return list;
  }

  #note({ lon, lat }: PointBatch, matched: number): void {
    const { tally } = this;
    tally.matched += matched;
    if (tally.matched > 0 || tally.swappedWouldMatch) return;
    const found = new Int32Array(Math.min(lon.length, SWAP_TRIAL));
    this.#index.first(lat.subarray(0, found.length), lon.subarray(0, found.length), found);
    tally.swappedWouldMatch = found.some((region) => region >= 0);
  }
}
