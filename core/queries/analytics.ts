import type { Planners } from './stage.ts';

export const analyticsPlanners: Planners = {};
