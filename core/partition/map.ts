// A partition map divides the globe by one of the schemes. A crowd on one spot cannot be divided by space, so
// under every scheme its rows are dealt out among several partitions.
import type { Partitioning } from '../api/common.ts';
import { counted } from '../errors.ts';
import type { SearchArea } from '../geometry/search-area.ts';
import { CutTree, type CutTreeParts, type Shortcut, storeCuts } from './cuts.ts';
import { type Division, PartitionList } from './division.ts';
import { geohashCuts } from './geohash.ts';
import { drawOf, extentOf, type Positions } from './sample.ts';
import { gridCuts, kdbCuts, strCuts } from './tilings.ts';
import { Voronoi, type VoronoiParts, voronoiSites } from './voronoi.ts';

export type Scheme = Partitioning['scheme'];

/** A spot is a cell of under a metre. */
const SPOTS_A_DEGREE = 2 ** 17;
const SPOT_ROW = 2 ** 26;
/** A spot with more than this part of a partition's points is a crowd, and is dealt out in parts of that size. */
const CROWD = 1 / 8;
const LEAST_CROWD = 8;

interface Crowd {
  readonly spot: number;
  /** The partition that the scheme gives it to. It and the ones after it, `sharers` in all, share the rows. */
  readonly home: number;
  readonly sharers: number;
}

/** A parcel: the stored form of a map. */
export interface PartitionMapParts {
  readonly scheme: Scheme;
  readonly partitions: number;
  readonly division: CutTreeParts | VoronoiParts;
  readonly crowds: readonly Crowd[];
  /** Of a geohash map: the prefix that each partition starts at. */
  readonly firsts?: readonly string[];
}

function spotOf(lon: number, lat: number): number {
  return Math.floor((lat + 90) * SPOTS_A_DEGREE) * SPOT_ROW + Math.floor((lon + 180) * SPOTS_A_DEGREE);
}

function divide(scheme: Scheme, sample: Positions, partitions: number): Pick<PartitionMapParts, 'division' | 'firsts'> {
  if (scheme === 'voronoi') return { division: voronoiSites(sample, partitions) };
  const extent = extentOf(sample);
  if (scheme === 'geohash') {
    const { root, firsts } = geohashCuts(sample, partitions);
    return { division: storeCuts(root, extent), firsts };
  }
  return { division: storeCuts({ grid: gridCuts, kdb: kdbCuts, str: strCuts }[scheme](sample, partitions), extent) };
}

function openDivision(parts: PartitionMapParts['division']): Division {
  return 'cuts' in parts ? new CutTree(parts) : new Voronoi(parts);
}

export function buildPartitionMap(sample: Positions, scheme: Scheme, partitions: number): PartitionMapParts {
  const part = (sample.lon.length / partitions) * CROWD;
  const spots = sample.lon.map((lon, at) => spotOf(lon, sample.lat[at]));
  const sizes = new Map<number, number>();
  const sorted = partitions > 1 ? spots.toSorted() : [];
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    while (sorted[end] === sorted[start]) end++;
    if (end - start > Math.max(part, LEAST_CROWD)) sizes.set(sorted[start], end - start);
  }
  const scattered = (_: number, at: number): boolean => !sizes.has(spots[at]);
  const rest =
    sizes.size > 0
      ? { lon: sample.lon.filter(scattered), lat: sample.lat.filter(scattered) }
      : { lon: sample.lon.slice(), lat: sample.lat.slice() };
  const divided = divide(scheme, rest, partitions);

  // A border may run through a spot, and then each side has a crowd of its own.
  const crowds = new Map<string, Crowd>();
  if (sizes.size > 0) {
    const division = openDivision(divided.division);
    spots.forEach((spot, at) => {
      const size = sizes.get(spot);
      if (size === undefined) return;
      const home = division.locate(sample.lon[at], sample.lat[at]);
      crowds.set(`${spot} ${home}`, { spot, home, sharers: Math.min(Math.ceil(size / part), partitions) });
    });
  }
  return { scheme, partitions, ...divided, crowds: [...crowds.values()] };
}

const opened = new WeakMap<PartitionMapParts, PartitionMap>();

