import { eventFieldsOf } from '../../api/operations/events.ts';
import { operationOf, type SpatialQuerySpec } from '../../api/spatial-query.ts';
import type { StreamPlanner } from './operation.ts';

/** Each is loaded only when a query asks for it. core/api/streaming.ts says which of them take a window. */
const STREAM_PLANNERS: Readonly<Record<string, () => Promise<StreamPlanner>>> = {
  range: async () => (await import('../windows/range.ts')).windowedRange,
  knn: async () => (await import('../windows/knn.ts')).windowedKnn,
  join: async () => (await import('../windows/join.ts')).windowedJoin,
  count: async () => (await import('../windows/count.ts')).windowedCount,
  hotspots: async () => (await import('../hotspots/windowed.ts')).windowedHotspots,
  geofence: async () => (await import('../fleets/geofence.ts')).streamedGeofence,
  serve: async () => (await import('../fleets/live.ts')).streamedServe,
};

export async function streamPlanner(spec: SpatialQuerySpec): Promise<StreamPlanner> {
  if (eventFieldsOf(spec)) return (await import('../events/windowed.ts')).windowedEvents;
  return STREAM_PLANNERS[operationOf(spec)]();
}
