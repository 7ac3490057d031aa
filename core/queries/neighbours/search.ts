// What a partition does with its points, whether a stage or a service asks.

import { counted, TrixelError } from '../../errors.ts';
import { METRICS, type Metric } from '../../geometry/distance.ts';
import { SearchArea } from '../../geometry/search-area.ts';
import { Found } from '../../index/points/found.ts';
import { PointIndex } from '../../index/points/point-index.ts';
import type { PointTree } from '../../index/points/tree.ts';
import { Field, latitudesOf, RecordList, type Records } from '../../partition/records.ts';
import type { EventQuestion } from '../events/question.ts';

/** In the answer to one call. */
export const MOST_MATCHES = 1_000_000;

/** A search is six numbers. */
export enum Search {
  /** Its place in the call. */
  Query = 0,
  /** A place in CIRCLE_METRICS, or BOX. */
  Shape = 1,
  Lon = 2,
  Lat = 3,
  Radius = 4,
  /** A box has its four sides from here on. */
  West = Lon,
  Size = 6,
}

export const BOX = -1;
export const CIRCLE_METRICS: readonly Metric[] = [METRICS.sphere, METRICS.ellipsoid, METRICS.planar];

/** A parcel. */
export interface Question {
  /** For each search: its `k` nearest points, all of its points, or how many it has. */
  readonly wants: 'nearest' | 'all' | 'count';
  readonly k?: number;
  readonly searches: Float64Array;
  /** Makes a count one of events. */
  readonly events?: EventQuestion;
}

/** A parcel. A search's matches lie together: nearest first, or else in the order of their rows. */
export interface Reply {
  readonly matches: Records;
  /** lon, lat, lon, lat… of the matches. */
  readonly positions: Float64Array;
  /** How many points each search found. */
  readonly counts: Float64Array;
  /** Of a count of events: how many more each search had, but of no usable accuracy. */
  readonly setAside?: Float64Array;
}

export function indexOf(points: Records): PointIndex {
  return PointIndex.build(points.values, latitudesOf(points), Field.Size);
}

function addMatches(list: RecordList, query: number, found: Found, { values, text }: Records): void {
  for (let match = 0; match < found.length; match++) {
    const at = found.places[match] * Field.Size;
    list.add(query, found.distances[match], values[at + Field.Row], values[at + Field.Id], text);
  }
}

/** Puts the places of some matches in order of distance, then of row; or of row alone. */
export function sortMatches({ values }: Records, places: Uint32Array, first: Field = Field.Distance): void {
  const gap = (a: number, b: number, field: Field) => values[a * Field.Size + field] - values[b * Field.Size + field];
  places.sort((a, b) => gap(a, b, first) || gap(a, b, Field.Row));
}

export function aim(area: SearchArea, searches: Float64Array, at: number): SearchArea {
  const shape = searches[at + Search.Shape];
  const west = at + Search.West;
  return shape === BOX
    ? area.box(searches[west], searches[west + 1], searches[west + 2], searches[west + 3])
    : area.circle(
        searches[at + Search.Lon],
        searches[at + Search.Lat],
        searches[at + Search.Radius],
        CIRCLE_METRICS[shape],
      );
}

export function checkMatches(count: number): void {
  if (count <= MOST_MATCHES) return;
  const limit = `more than the limit of ${counted(MOST_MATCHES, 'point')} for a call`;
  throw new TrixelError('limit', `the answer has ${limit}; ask for less at a time`);
}

export function search(points: Records, tree: PointTree, { wants, k = 0, searches }: Question): Reply {
  const index = new PointIndex(tree);
  const area = new SearchArea();
  const found = new Found();
  const matches = new RecordList();
  const positions: number[] = [];
  const counts = new Float64Array(searches.length / Search.Size);
  for (let at = 0; at < searches.length; at += Search.Size) {
    const shape = searches[at + Search.Shape];
    const lon = searches[at + Search.Lon];
    const lat = searches[at + Search.Lat];
    const radius = searches[at + Search.Radius];
    if (shape === BOX) index.inside(aim(area, searches, at), found);
    else if (wants === 'nearest') index.nearest(lon, lat, k, radius, CIRCLE_METRICS[shape], found);
    else index.within(lon, lat, radius, CIRCLE_METRICS[shape], found);
    counts[at / Search.Size] = found.length;
    if (wants === 'count') continue;

    checkMatches(matches.count + found.length);
    if (wants === 'all') found.sortByPlace();
    addMatches(matches, searches[at + Search.Query], found, points);
    for (let match = 0; match < found.length; match++) {
      const from = found.places[match] * Field.Size;
      positions.push(points.values[from + Field.Lon], points.values[from + Field.Lat]);
    }
  }
  return { matches: matches.finish(), positions: new Float64Array(positions), counts };
}
