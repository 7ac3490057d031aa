// The release under drill, and the hands on its cluster.
import { packageFile } from '../../services/runtime/package.ts';
import { inNamespace, readyOf, regionIndex, spatialQuery, squares } from '../e2e/resources.ts';
import { documented, until } from '../e2e/support.ts';
import { tool } from '../support/tools.ts';

/** The one that the docs name, so that their commands run as they are. */
export const NAMESPACE = 'trixel';
/** On the control plane's address, which pods can reach. */
export const S3_ADDRESS = '10.200.0.1:9000';
export const VALUES = {
  operator: { replicas: 2 },
  gateway: { replicas: 2, tls: { secret: 'trixel-tls' }, tokensSecret: 'trixel-tokens' },
  mesh: { tlsSecret: 'trixel-tls' },
  nats: {
    replicas: 3,
    requireZones: true,
    tls: { secret: 'trixel-tls', verify: true, clientSecret: 'trixel-tls' },
    storage: { keep: false },
  },
  s3: { endpoint: `http://${S3_ADDRESS}`, region: 'eu-west-1', scratch: 's3://drill/scratch', existingSecret: 's3' },
  env: [{ name: 'AWS_EC2_METADATA_DISABLED', value: 'true' }],
};

export const GATEWAY_NAME = 'trixel-gateway.trixel.svc';
/** One certificate serves the gateway, the mesh and NATS. */
export const CERTIFIED_NAMES = [
  GATEWAY_NAME,
  'trixel-mesh.trixel.svc',
  'trixel-nats.trixel.svc.cluster.local',
  '*.trixel-nats-peers.trixel.svc.cluster.local',
  'localhost',
]
  .map((name) => `DNS:${name}`)
  .join();

export const REGIONS = squares('west', 'east');
const input = { stream: 'cars', idle: '1h' };
export const RESOURCES = [
  regionIndex('zones', { source: { inline: REGIONS }, replicas: 2 }),
  spatialQuery('counts', {
    input,
    count: { regions: 'zones' },
    window: { size: '2s', slide: '1s' },
    partitioning: { partitions: 2 },
  }),
  spatialQuery('zoned', { input, classify: { regions: 'zones' } }),
];

const { list } = inNamespace(NAMESPACE);

export const secret = (name, stringData) => ({ apiVersion: 'v1', kind: 'Secret', metadata: { name }, stringData });

export const podsOf = (component) => list('pods', `app.kubernetes.io/component=${component}`);

export const cluster = (...args) => tool(packageFile('test/cluster/cluster'), args);
export const onNode = (command, node, ...args) => cluster(command, node.replace('node-', ''), ...args);

export const kill = ({ spec, status }) =>
  onNode('kill', spec.nodeName, status.containerStatuses[0].containerID.replace('containerd://', ''));

/** Waits until every workload has all its pods, at its newest version, and every resource is ready. */
export function settled() {
  return until(async () => {
    const objects = await list('deployments,statefulsets,pods,regionindexes,spatialqueries');
    const unsettled = objects.filter((object) => {
      const { kind, metadata, spec, status } = object;
      if (kind === 'Pod') return metadata.deletionTimestamp;
      if (status.observedGeneration !== metadata.generation) return true;
      if (object.apiVersion !== 'apps/v1')
        return !/^(Serving|Streaming|Complete|ScaledToZero)$/.test(readyOf(object).reason);
      return [status.replicas, status.readyReplicas, status.updatedReplicas].some(
        (count = 0) => count !== spec.replicas,
      );
    });
    if (unsettled.length === 0) return true;
    throw new Error(`not settled: ${unsettled.map(({ kind, metadata }) => `${kind}/${metadata.name}`).join(' ')}`);
  });
}

export const stepsOf = (heading) => documented('docs/operations.md', heading);

export const typed = (script, options) => tool('bash', ['-euo', 'pipefail', '-c', script], options);
