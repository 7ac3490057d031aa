import { partitioningSchema } from '../../core/api/common.ts';
import { checked } from '../../core/api/resources.ts';
import { spatialQuerySpecSchema } from '../../core/api/spatial-query.ts';
import { openSnapshot } from '../../core/index/snapshot.ts';
import type { Pod } from '../runtime/jobs/pod.ts';
import { Snapshots } from '../runtime/nats/snapshots.ts';
import { log } from '../runtime/telemetry/log.ts';
import { pointPartitions, regionPartitions } from './builds.ts';
import { type Build, findManifest, storePartitions } from './stored.ts';

async function buildOf({ spec, nats, storage }: Pod, digest?: string): Promise<Build> {
  if (!digest) return pointPartitions(checked(spatialQuerySpecSchema, spec, 'spec'), storage);
  const { index } = await openSnapshot(await new Snapshots(nats).get(digest), `snapshot ${digest}`);
  return regionPartitions(index.regions, digest, checked(partitioningSchema, spec, 'spec.partitioning'));
}

/** Stores the partitions of a query's points or, given a digest and a partitioning as the spec, of a snapshot. */
export async function runPartitionJob(pod: Pod, digest?: string): Promise<void> {
  if (await findManifest(pod.scratch)) return;
  const { summary, warnings, version } = await storePartitions(pod.scratch, await buildOf(pod, digest));
  for (const warning of warnings) log.warn(warning);
  log.info({ version }, summary);
}
