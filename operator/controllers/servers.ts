import { formatAddress } from '../../services/runtime/address.ts';
import { selectorOf, selectorText } from '../workloads/names.ts';
import { budgetOf, deploymentOf, GRPC_PORT, type Server, serviceOf } from '../workloads/server.ts';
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

  // The pods' own addresses are ahead of DNS, and the Service's name holds good while no operator runs.
  const hosts = pods.filter(isServing).flatMap(({ status }) => status?.podIP ?? []);
  if (hosts.length > 0) hosts.push(`${service.metadata.name}.${settings.namespace}.svc`);
  const addresses = hosts.sort().map((host) => formatAddress({ host, port: GRPC_PORT }));
  const state = stateOfRollout(pass, { workloads: [workload], pods, reason: 'Serving', suffice: true });
  return { state, addresses };
}
