import * as z from 'zod';
import { nameSchema } from '../common.ts';
import { columnSchema } from '../input.ts';
import { withRules } from '../rules.ts';
import { eventFields, rangeRule } from './events.ts';

const regions = nameSchema.describe('The name of a RegionIndex.');
const matches = z.enum(['first', 'all']);

export const classifierOperations = {
  classify: withRules(
    z.strictObject({
      regions,
      matches: matches.default('first').describe('Where regions overlap: the winning region, or a row for each.'),
      claimed: columnSchema
        .optional()
        .describe('A column that claims a region. The run reports how often it is right.'),
      ...eventFields,
    }),
    [rangeRule],
  )
    .optional()
    .describe('Adds its region to each input row.'),
  count: withRules(
    z.strictObject({
      regions,
      matches: matches
        .default('all')
        .describe('Where regions overlap: count a point in the winning region, or in each.'),
      ...eventFields,
      distinct: columnSchema
        .optional()
        .describe('Counts the different values of this column, such as a session, in place of the rows.'),
    }),
    [rangeRule],
  )
    .optional()
    .describe('Counts the points in each region.'),
};
