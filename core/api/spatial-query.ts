import * as z from 'zod';
import { API_VERSION, metadataSchema, partitioningSchema, uriSchema } from './common.ts';
import { type Input, inputSchema } from './input.ts';
import { analyticsOperations } from './operations/analytics.ts';
import { classifierOperations } from './operations/classifier.ts';
import { geofenceOperations } from './operations/geofence.ts';
import { neighbourOperations } from './operations/neighbours.ts';
import { placementFields, queryScalingRule } from './placement.ts';
import { exactlyOne, withRules } from './rules.ts';
import { streamOutputFields, streamRules } from './streaming.ts';
import { windowSchema } from './window.ts';

const operations = { ...classifierOperations, ...geofenceOperations, ...neighbourOperations, ...analyticsOperations };
export type OperationName = keyof typeof operations;
const OPERATION_NAMES = Object.keys(operations) as OperationName[];

export const OUTPUT_FORMATS = ['csv', 'jsonl', 'geojson', 'parquet'] as const;

export const outputSchema = z.strictObject({
  uri: uriSchema
    .optional()
    .describe(
      'Where the answer goes: s3://bucket/key, store://name, pvc://claim/path or, outside a cluster, a path. If absent: standard output, or on a cluster the object store.',
    ),
  format: z.enum(OUTPUT_FORMATS).optional().describe("Follows the uri's extension if absent, and is otherwise csv."),
  excel: z
    .boolean()
    .optional()
    .describe('Adds a byte-order mark to CSV, and guards cells that a spreadsheet would run as formulas.'),
  ...streamOutputFields,
});
export type Output = z.output<typeof outputSchema>;

export const spatialQuerySpecSchema = withRules(
  z.strictObject({
    input: inputSchema.optional().describe('The points.'),
    ...operations,
    window: windowSchema.optional().describe('Answers once for each window of event time.'),
    partitioning: partitioningSchema.optional().describe('How the work is divided.'),
    output: outputSchema.optional().describe('Where the answer goes.'),
    strict: z
      .boolean()
      .default(false)
      .describe('Fails at the first bad row, where it would otherwise be counted and named.'),
    suspend: z.boolean().default(false).describe('Holds the query back until this is false again.'),
    ...placementFields,
  }),
  [
    exactlyOne(OPERATION_NAMES),
    {
      message: 'input is required',
      cel: 'has(self.input) || has(self.join)',
      holds: (spec) => spec.input !== undefined || spec.join !== undefined,
    },
    ...streamRules,
    queryScalingRule,
  ],
);
export type SpatialQuerySpec = z.output<typeof spatialQuerySpecSchema>;

export const spatialQuerySchema = z.object({
  apiVersion: z.literal(API_VERSION).default(API_VERSION),
  kind: z.literal('SpatialQuery'),
  metadata: metadataSchema,
  spec: spatialQuerySpecSchema,
});
export type SpatialQueryResource = z.output<typeof spatialQuerySchema>;

export function operationOf(spec: SpatialQuerySpec): OperationName {
  return OPERATION_NAMES.find((name) => spec[name] !== undefined) as OperationName;
}

/** The fields by which an operation refers to other data. */
function referencesOf(spec: SpatialQuerySpec): { regions?: string; with?: Input; queries?: Input } {
  return spec[operationOf(spec)] as object;
}

/** The name of the RegionIndex that the query uses, if any. */
export function regionsOf(spec: SpatialQuerySpec): string | undefined {
  return referencesOf(spec).regions;
}

/** `input`, then the operation's second input if it has one. */
export function inputsOf(spec: SpatialQuerySpec): Input[] {
  const references = referencesOf(spec);
  return [spec.input, references.with, references.queries].filter((input) => input !== undefined);
}
