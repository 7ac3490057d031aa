import { gauge } from '../../services/runtime/telemetry/metrics.ts';
import { type Live, RESOURCE_KINDS, type ResourceKind } from '../kube/kinds.ts';
import { conditionOf, REASONS } from './state.ts';

const resourceCount = gauge('trixel.resources', 'Resources, by the reason of their Ready condition.');

/** Zeros are recorded too, as a series keeps its last value. For the same cause none has a resource's name. */
export function countResources(list: (kind: ResourceKind) => readonly Live<ResourceKind>[]): void {
  for (const kind of RESOURCE_KINDS) {
    const reasons = list(kind).map((resource) => conditionOf(resource, 'Ready')?.reason);
    for (const reason of REASONS)
      resourceCount.record(reasons.filter((each) => each === reason).length, { kind, reason });
  }
}
