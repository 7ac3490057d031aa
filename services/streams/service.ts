// StreamService, and the processes of stream queries.
import type { SpatialQueryResource } from '../../core/api/spatial-query.ts';
import { isStreamQuery } from '../../core/api/streaming.ts';
import type { Implementation } from '../runtime/grpc/call.ts';
import type { Nats } from '../runtime/nats/connect.ts';
import type { MeshService } from '../service.ts';
import { decodePublish, publishResponse, STREAM_SERVICE, subscribeRequest, subscribeResponse } from './rpc.ts';

const serves = ({ spec }: SpatialQueryResource): boolean => isStreamQuery(spec);

/** A server with no stream query never loads the NATS client, unless it is called. */
function answering(nats: () => Promise<Nats>): Implementation {
  const calls = () => import('./calls.ts');
  return {
    name: STREAM_SERVICE,
    unary: {
      async Publish(bytes) {
        const request = decodePublish(bytes);
        return publishResponse().encode({ sequence: await (await calls()).publish(await nats(), request) });
      },
    },
    streaming: {
      async *Subscribe(requests, call) {
        for await (const bytes of requests) {
          const responses = (await calls()).subscribe(await nats(), subscribeRequest().decode(bytes), call);
          for await (const response of responses) yield subscribeResponse().encode(response);
          return;
        }
      },
    },
  };
}

export const service: MeshService = {
  serves,

  async local(host) {
    const queries = host.queries.filter(serves);
    const roles = queries.length > 0 ? await (await import('./hosts.ts')).startLocalRoles(host, queries) : undefined;
    return { ...answering(host.nats), close: async () => roles?.close() };
  },

  gateway: async (host) => answering(host.nats),

  async pod(host) {
    const roles = await (await import('./hosts.ts')).startPodRoles(host);
    return { name: STREAM_SERVICE, close: () => roles.close() };
  },
};
