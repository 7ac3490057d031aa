import type { Planners } from './stage.ts';

export const neighbourPlanners: Planners = {};
