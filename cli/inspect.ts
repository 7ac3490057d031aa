import { regionIndexSpecSchema } from '../core/api/region-index.ts';
import { checked } from '../core/api/resources.ts';
import { listNames } from '../core/formats/points/roles.ts';
import { saveSnapshot } from '../core/index/snapshot.ts';
import { loadIndex } from '../core/queries/load-index.ts';
import { localStorage } from '../services/runtime/storage/storage.ts';
import { type RegionFlags, regionIndexSpecOf } from './flags.ts';
import { exitOnSignals, printable } from './terminal.ts';

export interface InspectFlags extends RegionFlags {
  json?: boolean;
  snapshot?: string;
}

export async function inspect(uri: string, flags: InspectFlags): Promise<void> {
  exitOnSignals();
  const storage = localStorage();
  const spec = checked(regionIndexSpecSchema, regionIndexSpecOf(uri, flags), 'inspect');
  const { index, report, warnings, summary } = await loadIndex(spec, storage, { named: Number.POSITIVE_INFINITY });
  const { bytes, digest } = saveSnapshot(index);
  if (flags.snapshot !== undefined) {
    const file = await storage.create(flags.snapshot);
    await file.write(bytes);
    await file.commit();
  }

  const { ids, edges } = index.regions;
  if (flags.json) {
    console.log(
      JSON.stringify(
        { source: uri, regions: ids.length, ...report, edges, snapshotBytes: bytes.length, digest },
        undefined,
        2,
      ),
    );
    return;
  }
  const facts = {
    file: `${report?.source ?? uri} (${report?.format ?? 'snapshot'})`,
    regions: summary,
    ids: listNames(ids),
    features: report?.features,
    vertices: report?.vertices,
    properties: report && listNames(report.properties),
    edges,
    snapshot: `${(bytes.length / 1e6).toFixed(1)} MB`,
    digest,
  };
  const lines = Object.entries(facts).flatMap(([name, fact]) =>
    fact === undefined || fact === '' ? [] : `${name.padEnd(12)}${fact}`,
  );
  console.log(printable([...lines, ...warnings.map((warning) => `warning: ${warning}`)].join('\n')));
}
