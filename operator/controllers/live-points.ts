// `serve` on a stream: its workers also answer calls, so they have a Service and a route.
import type { SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import type { LiveDetails } from '../../services/knn/live.ts';
import { partitionsOf } from '../../services/streams/query.ts';
import { selectorOf } from '../workloads/names.ts';
import { addressesOf, serviceOf } from '../workloads/server.ts';
import { streamServer } from '../workloads/stream.ts';
import type { Pass } from './pass.ts';
import { isServing } from './pods.ts';

export async function routeLivePoints(pass: Pass<'SpatialQuery'>, spec: SpatialQuerySpec): Promise<void> {
  const { children, owner, settings } = pass;
  const server = streamServer(owner, spec, 'worker', spec.suspend || spec.replicas === 0 ? 0 : partitionsOf(spec));
  // The StatefulSet has the name of its Service.
  const { name } = (await children.apply(serviceOf(owner, server))).metadata;
  const serving = children.pods(selectorOf(owner, server.component)).filter(isServing);
  const partitions = Array.from({ length: server.replicas }, (_, partition) => {
    const pod = `${name}-${partition}`;
    const ip = serving.find(({ metadata }) => metadata.name === pod)?.status?.podIP;
    return addressesOf([ip], `${pod}.${name}.${settings.namespace}.svc`);
  });
  pass.route = { service: server.service, partitions, details: { live: true } satisfies LiveDetails };
}
