import type { V1EnvVar, V1ResourceRequirements, V1Volume, V1VolumeMount } from '@kubernetes/client-node';
import * as z from 'zod';
import { checked } from '../core/api/resources.ts';
import { messageOf, TrixelError } from '../core/errors.ts';
import { type Environment, requiredVariable } from '../services/runtime/environment.ts';

export const SERVICES = ['classifier', 'knn', 'join', 'analytics'] as const;
export type ServiceName = (typeof SERVICES)[number];

const labels = z.record(z.string(), z.string()).default({});
const perService = <Value extends z.ZodType>(value: Value) => z.partialRecord(z.enum(SERVICES), value).default({});

const additions = z.object({
  env: z.array(z.custom<V1EnvVar>()).default([]),
  volumes: z.array(z.custom<V1Volume>()).default([]),
  volumeMounts: z.array(z.custom<V1VolumeMount>()).default([]),
});
export type Additions = z.output<typeof additions>;

const natsMonitor = z.object({ address: z.string(), account: z.string() });
export type NatsMonitor = z.output<typeof natsMonitor>;

/** What the chart decides for every pod that the operator makes. The API server checks the Kubernetes parts. */
const workloadsSchema = z.object({
  release: z.string().min(1),
  /** The gateway's address, as resources show it. */
  endpoint: z.string().min(1),
  image: z.string().min(1),
  imagePullPolicy: z.string().optional(),
  imagePullSecrets: z.array(z.object({ name: z.string() })).default([]),
  serviceAccountName: z.string().optional(),
  ...additions.shape,
  /** Only for the pods that listen for gRPC. A Job has no use for the mesh's key. */
  servers: additions.prefault({}),
  natsMonitor: natsMonitor.optional(),
  podLabels: labels,
  podAnnotations: labels,
  pools: perService(z.string()),
  resources: perService(z.custom<V1ResourceRequirements>()),
});

export interface Settings extends z.output<typeof workloadsSchema> {
  readonly namespace: string;
  /** This pod's name, which it writes in the lease. */
  readonly identity: string;
}

export function readSettings(env: Environment): Settings {
  const text = requiredVariable('TRIXEL_WORKLOADS', env);
  let workloads: unknown;
  try {
    workloads = JSON.parse(text);
  } catch (cause) {
    throw new TrixelError('usage', `TRIXEL_WORKLOADS: ${messageOf(cause)}`, { cause });
  }
  return {
    ...checked(workloadsSchema, workloads, 'TRIXEL_WORKLOADS'),
    namespace: requiredVariable('TRIXEL_NAMESPACE', env),
    identity: requiredVariable('TRIXEL_POD_NAME', env),
  };
}
