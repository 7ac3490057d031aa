import * as z from 'zod';
import { distanceSchema, durationSchema, parseDistance, parseDuration } from '../units.ts';
import { areaOperations } from './areas.ts';
import { boxSchema } from './neighbours.ts';

/** The API server checks the form of these, and Trixel their size. */
const sizedDistance = (message: string, metres: readonly number[], degrees: readonly number[]) =>
  distanceSchema.refine((text) => {
    if (!distanceSchema.safeParse(text).success) return true;
    const { amount, unit } = parseDistance(text);
    const [least, most] = unit === 'deg' ? degrees : metres;
    return amount >= least && amount <= most;
  }, message);

const hotspotsSchema = z.strictObject({
  cell: sizedDistance('a cell runs from 1m to 10000km, or from 0.00001deg to 180deg', [1, 1e7], [1e-5, 180]).describe(
    'The side of a cell, such as 0.01deg or 500m.',
  ),
  step: durationSchema
    .refine((text) => !(parseDuration(text) < 1), 'a step is at least 1ms')
    .optional()
    .describe('The length of a cell in time, such as 1d. If absent, the grid is flat.'),
  bounds: boxSchema.optional().describe('West, south, east, north of the grid. If absent, it spans the data.'),
  top: z.int().min(1).optional().describe('Keeps only so many of the hottest cells.'),
});
export type HotspotsSpec = z.output<typeof hotspotsSchema>;

const clustersSchema = z.strictObject({
  eps: sizedDistance('eps runs from 0.001m to 20000km, or from 1e-8deg to 180deg', [1e-3, 2e7], [1e-8, 180]).describe(
    'How far apart two neighbours may be, such as 200m.',
  ),
  minPoints: z.int().min(1).describe('How many points a core point has within eps, itself included.'),
});
export type ClustersSpec = z.output<typeof clustersSchema>;

export const analyticsOperations = {
  hotspots: hotspotsSchema.optional().describe('Scores the cells of a grid by Getis-Ord Gi*, the hottest first.'),
  clusters: clustersSchema.optional().describe('Adds its DBSCAN cluster to each input row.'),
  ...areaOperations,
};
