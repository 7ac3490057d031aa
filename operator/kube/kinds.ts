import type * as k8s from '@kubernetes/client-node';
import { API_VERSION } from '../../core/api/common.ts';
import type { RegionIndexStatus, SpatialQueryStatus } from '../../core/api/status.ts';

/** A resource as the API server holds it. Its spec is unchecked: the CRD may be of another release than we are. */
interface Stored<Status> {
  spec: unknown;
  status?: Status;
}

export interface Statuses {
  RegionIndex: RegionIndexStatus;
  SpatialQuery: SpatialQueryStatus;
}
export type ResourceKind = keyof Statuses;

/** KEDA's, of which we write the spec and read little. */
interface ScaledObject {
  spec: object;
  status?: { conditions?: { type: string; status: string; message?: string }[] };
}

interface Bodies {
  RegionIndex: Stored<RegionIndexStatus>;
  SpatialQuery: Stored<SpatialQueryStatus>;
  Deployment: k8s.V1Deployment;
  StatefulSet: k8s.V1StatefulSet;
  Job: k8s.V1Job;
  Service: k8s.V1Service;
  ConfigMap: k8s.V1ConfigMap;
  PodDisruptionBudget: k8s.V1PodDisruptionBudget;
  HorizontalPodAutoscaler: k8s.V2HorizontalPodAutoscaler;
  ScaledObject: ScaledObject;
  Pod: k8s.V1Pod;
  PersistentVolumeClaim: k8s.V1PersistentVolumeClaim;
  Event: Omit<k8s.CoreV1Event, 'firstTimestamp' | 'lastTimestamp'> & { firstTimestamp: string; lastTimestamp: string };
  Lease: { spec: { holderIdentity?: string; leaseDurationSeconds?: number; renewTime?: string } };
}
export type Kind = keyof Bodies;

/** A cluster may lack an `optional` kind, or gain it later. */
export const KINDS: Readonly<Record<Kind, { apiVersion: string; plural: string; optional?: true }>> = {
  RegionIndex: { apiVersion: API_VERSION, plural: 'regionindexes' },
  SpatialQuery: { apiVersion: API_VERSION, plural: 'spatialqueries' },
  Deployment: { apiVersion: 'apps/v1', plural: 'deployments' },
  StatefulSet: { apiVersion: 'apps/v1', plural: 'statefulsets' },
  Job: { apiVersion: 'batch/v1', plural: 'jobs' },
  Service: { apiVersion: 'v1', plural: 'services' },
  ConfigMap: { apiVersion: 'v1', plural: 'configmaps' },
  PodDisruptionBudget: { apiVersion: 'policy/v1', plural: 'poddisruptionbudgets' },
  HorizontalPodAutoscaler: { apiVersion: 'autoscaling/v2', plural: 'horizontalpodautoscalers' },
  ScaledObject: { apiVersion: 'keda.sh/v1alpha1', plural: 'scaledobjects', optional: true },
  Pod: { apiVersion: 'v1', plural: 'pods' },
  PersistentVolumeClaim: { apiVersion: 'v1', plural: 'persistentvolumeclaims' },
  Event: { apiVersion: 'v1', plural: 'events' },
  Lease: { apiVersion: 'coordination.k8s.io/v1', plural: 'leases' },
};

export const RESOURCE_KINDS = ['RegionIndex', 'SpatialQuery'] as const satisfies Kind[];

/** The kinds that a resource can become. Each is watched, repaired, and removed when no longer wanted. */
export const CHILD_KINDS = [
  'Deployment',
  'StatefulSet',
  'Job',
  'Service',
  'ConfigMap',
  'PodDisruptionBudget',
  'HorizontalPodAutoscaler',
  'ScaledObject',
] as const satisfies Kind[];
export type ChildKind = (typeof CHILD_KINDS)[number];

export interface Metadata {
  name: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  ownerReferences?: k8s.V1OwnerReference[];
  finalizers?: string[];
}

interface LiveMetadata extends Metadata {
  uid: string;
  resourceVersion: string;
  generation?: number;
  creationTimestamp: string;
  deletionTimestamp?: string;
}

type Body<K extends Kind> = Omit<Bodies[K], 'apiVersion' | 'kind' | 'metadata'>;

/** An object as we write it. */
export type Manifest<K extends Kind = Kind> = Body<K> & { kind: K; metadata: Metadata };
/** An object as the API server returns it. */
export type Live<K extends Kind = Kind> = Body<K> & { kind: K; metadata: LiveMetadata };
