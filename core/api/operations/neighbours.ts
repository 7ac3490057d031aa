import * as z from 'zod';
import { nameSchema } from '../common.ts';
import { type Input, inputSchema } from '../input.ts';
import { exactlyOne, type Rule, withRules } from '../rules.ts';
import { distanceSchema, durationSchema } from '../units.ts';

const MOST_NEIGHBOURS = 1_000_000;

const between = (what: string, least: number, most: number) => {
  const message = `a ${what} runs from ${least} to ${most}`;
  return z.number().min(least, message).max(most, message);
};

export const positionSchema = z.strictObject({
  lon: between('longitude', -180, 360).describe('The longitude.'),
  lat: between('latitude', -90, 90).describe('The latitude.'),
});

export const boxSchema = withRules(
  z.array(between('coordinate', -180, 360)).length(4, 'a box is four numbers: west, south, east, north'),
  [
    {
      message: "a box's south must not be above its north",
      cel: 'size(self) != 4 || self[1] <= self[3]',
      holds: (box) => box.length !== 4 || box[1] <= box[3],
    },
    {
      message: "a box's latitudes run from -90 to 90",
      cel: 'size(self) != 4 || (self[1] >= -90.0 && self[3] <= 90.0)',
      holds: (box) => box.length !== 4 || (box[1] >= -90 && box[3] <= 90),
    },
  ],
);

const neighbourCountSchema = z
  .int()
  .min(1, 'k must be at least 1')
  .max(MOST_NEIGHBOURS, `k may be at most ${MOST_NEIGHBOURS}`);

const metric = z
  .enum(['sphere', 'ellipsoid'])
  .optional()
  .describe('Measures along a sphere of 6,371,008.8 m (if absent), or along the WGS 84 ellipsoid.');

const degreesArePlanar: Rule<{ within?: string; metric?: string }> = {
  message: 'a distance in deg is planar, so it cannot be measured on the ellipsoid',
  cel: "!has(self.metric) || self.metric != 'ellipsoid' || !has(self.within) || !self.within.endsWith('deg')",
  holds: ({ within, metric }) => metric !== 'ellipsoid' || !within?.endsWith('deg'),
};

export const rangeSchema = withRules(
  z.strictObject({
    box: boxSchema.optional().describe('West, south, east, north. With west above east it crosses longitude 180.'),
    near: positionSchema.optional().describe('The centre of a circle.'),
    within: distanceSchema.optional().describe('The radius of the circle, such as 400m.'),
    regions: nameSchema.optional().describe('The name of a RegionIndex: a point in any of its regions matches.'),
    metric,
  }),
  [
    exactlyOne(['box', 'near', 'regions']),
    {
      message: 'near and within go together',
      cel: 'has(self.near) == has(self.within)',
      holds: ({ near, within }) => (near === undefined) === (within === undefined),
    },
    degreesArePlanar,
  ],
);
export type RangeSpec = z.output<typeof rangeSchema>;

const searchFields = {
  k: neighbourCountSchema.describe('How many neighbours each query point gets, at most.'),
  within: distanceSchema.optional().describe('Leaves out neighbours that are further than this.'),
  metric,
};

/** What a kNN call has in common with the operation. */
export const neighbourSearchSchema = withRules(z.strictObject(searchFields), [degreesArePlanar]);

const knnSchema = withRules(
  z.strictObject({
    near: positionSchema.optional().describe('One query point.'),
    queries: inputSchema.optional().describe('Many query points.'),
    ...searchFields,
  }),
  [exactlyOne(['near', 'queries']), degreesArePlanar],
);
export type KnnSpec = z.output<typeof knnSchema>;

const joinSchema = withRules(
  z.strictObject({
    with: inputSchema.describe('The right side of each pair.'),
    within: distanceSchema.describe('How far apart a pair may be, such as 50m.'),
    metric,
  }),
  [degreesArePlanar],
);
export type JoinSpec = z.output<typeof joinSchema>;

export const neighbourOperations = {
  range: rangeSchema.optional().describe('Keeps the input rows that lie in a box, a circle or some regions.'),
  knn: knnSchema.optional().describe('Finds the nearest input points to each query point.'),
  serve: z
    .strictObject({
      expire: durationSchema
        .optional()
        .describe('On a stream, how long an id is silent before it is dropped. Never if absent.'),
    })
    .optional()
    .describe("Keeps the points (of a stream: each id's latest) in memory and answers range, kNN and count calls."),
  join: joinSchema
    .optional()
    .describe(
      "Pairs the points of two inputs that lie near each other. With no input, the left points are a caller's.",
    ),
};

/** Whether a query keeps the points of a file in memory and answers calls. */
export function keepsPoints({ input, serve, join }: { input?: Input; serve?: object; join?: JoinSpec }): boolean {
  return serve ? input?.uri !== undefined : input === undefined && join?.with.uri !== undefined;
}
