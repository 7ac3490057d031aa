import { eventFieldsOf } from '../api/operations/events.ts';
import { operationOf } from '../api/spatial-query.ts';
import { TrixelError } from '../errors.ts';
import { analyticsPlanners } from './analytics.ts';
import { neighbourPlanners } from './neighbours.ts';
import type { Planners, QueryData, QueryPlan } from './stage.ts';

const PLANNERS: Planners = {
  classify: async () => (await import('./classify.ts')).planClassify,
  count: async () => (await import('./count.ts')).planCount,
  geofence: async () => (await import('./fleets/geofence-stages.ts')).planGeofence,
  ...neighbourPlanners,
  ...analyticsPlanners,
};

export async function planQuery(query: QueryData): Promise<QueryPlan> {
  if (query.spec.window) return (await import('./windows/plan.ts')).planWindows(query);
  if (eventFieldsOf(query.spec)) return (await import('./events/plan.ts')).planEvents(query);
  const operation = operationOf(query.spec);
  if (!Object.hasOwn(PLANNERS, operation)) {
    throw new TrixelError('usage', `a ${operation} query answers calls and never completes; run it with trixel serve`);
  }
  return (await PLANNERS[operation]())(query);
}
