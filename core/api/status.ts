// What the operator reports about each resource. It is also all that the operator remembers.
import * as z from 'zod';

const text = (meaning: string) => z.string().optional().describe(meaning);
const count = (meaning: string) => z.int().optional().describe(meaning);

const conditionSchema = z.object({
  type: z.string().describe('Ready, Reconciling or Stalled; for a bounded query also Complete or Failed.'),
  status: z.enum(['True', 'False', 'Unknown']).describe('Whether the condition holds.'),
  reason: z.string().describe('Why, in one word.'),
  message: z.string().describe('Why, in full.'),
  observedGeneration: count('The generation that the condition speaks of.'),
  lastTransitionTime: z.string().meta({ format: 'date-time' }).describe('When the status last changed.'),
});
export type Condition = z.output<typeof conditionSchema>;

const partitionsSchema = z.object({
  build: z.string().describe('A fingerprint of the source and settings that they were made from.'),
  run: z.string().describe('Names the run that stored them.'),
  version: z.string().describe('Their checksum. Answers about points have it as their digest.'),
  count: z.int().describe('How many partitions there are.'),
});
export type PartitionsStatus = z.output<typeof partitionsSchema>;

const sharedFields = {
  // With no status at all, tools that wait would take a new resource for done.
  observedGeneration: z.int().default(-1).describe('The generation that the operator has last seen.'),
  conditions: z
    .array(conditionSchema)
    .optional()
    .meta({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['type'] })
    .describe('How far the resource has come, and what holds it up.'),
  endpoint: text('The address at which the gateway answers for it.'),
  replicas: count('How many pods there are, for each partition.'),
  readyReplicas: count('How many of those pods answer.'),
  selector: text('The label selector of its pods.'),
  partitions: z
    .object({
      building: text('Names the run that is making new ones.'),
      built: partitionsSchema.optional().describe('Those that were made last.'),
      serving: partitionsSchema.optional().describe('Those that answer.'),
    })
    .optional()
    .describe('The partitions that its pods keep in memory.'),
  warnings: z.array(z.string()).optional().describe('What was repaired, passed over or looks wrong.'),
};

export const regionIndexStatusSchema = z.object({
  ...sharedFields,
  digest: text('The version of the regions that was last built. Each answer names the version that gave it.'),
  build: text('A fingerprint of the source and settings that the digest was built from.'),
  regions: count('How many regions there are.'),
  report: z.looseObject({}).optional().describe('The load report, as trixel inspect gives it.'),
});
export type RegionIndexStatus = z.output<typeof regionIndexStatusSchema>;

const stepSchema = z.object({
  name: z.string().describe("The step's name, which is part of its Job's name."),
  pods: z.int().describe('How many pods share the step.'),
  done: z.int().describe('How many of them have finished.'),
});
export type StepStatus = z.output<typeof stepSchema>;

export const spatialQueryStatusSchema = z.object({
  ...sharedFields,
  operation: text("The query's operation."),
  digest: text('The version of the regions that the query uses.'),
  run: text('Names this run of a bounded query. An edit starts another.'),
  fingerprint: text('A fingerprint of the spec that the run began with.'),
  progress: text('The steps finished, out of those known so far.'),
  steps: z.array(stepSchema).optional().describe("The run's steps, one Job each, in order."),
  startTime: text('When the run began.'),
  completionTime: text('When the run ended.'),
  output: text('The uri of the answer.'),
  ownedOutput: text('Where the answer goes if the spec does not say. It is deleted with the query, or by an edit.'),
  summary: text('The line that trixel run would end with, or the cause of the failure.'),
  reports: z.array(z.string()).optional().describe('The lines that trixel run would print before its summary.'),
  watermark: text('How far event time has come on a stream; of two streams, the lower.'),
  lag: count('How many input messages of a stream are not yet dealt with.'),
  late: count('How many points of a stream came too late to count.'),
  rejected: count('How many points and unreadable messages a query with state has set aside, late ones included.'),
  objects: count('How many objects a geofence or serve on a stream tracks.'),
});
export type SpatialQueryStatus = z.output<typeof spatialQueryStatusSchema>;
