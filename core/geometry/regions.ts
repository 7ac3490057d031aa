export type EdgeKind = 'planar' | 'spherical';

/**
 * Regions as flat buffers. A region is the union of its polygons, and a polygon is read even-odd over all its
 * rings, in either direction, its border included. Each list of starts ends with the total.
 *
 * With planar edges a polygon that passes longitude 180 is listed twice, 360 degrees apart, so that points are
 * never shifted and stay exact. Only what lies within -180..180 counts.
 */
export interface RegionShapes {
  /** lon, lat, lon, lat… Every ring ends on its first vertex. */
  readonly coordinates: Float64Array;
  /** In vertices. */
  readonly ringStarts: Uint32Array;
  /** In rings. */
  readonly polygonStarts: Uint32Array;
  /** In polygons. A region may have none. */
  readonly regionStarts: Uint32Array;
}

export interface KeptProperty {
  readonly name: string;
  /** One for each region; empty where it has none. */
  readonly values: readonly string[];
}

/** What a region source holds, in source order. A region's number is its place here. */
export interface Regions {
  readonly ids: readonly string[];
  /** Where regions overlap the highest wins, then the earliest. */
  readonly priorities: Float64Array;
  readonly kept: readonly KeptProperty[];
  readonly edges: EdgeKind;
  readonly shapes: RegionShapes;
}
