import { selectorOf, selectorText } from '../workloads/names.ts';
import { addressesOf, budgetOf, deploymentOf, type Server, serviceOf } from '../workloads/server.ts';
import type { Pass } from './pass.ts';
import { isServing } from './pods.ts';
import { stateOfRollout } from './rollout.ts';
import type { State } from './state.ts';

export interface Serving {
  readonly state: State;
  /** Where its replicas answer: none until one does. */
  readonly addresses: string[];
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

  const ips = pods.filter(isServing).map(({ status }) => status?.podIP);
  const addresses = ips.length > 0 ? addressesOf(ips, `${service.metadata.name}.${settings.namespace}.svc`) : [];
  const state = stateOfRollout(pass, { workloads: [workload], pods, reason: 'Serving', suffice: true });
  return { state, addresses };
}
