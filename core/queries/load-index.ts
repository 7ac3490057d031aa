import type { RegionIndexSpec } from '../api/region-index.ts';
import { counted } from '../errors.ts';
import { loadRegions } from '../formats/regions/load.ts';
import { type LoadReport, reportSummary, reportWarnings } from '../formats/regions/report.ts';
import { buildRegionIndex } from '../index/build.ts';
import type { RegionIndex } from '../index/region-index.ts';
import { isSnapshot, openSnapshot } from '../index/snapshot.ts';
import { readWhole, type Storage } from '../storage.ts';

export interface LoadedIndex {
  readonly index: RegionIndex;
  /** Absent for a snapshot, which was read when it was made. */
  readonly report?: LoadReport;
  readonly warnings: string[];
  readonly summary: string;
}

type Spec = Pick<RegionIndexSpec, 'source' | 'edges' | 'antimeridian'>;

/** The index of a RegionIndex, whose source is a region file or a snapshot. `named` is as for `loadRegions`. */
export async function loadIndex(spec: Spec, storage: Storage, options: { named?: number } = {}): Promise<LoadedIndex> {
  const { uri, id, keep, priority } = spec.source;
  const file = uri === undefined ? undefined : await storage.open(uri);
  if (file && isSnapshot(await file.head(16))) {
    const { index } = await openSnapshot(await readWhole(file), file.uri);
    const overruled =
      (id ?? keep ?? priority) !== undefined || (spec.edges === 'spherical' && index.regions.edges !== spec.edges);
    const warnings = overruled
      ? [`${file.uri}: a snapshot keeps the ids, properties and edges that it was made with`]
      : [];
    return { index, warnings, summary: `${counted(index.regions.ids.length, 'region')} from a snapshot` };
  }
  // A pipe cannot be opened twice.
  const sameFile: Storage = { ...storage, open: async (other) => (file && other === uri ? file : storage.open(other)) };
  const { regions, report } = await loadRegions(spec, sameFile, options);
  return {
    index: await buildRegionIndex(regions),
    report,
    warnings: reportWarnings(report),
    summary: reportSummary(report),
  };
}
