// The public face of the calls in client.ts. It imports nothing, so that users' types need none of ours.

type MetricName = 'sphere' | 'ellipsoid';

/** A box as west, south, east and north, or a circle whose radius has a unit, such as 400m. */
export type Area =
  | { readonly box: readonly [number, number, number, number] }
  | {
      readonly near: { readonly lon: number; readonly lat: number };
      readonly within: string;
      readonly metric?: MetricName;
    };

export interface SearchOptions {
  /** Milliseconds for the whole call. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

export interface CountOptions extends SearchOptions {
  /** Leaves out the points before this time, such as 2026-01-31T09:30:00Z. */
  readonly from?: string;
  /** Leaves out the points at this time or later. */
  readonly to?: string;
  /** Takes each point as the circle of its accuracy, which counts when more than this share of it is in the area. */
  readonly minOverlap?: number;
}

export interface KnnOptions extends SearchOptions {
  readonly k: number;
  /** Leaves out neighbours that are further than this, such as 400m. */
  readonly within?: string;
  readonly metric?: MetricName;
}

interface Batch {
  readonly lon: ArrayLike<number>;
  readonly lat: ArrayLike<number>;
  readonly key?: string;
}

interface Searched {
  readonly key: string;
  /** The version of the points that answered. */
  readonly digest: string;
  readonly pruning: { readonly partitions: number; readonly skipped: number };
}

/** What area or point i found runs from `offsets[i]` to `offsets[i + 1]`, or to the end. */
export interface Found extends Searched {
  readonly ids: readonly string[];
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  /** Metres, or degrees for a distance in deg. Empty for a range. */
  readonly distances: Float64Array;
  readonly offsets: Uint32Array;
  /** Of a join: the places of the points that were out of range. */
  readonly badPoints: Uint32Array;
}

export interface Counted extends Searched {
  readonly counts: readonly number[];
  /** For each area: its points that `minOverlap` set aside for their accuracy. */
  readonly setAside: readonly number[];
  /** What was repaired in the polygons. */
  readonly warnings: readonly string[];
}

/** `query` names a SpatialQuery: one with `serve`, or for a join one with `join` and no input. */
export interface NeighbourCalls {
  range(query: string, areas: readonly Area[], options?: SearchOptions): Promise<Found>;
  /** A polygon is GeoJSON or WKT. */
  count(
    query: string,
    areas: readonly (Area | { readonly polygon: string })[],
    options?: CountOptions,
  ): Promise<Counted>;
  knn(query: string, points: Batch, options: KnnOptions): Promise<Found>;
  join(query: string, points: Batch, options?: SearchOptions): Promise<Found>;
  /** An answer for each batch, in order. */
  joinStream(
    query: string,
    batches: AsyncIterable<Batch> | Iterable<Batch>,
    options?: SearchOptions,
  ): AsyncIterable<Found>;
}
