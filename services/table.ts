import type { MeshService } from './service.ts';

/** By the name that `trixel pod` takes. */
export const SERVICES: Readonly<Record<string, () => Promise<{ service: MeshService }>>> = {
  classifier: () => import('./classifier/service.ts'),
  streams: () => import('./streams/service.ts'),
  knn: () => import('./knn/service.ts'),
  join: () => import('./join/service.ts'),
  store: () => import('./store/service.ts'),
};

export function allServices(): Promise<MeshService[]> {
  return Promise.all(Object.values(SERVICES).map(async (load) => (await load()).service));
}
