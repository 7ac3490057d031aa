import { eventFieldsOf } from '../api/operations/events.ts';
import { type OperationName, operationOf } from '../api/spatial-query.ts';
import type { Planner, QueryData, QueryPlan } from './stage.ts';

/** Each is loaded only when a query asks for it. */
const PLANNERS: Record<OperationName, () => Promise<Planner>> = {
  classify: async () => (await import('./classify.ts')).planClassify,
  count: async () => (await import('./count.ts')).planCount,
  geofence: async () => (await import('./fleets/geofence-stages.ts')).planGeofence,
  range: async () => (await import('./neighbours/range.ts')).planRange,
  knn: async () => (await import('./neighbours/knn.ts')).planKnn,
  serve: async () => (await import('./neighbours/serve.ts')).planServe,
  join: async () => (await import('./neighbours/join.ts')).planJoin,
  hotspots: async () => (await import('./hotspots/plan.ts')).planHotspots,
  clusters: async () => (await import('./clusters/plan.ts')).planClusters,
  areasOfInterest: async () => (await import('./areas/plan.ts')).planAreas,
};

export async function planQuery(query: QueryData): Promise<QueryPlan> {
  if (query.spec.window) return (await import('./windows/plan.ts')).planWindows(query);
  if (eventFieldsOf(query.spec)) return (await import('./events/plan.ts')).planEvents(query);
  return (await PLANNERS[operationOf(query.spec)]())(query);
}
