// What pods say about themselves, in words for a status.
import type { V1ContainerStateTerminated } from '@kubernetes/client-node';
import type { Live } from '../kube/kinds.ts';
import type { State, Trouble } from './state.ts';

type Pod = Live<'Pod'>;

const STARTING = ['ContainerCreating', 'PodInitializing'];
/** A volume that will not mount shows only as a start that never ends. */
const STARTING_MS = 300_000;
/** How long past its grace period a node that is alive may take to report a pod gone. */
const STRANDED_MS = 5000;
const IMAGE_FAULTS = ['ErrImagePull', 'ImagePullBackOff', 'ErrImageNeverPull', 'InvalidImageName'];

/** Whether it runs or may yet run. A pod on a lost node stays listed for ever, so its grace period counts as its end. */
export function isAlive({ metadata, status }: Pod): boolean {
  if (status?.phase === 'Succeeded' || status?.phase === 'Failed') return false;
  return !metadata.deletionTimestamp || Date.parse(metadata.deletionTimestamp) > Date.now();
}

/** A StatefulSet replaces no pod that is still listed, and only its own node would strike this one off. */
export function isStranded({ metadata }: Pod): boolean {
  const ofStatefulSet = metadata.ownerReferences?.some(({ kind }) => kind === 'StatefulSet') ?? false;
  return ofStatefulSet && Date.parse(metadata.deletionTimestamp ?? '') + STRANDED_MS < Date.now();
}

export function isServing({ metadata, status }: Pod): boolean {
  const ready = status?.conditions?.find(({ type }) => type === 'Ready');
  return !metadata.deletionTimestamp && ready?.status === 'True';
}

export function endOf(pod: Pod): V1ContainerStateTerminated | undefined {
  const [container] = pod.status?.containerStatuses ?? [];
  return container?.state?.terminated ?? container?.lastState?.terminated;
}

export function causeOfEnd(pod: Pod): string {
  const end = endOf(pod);
  if (end?.reason === 'OOMKilled') return 'a pod ran out of memory; raise placement.resources.limits.memory';
  return end?.message?.trim() || pod.status?.message || `a pod ended with exit code ${end?.exitCode}`;
}

function troubleOf(pod: Pod): Trouble | undefined {
  const scheduled = pod.status?.conditions?.find(({ type }) => type === 'PodScheduled');
  if (scheduled?.reason === 'Unschedulable')
    return { reason: 'Unschedulable', message: `a pod cannot be scheduled: ${scheduled.message}` };
  const [container] = pod.status?.containerStatuses ?? [];
  const { reason, message } = container?.state?.waiting ?? {};
  if (reason && IMAGE_FAULTS.includes(reason))
    return { reason: 'ImageUnavailable', message: `the image ${container.image} cannot be pulled` };
  if (container?.lastState?.terminated && !container.ready) return { reason: 'PodFailing', message: causeOfEnd(pod) };
  if (reason && !STARTING.includes(reason)) return { reason: 'PodFailing', message: `${reason}: ${message}` };
  if (reason && Date.now() > new Date(pod.status?.startTime ?? Date.now()).getTime() + STARTING_MS)
    return {
      reason: 'PodFailing',
      message: `a pod has not started; kubectl describe pod ${pod.metadata.name} says why`,
    };
  return undefined;
}

/** Why some of the pods do not run, if one of them says. */
export function blockageOf(pods: readonly Pod[]): State | undefined {
  const trouble = pods
    .filter((pod) => isAlive(pod) && !pod.metadata.deletionTimestamp)
    .map(troubleOf)
    .find(Boolean);
  return trouble && { phase: 'blocked', ...trouble };
}
