import { regionIndexSpecSchema } from '../core/api/region-index.ts';
import { checked } from '../core/api/resources.ts';
import { counted, TrixelError } from '../core/errors.ts';
import { csvField } from '../core/formats/csv/rows.ts';
import { listNames } from '../core/formats/points/roles.ts';
import { describeIndex, regionCovers } from '../core/index/inspect.ts';
import type { RegionIndex } from '../core/index/region-index.ts';
import { saveSnapshot } from '../core/index/snapshot.ts';
import { loadIndex } from '../core/queries/load-index.ts';
import { localStorage } from '../services/runtime/storage/storage.ts';
import { writeWhole } from '../services/runtime/storage/write.ts';
import { type RegionFlags, regionIndexSpecOf } from './flags.ts';
import { exitOnSignals, printable, warn } from './terminal.ts';

export interface InspectFlags extends RegionFlags {
  json?: boolean;
  cover?: boolean;
  snapshot?: string;
}

function printCover(index: RegionIndex): void {
  const { ids, edges } = index.regions;
  if (edges !== 'spherical') throw new TrixelError('usage', '--cover needs spherical edges, and these are planar');
  console.log('region,first,last,kind');
  for (const [region, cover] of regionCovers(index).entries()) {
    const lines = cover.map(
      ({ first, last, inner }) => `${csvField(ids[region])},${first},${last},${inner ? 'inner' : 'partial'}\n`,
    );
    process.stdout.write(lines.join(''));
  }
}

export async function inspect(uri: string, flags: InspectFlags): Promise<void> {
  exitOnSignals();
  const storage = localStorage();
  const spec = checked(
    regionIndexSpecSchema,
    regionIndexSpecOf(uri, { edges: flags.cover ? 'spherical' : undefined, ...flags }),
    'inspect',
  );
  const { index, report, warnings, summary } = await loadIndex(spec, storage, { named: Number.POSITIVE_INFINITY });
  const { bytes, digest } = saveSnapshot(index);
  if (flags.snapshot !== undefined) await writeWhole(storage, flags.snapshot, [bytes]);
  if (flags.cover) {
    warnings.forEach(warn);
    return printCover(index);
  }
  const { ids, edges } = index.regions;
  const { kind, cells } = describeIndex(index);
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
    index: `${kind} of ${counted(cells, 'cell')}`,
    snapshot: counted(bytes.length, 'byte'),
    digest,
  };
  const lines = Object.entries(facts).flatMap(([name, fact]) =>
    fact === undefined || fact === '' ? [] : `${name.padEnd(12)}${fact}`,
  );
  console.log(printable([...lines, ...warnings.map((warning) => `warning: ${warning}`)].join('\n')));
}
