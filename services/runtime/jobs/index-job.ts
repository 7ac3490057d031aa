import { regionIndexSpecSchema } from '../../../core/api/region-index.ts';
import { checked } from '../../../core/api/resources.ts';
import { loadRegions } from '../../../core/formats/regions/load.ts';
import { reportSummary, reportWarnings } from '../../../core/formats/regions/report.ts';
import { buildRegionIndex } from '../../../core/index/build.ts';
import { saveSnapshot } from '../../../core/index/snapshot.ts';
import { Snapshots } from '../nats/snapshots.ts';
import { log } from '../telemetry/log.ts';
import type { Pod } from './pod.ts';
import { writeOutcome } from './protocol.ts';

/** Builds a RegionIndex's snapshot and stores it under its digest. */
export async function runIndexJob({ spec, nats, storage, scratch }: Pod): Promise<void> {
  const { regions, report } = await loadRegions(checked(regionIndexSpecSchema, spec, 'spec'), storage);
  const warnings = reportWarnings(report);
  for (const warning of warnings) log.warn(warning);
  const snapshot = saveSnapshot(await buildRegionIndex(regions));
  await new Snapshots(nats).put(snapshot);
  await writeOutcome(scratch, 'index', { digest: snapshot.digest, regions: report.regions, report, warnings });
  log.info({ digest: snapshot.digest }, reportSummary(report));
}
