import * as z from 'zod';
import { nameSchema } from '../common.ts';
import { durationSchema } from '../units.ts';

const duration = (description: string) => durationSchema.optional().describe(`${description} Off if absent.`);

const geofenceSchema = z.strictObject({
  regions: nameSchema.describe('The name of a RegionIndex.'),
  hold: duration('How long an enter or exit must last before it counts.'),
  dwell: duration('How long a stay lasts before it gives a dwell event.'),
  expire: duration('How long an object is silent before its stays are closed.'),
});
export type GeofenceSpec = z.output<typeof geofenceSchema>;

export const geofenceOperations = {
  geofence: geofenceSchema
    .optional()
    .describe('Gives an event when an object enters, leaves, dwells in or crosses a region.'),
};
