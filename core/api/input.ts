import * as z from 'zod';
import { fieldNameSchema, textFields, uriSchema } from './common.ts';
import { withRules } from './rules.ts';
import { streamInputFields, streamInputRules } from './streaming.ts';

export const POINT_FORMATS = ['csv', 'parquet', 'jsonl', 'geojson', 'gpx'] as const;

/** A column's name, or its number from 1. */
export const columnSchema = z.union([z.int().min(1), fieldNameSchema]);

const column = (holds: string) =>
  columnSchema.optional().describe(`The column, by name or by number from 1, that holds ${holds}.`);

const columnsSchema = z.strictObject({
  lon: column('the longitude'),
  lat: column('the latitude'),
  point: column('the whole position: (lon,lat), WKT or hex WKB'),
  id: column('the id'),
  time: column('the time'),
  accuracy: column('the accuracy in metres'),
});

export const inputSchema = withRules(
  z.strictObject({
    uri: uriSchema
      .optional()
      .describe(
        'A file, a folder or a glob: https://, s3://bucket/key, store://name, pvc://claim/path, configmap://name/key or, outside a cluster, a path.',
      ),
    format: z.enum(POINT_FORMATS).optional().describe('Recognised by content if absent.'),
    columns: columnsSchema
      .optional()
      .describe('Which column holds what. Columns with the usual names are found without it.'),
    dateOrder: z.enum(['dmy', 'mdy']).optional().describe('Whether 01/02/2024 puts the day or the month first.'),
    ...textFields,
    ...streamInputFields,
  }),
  streamInputRules,
);
export type Input = z.output<typeof inputSchema>;
