import { counted } from '../../core/errors.ts';
import { formatAddress } from '../../services/runtime/address.ts';
import type { Live } from '../kube/kinds.ts';
import { DIGEST_ANNOTATION, selectorOf, selectorText } from '../workloads/names.ts';
import { budgetOf, deploymentOf, GRPC_PORT, type Server, serviceOf } from '../workloads/server.ts';
import type { Pass } from './pass.ts';
import { blockageOf, isAlive, isServing } from './pods.ts';
import { holds, type State } from './state.ts';

export interface Serving {
  readonly state: State;
  /** Where its replicas answer: none until one does. */
  readonly addresses: string[];
}

function stateOf(pass: Pass, server: Server, workload: Live<'Deployment'>, pods: Live<'Pod'>[]): State {
  const wanted = workload.spec?.replicas ?? 0;
  if (wanted === 0) return { phase: 'idle', reason: 'ScaledToZero', message: 'replicas is 0' };
  const { observedGeneration, replicas = 0, updatedReplicas = 0, readyReplicas = 0 } = workload.status ?? {};
  const outdated =
    observedGeneration !== workload.metadata.generation ||
    updatedReplicas < replicas ||
    // A pod that is draining no longer counts in the workload's status, but still answers.
    pods.some((pod) => isAlive(pod) && pod.metadata.annotations?.[DIGEST_ANNOTATION] !== server.digest);
  // The two watches may disagree for a moment, and the route is made from the pods.
  const ready = Math.min(readyReplicas, pods.filter(isServing).length);
  const message = `${ready} of ${counted(wanted, 'pod')} ready`;
  if (!outdated && ready >= wanted) return { phase: 'ready', reason: 'Serving', message };

  const refusal = workload.status?.conditions?.find(({ type }) => type === 'ReplicaFailure')?.message;
  const blockage: State | undefined = refusal
    ? { phase: 'blocked', reason: 'Refused', message: refusal }
    : blockageOf(pods);
  if (!outdated && ready > 0 && holds(pass.resource, 'Ready'))
    return { phase: 'degraded', reason: 'Degraded', message: blockage ? `${message}; ${blockage.message}` : message };
  // Nothing tells of the moment when a pod on a lost node runs out of grace.
  if (pods.some(({ metadata }) => metadata.deletionTimestamp)) pass.againMs = 10_000;
  return blockage ?? { phase: 'working', reason: 'RollingOut', message: `waiting for ${counted(wanted, 'new pod')}` };
}

/** Runs a server as a Deployment, and puts its pod counts in the status. */
export async function serve(pass: Pass, server: Server): Promise<Serving> {
  const { children, owner, settings } = pass;
  const service = await children.apply(serviceOf(owner, server));
  await children.apply(budgetOf(owner, server));
  const workload = await children.apply(deploymentOf(owner, server));

  const selector = selectorOf(owner, server.component);
  const pods = children.pods(selector);
  pass.status.selector = selectorText(selector);
  pass.status.replicas = workload.status?.replicas ?? 0;
  pass.status.readyReplicas = workload.status?.readyReplicas ?? 0;

  // The pods' own addresses are ahead of DNS, and the Service's name holds good while no operator runs.
  const hosts = pods.filter(isServing).flatMap(({ status }) => status?.podIP ?? []);
  if (hosts.length > 0) hosts.push(`${service.metadata.name}.${settings.namespace}.svc`);
  const addresses = hosts.sort().map((host) => formatAddress({ host, port: GRPC_PORT }));
  return { state: stateOf(pass, server, workload, pods), addresses };
}
