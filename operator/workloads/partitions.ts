// One version of a resource's partitions, as a StatefulSet. Pod i has partition i modulo their number, so the
// ordinals past the last partition are replicas, and scaling moves nothing.
import { API_GROUP } from '../../core/api/common.ts';
import type { PartitionsStatus } from '../../core/api/status.ts';
import type { Manifest } from '../kube/kinds.ts';
import type { ServiceName } from '../settings.ts';
import { childName, fingerprint, type Owner, RUN_LABEL, selectorOf } from './names.ts';
import type { Server } from './server.ts';
import { statefulSetOf } from './stateful-set.ts';

const PARTITION_COMPONENT = 'partition';
const SET_LABEL = `${API_GROUP}/partitions`;

const idOf = ({ run, version }: PartitionsStatus): string => fingerprint(run, version).slice(0, 8);

export function setSelectorOf(owner: Owner, set: PartitionsStatus): Record<string, string> {
  return { ...selectorOf(owner, PARTITION_COMPONENT), [SET_LABEL]: idOf(set) };
}

export function partitionServer(service: ServiceName, set: PartitionsStatus, replicas: number): Server {
  return {
    service,
    component: PARTITION_COMPONENT,
    args: ['pod', service],
    env: { TRIXEL_RUN: set.run, TRIXEL_VERSION: set.version },
    labels: { [RUN_LABEL]: set.run, [SET_LABEL]: idOf(set) },
    replicas: set.count * replicas,
  };
}

/** Each version has its own, so the one before answers until the next is whole. They share one Service. */
export function partitionSetOf(owner: Owner, server: Server, set: PartitionsStatus): Manifest<'StatefulSet'> {
  const { kind, metadata, spec } = statefulSetOf(owner, server);
  return {
    kind,
    metadata: { ...metadata, name: childName(owner, `${server.service}-${idOf(set)}`) },
    spec: spec && { ...spec, selector: { matchLabels: setSelectorOf(owner, set) } },
  };
}
