import { regionIndexSpecSchema } from '../../../core/api/region-index.ts';
import { checked } from '../../../core/api/resources.ts';
import { saveSnapshot } from '../../../core/index/snapshot.ts';
import { loadIndex } from '../../../core/queries/load-index.ts';
import { Snapshots } from '../nats/snapshots.ts';
import { log } from '../telemetry/log.ts';
import type { Pod } from './pod.ts';
import { writeOutcome } from './protocol.ts';

/** Builds a RegionIndex's snapshot and stores it under its digest. */
export async function runIndexJob({ spec, nats, storage, scratch }: Pod): Promise<void> {
  const { index, report, warnings, summary } = await loadIndex(checked(regionIndexSpecSchema, spec, 'spec'), storage);
  for (const warning of warnings) log.warn(warning);
  const { bytes, digest } = saveSnapshot(index);
  await new Snapshots(nats).put({ bytes, digest });
  await writeOutcome(scratch, 'index', { digest, regions: index.regions.ids.length, report, warnings });
  log.info({ digest }, summary);
}
