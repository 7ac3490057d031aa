// What every pod of ours has in common, whichever workload runs it.
import type { V1Container, V1PodSpec, V1ResourceRequirements, V1Toleration } from '@kubernetes/client-node';
import { API_GROUP } from '../../core/api/common.ts';
import type { Additions, ServiceName } from '../settings.ts';
import { type Mount, volumeMountOf, volumeName, volumeOf } from './mounts.ts';
import { DIGEST_ANNOTATION, labelsOf, type Owner, POOL_LABEL } from './names.ts';

const USER = 65532;
const SPEC_FOLDER = '/mnt/spec';
export const SPEC_KEY = 'spec';
export const SPEC_FILE = `${SPEC_FOLDER}/${SPEC_KEY}`;

/** Kubernetes would wait five minutes on a lost node. */
const LOST_NODE_SECONDS = 30;
const LOST_NODE_TAINTS = ['node.kubernetes.io/not-ready', 'node.kubernetes.io/unreachable'];

export interface Pod {
  /** Decides the pool and the default size. */
  readonly service: ServiceName;
  readonly component: string;
  readonly args: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  readonly labels?: Readonly<Record<string, string>>;
  /** The snapshot that it reads, which is kept while the pod lives. */
  readonly digest?: string;
  readonly mounts?: readonly Mount[];
  /** The ConfigMap that it finds at SPEC_FILE. */
  readonly specMap?: string;
  /** What the chart gives to this kind of pod alone. */
  readonly additions?: Additions;
}

export interface PodTemplate {
  metadata: { labels: Record<string, string>; annotations: Record<string, string> };
  spec: V1PodSpec;
}

function placeOf({ placement, settings }: Owner, service: ServiceName): Partial<V1PodSpec> {
  const pool = placement?.nodePool ?? settings.pools[service];
  const tolerations: V1Toleration[] = [...(placement?.tolerations ?? [])];
  if (pool) tolerations.push({ key: POOL_LABEL, operator: 'Equal', value: pool, effect: 'NoSchedule' });
  for (const key of LOST_NODE_TAINTS)
    if (!tolerations.some((own) => own.key === key))
      tolerations.push({ key, operator: 'Exists', effect: 'NoExecute', tolerationSeconds: LOST_NODE_SECONDS });
  return { nodeSelector: pool ? { [POOL_LABEL]: pool } : undefined, tolerations };
}

/** `container` and `spec` add what one kind of workload needs. */
export function podTemplate(
  owner: Owner,
  pod: Pod,
  container: Partial<V1Container>,
  spec: Partial<V1PodSpec>,
): PodTemplate {
  const { settings, placement } = owner;
  const { mounts = [], specMap, digest } = pod;
  const added = pod.additions ? [settings, pod.additions] : [settings];
  const env = { TRIXEL_NAMESPACE: settings.namespace, TRIXEL_RELEASE: settings.release, ...pod.env };
  // Pods that share a claim of one node carry its label and seek each other. The first may go anywhere.
  const claims = mounts
    .filter(({ sharing }) => sharing)
    .map((mount) => ({ [`${API_GROUP}/${volumeName(mount)}`]: '' }));
  const together = claims.map((matchLabels) => ({
    labelSelector: { matchLabels },
    topologyKey: 'kubernetes.io/hostname',
  }));
  return {
    metadata: {
      labels: Object.assign({}, settings.podLabels, labelsOf(owner, pod.component), pod.labels, ...claims),
      annotations: { ...settings.podAnnotations, ...(digest && { [DIGEST_ANNOTATION]: digest }) },
    },
    spec: {
      ...placeOf(owner, pod.service),
      affinity: claims.length
        ? { podAffinity: { requiredDuringSchedulingIgnoredDuringExecution: together } }
        : undefined,
      serviceAccountName: settings.serviceAccountName || undefined,
      automountServiceAccountToken: false,
      enableServiceLinks: false,
      imagePullSecrets: settings.imagePullSecrets,
      securityContext: {
        runAsNonRoot: true,
        runAsUser: USER,
        runAsGroup: USER,
        fsGroup: USER,
        fsGroupChangePolicy: 'OnRootMismatch',
        seccompProfile: { type: 'RuntimeDefault' },
      },
      containers: [
        {
          name: 'trixel',
          image: settings.image,
          imagePullPolicy: settings.imagePullPolicy || undefined,
          args: [...pod.args],
          env: [
            ...added.flatMap((each) => each.env).filter(({ name }) => !Object.hasOwn(env, name)),
            ...Object.entries(env).map(([name, value]) => ({ name, value })),
          ],
          resources: (placement?.resources as V1ResourceRequirements | undefined) ?? settings.resources[pod.service],
          securityContext: {
            allowPrivilegeEscalation: false,
            readOnlyRootFilesystem: true,
            capabilities: { drop: ['ALL'] },
          },
          terminationMessagePolicy: 'FallbackToLogsOnError',
          volumeMounts: [
            { name: 'tmp', mountPath: '/tmp' },
            ...(specMap ? [{ name: 'spec', mountPath: SPEC_FOLDER, readOnly: true }] : []),
            ...mounts.map(volumeMountOf),
            ...added.flatMap((each) => each.volumeMounts),
          ],
          ...container,
        },
      ],
      volumes: [
        { name: 'tmp', emptyDir: {} },
        ...(specMap ? [{ name: 'spec', configMap: { name: specMap } }] : []),
        ...mounts.map(volumeOf),
        ...added.flatMap((each) => each.volumes),
      ],
      ...spec,
    },
  };
}
