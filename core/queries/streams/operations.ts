import { operationOf, type SpatialQuerySpec } from '../../api/spatial-query.ts';
import type { StreamPlanner } from './operation.ts';

/** Each is loaded only when a query asks for it. core/api/streaming.ts says which of them take a window. */
const STREAM_PLANNERS: Readonly<Record<string, () => Promise<StreamPlanner>>> = {
  range: async () => (await import('../windows/range.ts')).windowedRange,
  knn: async () => (await import('../windows/knn.ts')).windowedKnn,
  join: async () => (await import('../windows/join.ts')).windowedJoin,
  count: async () => (await import('../windows/count.ts')).windowedCount,
};

export function streamPlanner(spec: SpatialQuerySpec): Promise<StreamPlanner> {
  return STREAM_PLANNERS[operationOf(spec)]();
}
