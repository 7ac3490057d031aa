import { isPosition, wrapLongitude } from '../geometry/position.ts';
import type { Regions } from '../geometry/regions.ts';
import { withRoom } from './cells.ts';
import { Matches } from './matches.ts';
import { BAD_POINT, type MatchList, NO_REGION, type RegionIndex, type RegionIndexParts } from './region-index.ts';
import { BLOCK_POINTS, type TrieSweep } from './trie/sweep.ts';

/** Adds the regions of one position, whose longitude is within -180..180. */
export type Probe = (lon: number, lat: number, matches: Matches) => void;

/** Answers most points by sweeping blocks through a trie, and the rest one by one. */
export class Lookup implements RegionIndex {
  readonly regions: Regions;
  readonly parts: RegionIndexParts;
  readonly #createSweep: () => TrieSweep;
  #createdSweep?: TrieSweep;
  readonly #probe: Probe;
  readonly #matches: Matches;
  #offsets = new Uint32Array(0);
  #listed: Int32Array = new Int32Array(0);

  constructor(parts: RegionIndexParts, ranked: Int32Array, createSweep: () => TrieSweep, probe: Probe) {
    this.regions = parts.regions;
    this.parts = parts;
    this.#createSweep = createSweep;
    this.#probe = probe;
    this.#matches = new Matches(ranked);
  }

  first(lon: Float64Array, lat: Float64Array, found: Int32Array): void {
    const { unsettled } = this.#sweep;
    for (let start = 0; start < lon.length; start += BLOCK_POINTS) {
      const end = Math.min(lon.length, start + BLOCK_POINTS);
      const left = this.#sweep.run(lon, lat, start, end, true);
      found.set(this.#sweep.found.subarray(0, end - start), start);
      for (let k = 0; k < left; k++) {
        const i = start + unsettled[k];
        found[i] = this.#settle(lon[i], lat[i], true) ? this.#matches.winner : BAD_POINT;
      }
    }
  }

  all(lon: Float64Array, lat: Float64Array): MatchList {
    if (this.#offsets.length <= lon.length) this.#offsets = new Uint32Array(lon.length + 1);
    const offsets = this.#offsets;
    for (let start = 0; start < lon.length; start += BLOCK_POINTS) {
      const end = Math.min(lon.length, start + BLOCK_POINTS);
      const left = this.#sweep.run(lon, lat, start, end, false);
      let next = start;
      for (let k = 0; k < left; k++) {
        const i = start + this.#sweep.unsettled[k];
        this.#listSettled(start, next, i);
        this.#listUnsettled(i, lon[i], lat[i]);
        next = i + 1;
      }
      this.#listSettled(start, next, end);
    }
    return { offsets: offsets.subarray(0, lon.length + 1), regions: this.#listed.subarray(0, offsets[lon.length]) };
  }

  /** Made at first use: V8 compiles a sweep best while it is its thread's only one, and many indexes are only built. */
  get #sweep(): TrieSweep {
    this.#createdSweep ??= this.#createSweep();
    return this.#createdSweep;
  }

  #listSettled(block: number, start: number, end: number): void {
    const offsets = this.#offsets;
    const { found } = this.#sweep;
    let size = offsets[start] | 0;
    this.#listed = withRoom(this.#listed, size + end - start);
    const listed = this.#listed;
    for (let i = start; i < end; i++) {
      const region = found[i - block];
      listed[size] = region;
      size = (size + +(region !== NO_REGION)) | 0;
      offsets[i + 1] = size;
    }
  }

  #listUnsettled(i: number, lon: number, lat: number): void {
    const size = this.#offsets[i];
    const good = this.#settle(lon, lat, false);
    this.#listed = withRoom(this.#listed, size + this.#matches.count + 1);
    this.#listed[size] = BAD_POINT;
    this.#offsets[i + 1] = good ? this.#matches.write(this.#listed, size) : size + 1;
  }

  /** Gathers a point's matches. False for a bad point. */
  #settle(lon: number, lat: number, winnerOnly: boolean): boolean {
    this.#matches.start(winnerOnly);
    if (!isPosition(lon, lat)) return false;
    this.#probe(wrapLongitude(lon), lat, this.#matches);
    return true;
  }
}
