// Where a resource's serving pods stand, whichever workloads run them.
import { counted } from '../../core/errors.ts';
import type { Live } from '../kube/kinds.ts';
import { TEMPLATE_ANNOTATION } from '../workloads/names.ts';
import type { Pass } from './pass.ts';
import { blockageOf, isAlive, isServing } from './pods.ts';
import { conditionOf, holds, SCALED_TO_ZERO, type State } from './state.ts';

export type Workload = Live<'Deployment'> | Live<'StatefulSet'>;

export interface Rollout {
  readonly workloads: readonly Workload[];
  readonly pods: readonly Live<'Pod'>[];
  /** What to say once every pod is ready. */
  readonly reason: 'Serving' | 'Streaming';
  /** Whether the pods that are ready can do all the work, however few they are. */
  readonly suffice: boolean;
}

const templateOf = (metadata?: { annotations?: Record<string, string> }): string | undefined =>
  metadata?.annotations?.[TEMPLATE_ANNOTATION];

function refusalOf(workloads: readonly Workload[]): State | undefined {
  const { message } =
    workloads.flatMap(({ status }) => status?.conditions ?? []).find(({ type }) => type === 'ReplicaFailure') ?? {};
  return message ? { phase: 'blocked', reason: 'Refused', message } : undefined;
}

export function stateOfRollout(pass: Pass, { workloads, pods, reason, suffice }: Rollout): State {
  const { resource, owner } = pass;
  const total = (count: (workload: Workload) => number | undefined) =>
    workloads.reduce((sum, workload) => sum + (count(workload) ?? 0), 0);
  const wanted = total(({ spec }) => spec?.replicas);
  if (wanted === 0) return SCALED_TO_ZERO;
  // Told by the pods, as one that is draining no longer counts in its workload's status, but still answers.
  const templates = workloads.map(({ spec }) => templateOf(spec?.template.metadata));
  const outdated = pods.some((pod) => isAlive(pod) && !templates.includes(templateOf(pod.metadata)));
  // The two watches may disagree for a moment, and the route is made from the pods.
  const ready = Math.min(
    total(({ status }) => status?.readyReplicas),
    pods.filter(isServing).length,
  );
  const message = `${ready} of ${counted(wanted, 'pod')} ready`;
  if (!outdated && ready >= wanted) return { phase: 'ready', reason, message };

  // Nothing tells of the moment when a pod on a lost node runs out of grace.
  if (pods.some(({ metadata }) => metadata.deletionTimestamp)) pass.againMs ??= 10_000;
  const blockage = refusalOf(workloads) ?? blockageOf(pods);
  const before = conditionOf(resource, 'Ready');
  // Each step of a scaler is a new generation, and none of them makes the resource any less ready.
  const scaled = owner.placement?.autoscaling !== undefined && before?.status === 'True';
  if (!outdated && suffice && ready > 0 && (scaled || holds(resource, 'Ready'))) {
    const growing = scaled && (before.reason === 'Scaling' || !holds(resource, 'Ready'));
    if (growing && !blockage) return { phase: 'ready', reason: 'Scaling', message };
    return { phase: 'degraded', reason: 'Degraded', message: blockage ? `${message}; ${blockage.message}` : message };
  }
  return blockage ?? { phase: 'working', reason: 'RollingOut', message };
}
