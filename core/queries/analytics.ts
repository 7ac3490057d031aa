import type { Planners } from './stage.ts';

export const analyticsPlanners: Planners = {
  hotspots: async () => (await import('./hotspots/plan.ts')).planHotspots,
  clusters: async () => (await import('./clusters/plan.ts')).planClusters,
  areasOfInterest: async () => (await import('./areas/plan.ts')).planAreas,
};
