import type { Regions } from '../geometry/regions.ts';
import type { KernelMemory } from '../kernel.ts';

export const NO_REGION = -1;
export const BAD_POINT = -2;

/** Point i's regions are `regions[offsets[i]]` up to `regions[offsets[i + 1]]`. */
export interface MatchList {
  readonly offsets: Uint32Array;
  readonly regions: Int32Array;
}

/** An index as a parcel. `openRegionIndex` makes it answer again. */
export interface IndexData {
  readonly regions: Regions;
  readonly structure: object;
}

/** The same with its arrays in `memory`, so that it passes to another thread with no copy. */
export interface RegionIndexParts extends IndexData {
  readonly memory: KernelMemory;
}

/**
 * Finds the regions that hold points, exactly, borders included. It takes any number of points, longitudes from
 * -180 to 360; one out of range is a BAD_POINT. An instance holds scratch space, so each thread opens its own.
 */
export interface RegionIndex {
  readonly regions: Regions;
  readonly parts: RegionIndexParts;
  /** Writes each point's winning region, or NO_REGION. */
  first(lon: Float64Array, lat: Float64Array, found: Int32Array): void;
  /**
   * Each point's regions, the winner first: an empty run for none, and BAD_POINT alone for a bad point.
   * The list is overwritten by the next call.
   */
  all(lon: Float64Array, lat: Float64Array): MatchList;
  /** As `all`, but if no point is in several regions it gives just what `first` would write, which is quicker. */
  allCompact(lon: Float64Array, lat: Float64Array): Int32Array | MatchList;
}
