import type { Autoscaling } from '../../core/api/placement.ts';
import { hasStatus } from '../kube/client.ts';
import { COMPONENT_LABEL } from '../workloads/names.ts';
import { HPA_COMPONENT, hpaOf, scaledObjectOf } from '../workloads/scaler.ts';
import type { Pass } from './pass.ts';
import type { State, Trouble } from './state.ts';

/** A new pod has no metrics for a while, which is no fault of the scaler's. */
const FIRST_METRICS_MS = 180_000;
const LOOK_AGAIN_MS = 30_000;

async function scaleOnCpu(pass: Pass, autoscaling: Autoscaling): Promise<Trouble | undefined> {
  const { status } = await pass.children.apply(hpaOf(pass.owner, autoscaling));
  const active = status?.conditions?.find(({ type }) => type === 'ScalingActive');
  // It is disabled while `replicas` is 0, which is how a user pauses it.
  if (active?.status !== 'False' || active.reason === 'ScalingDisabled') return undefined;
  pass.againMs ??= LOOK_AGAIN_MS;
  if (Date.now() < new Date(active.lastTransitionTime ?? 0).getTime() + FIRST_METRICS_MS) return undefined;
  return { reason: 'ScalerFailing', message: active.message ?? 'the HorizontalPodAutoscaler has no metrics' };
}

async function scaleOnLag(pass: Pass, autoscaling: Autoscaling, stream: string): Promise<Trouble | undefined> {
  const { children, owner, settings } = pass;
  if (!settings.natsMonitor)
    return { reason: 'ScalerFailing', message: "KEDA needs the chart's nats.monitor.address to read the lag" };
  // KEDA refuses a target that has an autoscaler already.
  await children.prune({ [COMPONENT_LABEL]: HPA_COMPONENT });
  try {
    const { status } = await children.apply(scaledObjectOf(owner, autoscaling, { ...settings.natsMonitor, stream }));
    const fault = status?.conditions?.find(({ type, status }) => type === 'Ready' && status === 'False');
    return fault && { reason: 'ScalerFailing', message: `KEDA says: ${fault.message}` };
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
    return { reason: 'KedaMissing', message: 'placement.autoscaling.lag needs KEDA, which this cluster does not have' };
  }
}

/**
 * Keeps the scaler that the resource asks for, if any, and gives `state` with the scaler's trouble added.
 * `stream` is the JetStream stream that a query reads.
 */
export async function autoscale(pass: Pass, state: State, stream?: string): Promise<State> {
  const autoscaling = pass.owner.placement?.autoscaling;
  if (!autoscaling) return state;
  const trouble = await (stream && autoscaling.lag
    ? scaleOnLag(pass, autoscaling, stream)
    : scaleOnCpu(pass, autoscaling));
  if (trouble && state.phase === 'ready') return { phase: 'degraded', ...trouble };
  // With no pod and no scaler, nothing would ever read the stream.
  return trouble && state.phase === 'idle' ? { phase: 'blocked', ...trouble } : state;
}
