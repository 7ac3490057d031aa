// A scaler sets the resource's own `replicas`, as `kubectl scale` does. The operator only ever reads that field, so
// the two cannot disagree.
import { API_VERSION } from '../../core/api/common.ts';
import { type Autoscaling, DEFAULT_CPU_PERCENT } from '../../core/api/placement.ts';
import type { Manifest } from '../kube/kinds.ts';
import type { NatsMonitor } from '../settings.ts';
import { childName, labelsOf, type Owner } from './names.ts';

export const HPA_COMPONENT = 'hpa';
const KEDA_COMPONENT = 'keda';

/** Where KEDA reads a query's lag. Its consumer has the query's name. */
export interface LagSource extends NatsMonitor {
  readonly stream: string;
}

const targetOf = ({ kind, name }: Owner) => ({ apiVersion: API_VERSION, kind, name });

/** Named as the Deployment is, so that an index and a query may share a name. */
const nameOf = (owner: Owner): string => childName(owner, owner.kind === 'RegionIndex' ? 'classifier' : 'classify');

export function hpaOf(owner: Owner, autoscaling: Autoscaling): Manifest<'HorizontalPodAutoscaler'> {
  const { minReplicas, maxReplicas, cpu: averageUtilization = DEFAULT_CPU_PERCENT } = autoscaling;
  return {
    kind: 'HorizontalPodAutoscaler',
    metadata: { name: nameOf(owner), labels: labelsOf(owner, HPA_COMPONENT) },
    spec: {
      scaleTargetRef: targetOf(owner),
      minReplicas,
      maxReplicas,
      metrics: [{ type: 'Resource', resource: { name: 'cpu', target: { type: 'Utilization', averageUtilization } } }],
    },
  };
}

export function scaledObjectOf(owner: Owner, autoscaling: Autoscaling, source: LagSource): Manifest<'ScaledObject'> {
  const metadata = {
    natsServerMonitoringEndpoint: source.address,
    account: source.account,
    stream: source.stream,
    consumer: owner.name,
    lagThreshold: String(autoscaling.lag),
  };
  return {
    kind: 'ScaledObject',
    metadata: { name: nameOf(owner), labels: labelsOf(owner, KEDA_COMPONENT) },
    spec: {
      scaleTargetRef: targetOf(owner),
      minReplicaCount: autoscaling.minReplicas,
      maxReplicaCount: autoscaling.maxReplicas,
      triggers: [{ type: 'nats-jetstream', metadata }],
    },
  };
}
