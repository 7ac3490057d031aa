import { isPosition, wrapLongitude } from '../geometry/position.ts';
import type { Regions } from '../geometry/regions.ts';
import { UNSETTLED, withRoom } from './cells.ts';
import { Matches } from './matches.ts';
import { BAD_POINT, type MatchList, NO_REGION, type RegionIndex, type RegionIndexParts } from './region-index.ts';
import type { Trie } from './trie/layout.ts';
import { TrieSweep } from './trie/sweep.ts';

/** What a kind of index answers with. */
export interface Finder {
  readonly ranked: Int32Array;
  /** Swept for the points within `latitudeLimit`. */
  readonly trie: Trie;
  readonly latitudeLimit: number;
  /** Adds the regions of one position, whose longitude is within -180..180. */
  probe(lon: number, lat: number, matches: Matches): void;
}

/** Answers most points by sweeping blocks through a trie, and the rest one by one. */
export class Lookup implements RegionIndex {
  readonly regions: Regions;
  readonly parts: RegionIndexParts;
  readonly #finder: Finder;
  readonly #matches: Matches;
  /** Made at first use, since many indexes are only built. */
  #sweep?: TrieSweep;
  /** By point. One in several regions is UNSETTLED. */
  #found: Int32Array = new Int32Array(0);
  /** For each point in several regions: how many, and then those. */
  #runs: Int32Array = new Int32Array(0);
  #runsLength = 0;
  #offsets = new Uint32Array(0);
  #listed: Int32Array = new Int32Array(0);

  constructor(parts: RegionIndexParts, finder: Finder) {
    this.regions = parts.regions;
    this.parts = parts;
    this.#finder = finder;
    this.#matches = new Matches(finder.ranked);
  }

  first(lon: Float64Array, lat: Float64Array, found: Int32Array): void {
    this.#find(lon, lat, found, true);
  }

  all(lon: Float64Array, lat: Float64Array): MatchList {
    const found = this.allCompact(lon, lat);
    return found instanceof Int32Array ? this.#list(found) : found;
  }

  allCompact(lon: Float64Array, lat: Float64Array): Int32Array | MatchList {
    this.#found = withRoom(this.#found, lon.length);
    const found = this.#found.subarray(0, lon.length);
    this.#runsLength = 0;
    this.#find(lon, lat, found, false);
    return this.#runsLength === 0 ? found : this.#list(found);
  }

  #find(lon: Float64Array, lat: Float64Array, found: Int32Array, winnerOnly: boolean): void {
    this.#sweep ??= new TrieSweep(this.#finder.trie, this.parts.memory, this.#finder.latitudeLimit);
    const sweep = this.#sweep;
    for (let start = 0; start < lon.length; start += sweep.blockPoints) {
      const left = sweep.run(lon, lat, start, found, winnerOnly);
      for (let nth = 0; nth < left; nth++) {
        const i = start + sweep.unsettled(nth);
        found[i] = this.#settle(lon[i], lat[i], winnerOnly);
      }
    }
  }

  #settle(lon: number, lat: number, winnerOnly: boolean): number {
    if (!isPosition(lon, lat)) return BAD_POINT;
    const matches = this.#matches;
    matches.start(winnerOnly);
    this.#finder.probe(wrapLongitude(lon), lat, matches);
    if (matches.count <= 1) return matches.winner;
    const run = this.#runsLength;
    this.#runs = withRoom(this.#runs, run + 1 + matches.count);
    this.#runsLength = matches.write(this.#runs, run + 1);
    this.#runs[run] = this.#runsLength - run - 1;
    return UNSETTLED;
  }

  #list(found: Int32Array): MatchList {
    if (this.#offsets.length <= found.length) this.#offsets = new Uint32Array(found.length + 1);
    this.#listed = withRoom(this.#listed, found.length + this.#runsLength);
    const [offsets, listed, runs] = [this.#offsets, this.#listed, this.#runs];
    let size = 0;
    for (let i = 0, run = 0; i < found.length; i++) {
      const region = found[i];
      if (region === UNSETTLED) {
        for (let left = runs[run++]; left > 0; left--) listed[size++] = runs[run++];
      } else {
        listed[size] = region;
        size = (size + +(region !== NO_REGION)) | 0;
      }
      offsets[i + 1] = size;
    }
    return { offsets: offsets.subarray(0, found.length + 1), regions: listed.subarray(0, size) };
  }
}