/** Longitudes lie in -180..180. An instance holds scratch space, so each thread opens its own. */
export class PartitionMap {
  readonly parts: PartitionMapParts;
  readonly partitions: number;
  readonly #division: Division;
  readonly #crowds: Crowd[][];
  readonly #touched: PartitionList;

  constructor(parts: PartitionMapParts) {
    this.parts = parts;
    this.partitions = parts.partitions;
    this.#division = openDivision(parts.division);
    this.#touched = new PartitionList(parts.partitions);
    this.#crowds = Array.from({ length: parts.partitions }, () => []);
    for (const crowd of parts.crowds) this.#crowds[crowd.home].push(crowd);
  }

  /** The same instance for the same parts, so that a thread's tasks share its tables. */
  static of(parts: PartitionMapParts): PartitionMap {
    const map = opened.get(parts) ?? new PartitionMap(parts);
    opened.set(parts, map);
    return map;
  }

  /** `unsettled` has 1 for each partition whose points the cuts cannot place: all, under a scheme with no cuts. */
  get shortcut(): Shortcut & { unsettled: Uint8Array } {
    if (this.#division instanceof CutTree) {
      return { ...this.#division.shortcut, unsettled: Uint8Array.from(this.#crowds, ({ length }) => +(length > 0)) };
    }
    return { ...new CutTree(storeCuts(0, [-180, -90, 180, 90])).shortcut, unsettled: Uint8Array.of(1) };
  }

  /** The one partition that keeps this row. */
  locate(lon: number, lat: number, row: number): number {
    const home = this.#division.locate(lon, lat);
    return this.#crowds[home].length === 0 ? home : this.#sharer(home, spotOf(lon, lat), row);
  }

  /** The partitions that may keep a point of the area. The list is overwritten by the next call. */
  touching(area: SearchArea): PartitionList {
    const list = this.#touched;
    list.clear();
    this.#division.touching(area, list);
    if (this.parts.crowds.length > 0) this.#addSharers(area, list);
    return list;
  }

  /** What `--explain` says of the map, given how many points each partition has. */
  describe(counts: ArrayLike<number>): string[] {
    const { scheme, firsts, crowds } = this.parts;
    const sizes = Array.from(counts);
    const mean = sizes.reduce((sum, size) => sum + size, 0) / sizes.length;
    const balance = mean > 0 ? `; the largest has ${(Math.max(...sizes) / mean).toFixed(2)} times the mean` : '';
    const spots = new Set(crowds.map(({ spot }) => spot)).size;
    return [
      `scheme ${scheme}, ${counted(sizes.length, 'partition')}${balance}`,
      ...sizes.map(
        (size, at) => `partition ${at}: ${counted(size, 'point')}${firsts?.[at] ? `, from ${firsts[at]}` : ''}`,
      ),
      ...(spots > 0 ? [`${counted(spots, 'crowded spot')} shared among partitions`] : []),
    ];
  }

  #sharer(home: number, spot: number, row: number): number {
    for (const crowd of this.#crowds[home]) {
      if (crowd.spot === spot) return (home + Math.floor((drawOf(~row) / 2 ** 32) * crowd.sharers)) % this.partitions;
    }
    return home;
  }

  #addSharers(area: SearchArea, list: PartitionList): void {
    for (let at = list.length - 1; at >= 0; at--) {
      for (const { spot, home, sharers } of this.#crowds[list.partitions[at]]) {
        // A little wider than the spot, for the rounding in `spotOf`.
        const west = ((spot % SPOT_ROW) - 0.01) / SPOTS_A_DEGREE - 180;
        const south = (Math.floor(spot / SPOT_ROW) - 0.01) / SPOTS_A_DEGREE - 90;
        if (!area.boundsMeet(west, south, west + 1.02 / SPOTS_A_DEGREE, south + 1.02 / SPOTS_A_DEGREE)) continue;
        for (let sharer = 0; sharer < sharers; sharer++) list.add((home + sharer) % this.partitions);
      }
    }
  }
}

export function describeSkipped(touched: number, partitions: number): string {
  return `${partitions - touched} of ${counted(partitions, 'partition')} skipped`;
}
