// Classifying within a program of the user's own.

import { regionIndexSpecSchema } from '../core/api/region-index.ts';
import { checked } from '../core/api/resources.ts';
import { TrixelError } from '../core/errors.ts';
import { asDoubles } from '../core/geometry/position.ts';
import { loadIndex } from '../core/queries/load-index.ts';
import { memoryFile, type Storage } from '../core/storage.ts';
import { localStorage } from './runtime/storage/storage.ts';

/** Each means what the field of that name means in a RegionIndex. */
export interface RegionOptions {
  readonly id?: string;
  readonly priority?: string;
  readonly keep?: readonly string[];
  readonly layer?: string;
  readonly radius?: string;
  readonly crs?: string;
  readonly encoding?: string;
  readonly edges?: 'planar' | 'spherical';
  readonly antimeridian?: 'auto' | 'wrap' | 'literal';
}

export interface RegionSet {
  /** In source order. Answers give places in this list. */
  readonly ids: readonly string[];
  /** The properties that `keep` named, each in the order of `ids`. */
  readonly kept: Readonly<Record<string, readonly string[]>>;
  /** What was repaired or left out. */
  readonly warnings: readonly string[];
  /** For each point: its winning region, NO_REGION or BAD_POINT. */
  classify(lon: ArrayLike<number>, lat: ArrayLike<number>): Int32Array;
  /** Point i's regions are `regions[offsets[i]]` up to `regions[offsets[i + 1]]`, the winner first. */
  classifyAll(lon: ArrayLike<number>, lat: ArrayLike<number>): { offsets: Uint32Array; regions: Int32Array };
}

function columnsOf(lon: ArrayLike<number>, lat: ArrayLike<number>): [Float64Array, Float64Array] {
  if (lon.length !== lat.length)
    throw new TrixelError('usage', `there are ${lon.length} longitudes but ${lat.length} latitudes`);
  return [asDoubles(lon), asDoubles(lat)];
}

function holding(content: Uint8Array | string): Storage {
  const storage = localStorage();
  const missing = (uri: string) => Promise.reject(new TrixelError('not-found', `${uri}: no such file`));
  return {
    ...storage,
    open: async (uri) => (uri === 'regions' ? memoryFile(uri, content) : missing(uri)),
    list: missing,
  };
}

/** `source` is the path or uri of a region file or snapshot, such a file's bytes, or parsed GeoJSON. */
export async function loadRegions(
  source: string | Uint8Array | object,
  options: RegionOptions = {},
): Promise<RegionSet> {
  const { edges, antimeridian, ...fields } = options;
  const uri = typeof source === 'string' ? source : 'regions';
  const storage =
    typeof source === 'string'
      ? localStorage()
      : holding(source instanceof Uint8Array ? source : JSON.stringify(source));
  const spec = checked(regionIndexSpecSchema, { source: { ...fields, uri }, edges, antimeridian }, 'loadRegions');
  const { index, warnings } = await loadIndex(spec, storage);
  return {
    ids: index.regions.ids,
    kept: Object.fromEntries(index.regions.kept.map(({ name, values }) => [name, values])),
    warnings,
    classify(lon, lat) {
      const found = new Int32Array(lon.length);
      index.first(...columnsOf(lon, lat), found);
      return found;
    },
    classifyAll(lon, lat) {
      const { offsets, regions } = index.all(...columnsOf(lon, lat));
      return { offsets: offsets.slice(0, lon.length + 1), regions: regions.slice(0, offsets[lon.length]) };
    },
  };
}
