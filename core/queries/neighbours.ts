import type { Planners } from './stage.ts';

export const neighbourPlanners: Planners = {
  range: async () => (await import('./neighbours/range.ts')).planRange,
  knn: async () => (await import('./neighbours/knn.ts')).planKnn,
  join: async () => (await import('./neighbours/join.ts')).planJoin,
};
