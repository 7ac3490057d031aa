// Regions from values already in memory, read by the same rules as a file.
import type { RegionIndexSpec, RegionSource } from '../../core/api/region-index.ts';
import { assemble, type LoadedRegions } from '../../core/formats/regions/assemble.ts';
import { geoJsonLayer } from '../../core/formats/regions/geojson.ts';
import type { SourceFeature } from '../../core/formats/regions/layer.ts';
import { conversionOf } from '../../core/formats/regions/load.ts';

type EdgeOptions = Partial<Pick<RegionIndexSpec, 'edges' | 'antimeridian'>>;
type GeoJsonOptions = EdgeOptions & Pick<RegionSource, 'id' | 'priority' | 'radius' | 'keep' | 'crs'>;

/** Takes any top-level type, or a list of features, and leaves it unchanged. */
export async function regionsFromGeoJson(geojson: unknown, options: GeoJsonOptions = {}): Promise<LoadedRegions> {
  const { edges = 'planar', antimeridian = 'auto', ...source } = options;
  const uri = 'GeoJSON';
  const notes: string[] = [];
  const layer = geoJsonLayer(geojson, uri);
  const conversion = await conversionOf(layer, { uri, source, edges, antimeridian, warn: (note) => notes.push(note) });
  return assemble(layer, { ...source, uri, edges, antimeridian, conversion, notes });
}

interface RegionRings {
  /** Its position from 0 if absent. */
  readonly id?: string;
  readonly priority?: number;
  /** Each polygon is its outer ring, then its holes. A ring is lon, lat, lon, lat… */
  readonly polygons: readonly (readonly ArrayLike<number>[])[];
}

function featureOf({ id, priority, polygons }: RegionRings): SourceFeature {
  const odd = polygons.some((rings) => rings.some((ring) => ring.length % 2 !== 0));
  const fault = odd ? 'a ring has an odd count of numbers' : undefined;
  return {
    id,
    properties: { priority },
    polygons: polygons.map((rings) => rings.map((ring) => Array.from(ring))),
    fault,
  };
}

export function regionsFromRings(regions: readonly RegionRings[], options: EdgeOptions = {}): LoadedRegions {
  const { edges = 'planar', antimeridian = 'auto' } = options;
  const layer = { format: 'geojson', features: regions.map(featureOf) } as const;
  return assemble(layer, { uri: 'polygons', priority: 'priority', edges, antimeridian });
}
