// Pods that answer gRPC calls, with their Service and disruption budget.
import { formatAddress } from '../../services/runtime/address.ts';
import type { Manifest } from '../kube/kinds.ts';
import { childName, fingerprint, labelsOf, type Owner, selectorOf, TEMPLATE_ANNOTATION } from './names.ts';
import { type Pod, type PodTemplate, podTemplate } from './pod.ts';

const GRPC_PORT = 50051;
const HEALTH_PORT = 50052;

export interface Server extends Pod {
  readonly replicas: number;
}

export function classifierServer({ name }: Owner, digest: string, replicas: number): Server {
  return {
    service: 'classifier',
    component: 'classifier',
    args: ['pod', 'classifier'],
    env: { TRIXEL_RESOURCE: name, TRIXEL_DIGEST: digest },
    digest,
    replicas,
  };
}

/** The pods' own addresses are ahead of DNS, and the name holds good while no operator runs. */
export function addressesOf(ips: readonly (string | undefined)[], name: string): string[] {
  const known = ips.filter((ip) => ip !== undefined).sort();
  return [...known, name].map((host) => formatAddress({ host, port: GRPC_PORT }));
}

function metadataOf(owner: Owner, { component }: Server): Manifest['metadata'] {
  return { name: childName(owner, component), labels: labelsOf(owner, component) };
}

export function serverTemplate(owner: Owner, server: Server): PodTemplate {
  const metrics = owner.settings.env.find(({ name }) => name === 'TRIXEL_METRICS_LISTEN')?.value?.split(':');
  const container = {
    ports: [
      { name: 'grpc', containerPort: GRPC_PORT },
      { name: 'health', containerPort: HEALTH_PORT },
      ...(metrics ? [{ name: 'metrics', containerPort: Number(metrics.at(-1)) }] : []),
    ],
    // A pod is unready while it waits for its data, and a busy one is slow to answer: neither is a reason to kill it.
    readinessProbe: { grpc: { port: HEALTH_PORT }, periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 5 },
    livenessProbe: { grpc: { port: HEALTH_PORT, service: 'liveness' }, timeoutSeconds: 10, failureThreshold: 12 },
  };
  const topologySpreadConstraints = ['topology.kubernetes.io/zone', 'kubernetes.io/hostname'].map((topologyKey) => ({
    topologyKey,
    maxSkew: 1,
    whenUnsatisfiable: 'ScheduleAnyway',
    labelSelector: { matchLabels: selectorOf(owner, server.component) },
    // The pods that a rollout replaces do not count, or the new ones could all end up together.
    matchLabelKeys: ['pod-template-hash'],
  }));
  const pod = { ...server, additions: owner.settings.servers };
  const template = podTemplate(owner, pod, container, { topologySpreadConstraints });
  template.metadata.annotations[TEMPLATE_ANNOTATION] = fingerprint(template);
  return template;
}

export function deploymentOf(owner: Owner, server: Server): Manifest<'Deployment'> {
  return {
    kind: 'Deployment',
    metadata: metadataOf(owner, server),
    spec: {
      replicas: server.replicas,
      selector: { matchLabels: selectorOf(owner, server.component) },
      // An old pod goes only once a new one answers.
      strategy: { type: 'RollingUpdate', rollingUpdate: { maxUnavailable: 0, maxSurge: '25%' } },
      revisionHistoryLimit: 1,
      template: serverTemplate(owner, server),
    },
  };
}

/** Headless, so that the gateway sees each pod and spreads calls, where a cluster address spreads only connections. */
export function serviceOf(owner: Owner, server: Server): Manifest<'Service'> {
  const encrypted = owner.settings.servers.env.some(({ name }) => name === 'TRIXEL_MESH_TLS_DIR');
  return {
    kind: 'Service',
    metadata: metadataOf(owner, server),
    spec: {
      clusterIP: 'None',
      selector: selectorOf(owner, server.component),
      ports: [{ name: 'grpc', port: GRPC_PORT, targetPort: 'grpc', appProtocol: encrypted ? 'tls' : 'grpc' }],
    },
  };
}

/** One pod at a time, which never blocks a drain, even with one replica. */
export function budgetOf(owner: Owner, server: Server): Manifest<'PodDisruptionBudget'> {
  return {
    kind: 'PodDisruptionBudget',
    metadata: metadataOf(owner, server),
    spec: {
      maxUnavailable: 1,
      selector: { matchLabels: selectorOf(owner, server.component) },
      unhealthyPodEvictionPolicy: 'AlwaysAllow',
    },
  };
}
