import type { Planners } from './stage.ts';

export const neighbourPlanners: Planners = {
  range: async () => (await import('./neighbours/range.ts')).planRange,
  knn: async () => (await import('./neighbours/knn.ts')).planKnn,
  serve: async () => (await import('./neighbours/serve.ts')).planServe,
  join: async () => (await import('./neighbours/join.ts')).planJoin,
};
