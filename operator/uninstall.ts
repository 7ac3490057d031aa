import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../services/runtime/telemetry/log.ts';
import { hasStatus, type KubeClient } from './kube/client.ts';
import { type Live, RESOURCE_KINDS, type ResourceKind } from './kube/kinds.ts';
import { FINALIZER } from './workloads/names.ts';

const PATIENCE_MS = 60_000;

/** A kind whose CRD is gone has no resources. */
async function resourcesOf(client: KubeClient): Promise<Live<ResourceKind>[]> {
  const resources: Live<ResourceKind>[] = [];
  for (const kind of RESOURCE_KINDS) {
    try {
      resources.push(...(await client.list(kind))[0]);
    } catch (error) {
      if (!hasStatus(error, 404)) throw error;
    }
  }
  return resources;
}

/** Deletes every resource while the operator can still clean up after it. If it does not, they go without. */
export async function removeResources(client: KubeClient, patienceMs = PATIENCE_MS): Promise<void> {
  for (const end = performance.now() + patienceMs; ; await sleep(500)) {
    const ours = (await resourcesOf(client)).filter(
      ({ metadata }) => !metadata.deletionTimestamp || metadata.finalizers?.includes(FINALIZER),
    );
    if (ours.length === 0) return;
    for (const resource of ours) {
      const { name, deletionTimestamp, finalizers = [] } = resource.metadata;
      if (!deletionTimestamp) await client.remove(resource);
      else if (performance.now() > end) {
        log.warn({ kind: resource.kind, name }, 'the operator did not clean up in time, so its data may stay in NATS');
        const others = finalizers.filter((finalizer) => finalizer !== FINALIZER);
        await client.set(resource, '/metadata/finalizers', others).catch((error) => {
          if (!hasStatus(error, 404, 409)) throw error;
        });
      }
    }
  }
}
