// The pods of a query on a stream.
import type { SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import type { Mount } from './mounts.ts';
import type { Owner } from './names.ts';
import type { Server } from './server.ts';
import { serviceNameOf } from './services.ts';

export type StreamRole = 'classify' | 'router' | 'worker' | 'merger';

export function streamServer(
  { name }: Owner,
  spec: SpatialQuerySpec,
  role: StreamRole,
  replicas: number,
  mounts: readonly Mount[] = [],
): Server {
  // Scaling must not restart the pods that stay.
  const { replicas: _replicas, placement: _placement, ...content } = spec;
  // Kubernetes would expand $(NAME) in a user's text, and JSON has another way to write the sign.
  const text = JSON.stringify(content).replaceAll('$', '\\u0024');
  return {
    service: serviceNameOf(spec),
    component: role,
    args: ['pod', spec.serve && role === 'worker' ? 'knn' : 'streams'],
    // None need linger: only the workers of serve are called, and they must not answer once they have stopped reading.
    env: { TRIXEL_RESOURCE: name, TRIXEL_ROLE: role, TRIXEL_SPEC: text, TRIXEL_DRAIN_SECONDS: '0' },
    mounts,
    replicas,
  };
}
