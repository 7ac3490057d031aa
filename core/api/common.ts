import * as z from 'zod';
import { LIMITS } from '../limits.ts';

export const API_GROUP = 'trixel.dev';
export const API_VERSION = `${API_GROUP}/v1alpha1`;

/** Short and without dots, so that it fits inside the names of Kubernetes objects and NATS subjects. */
export const nameSchema = z
  .string()
  .max(63)
  .regex(/^[a-z0-9]([-a-z0-9]*[a-z0-9])?$/, 'a name takes lower-case letters, digits and inner hyphens');

export const uriSchema = z.string().min(1).max(2048);
export const fieldNameSchema = z.string().min(1).max(256);

export const metadataSchema = z.looseObject({ name: nameSchema, namespace: z.string().optional() });

/** How a text file was saved. Each is detected when absent. */
export const textFields = {
  encoding: z
    .string()
    .max(40)
    .optional()
    .describe('The encoding of a text file that is not UTF-8 and has no byte-order mark, such as windows-1254.'),
  separator: z
    .string()
    .min(1)
    .max(3)
    .optional()
    .describe('The character between CSV fields, or "tab". Detected if absent.'),
  decimal: z.enum(['.', ',']).optional().describe('The decimal mark of CSV numbers. Either is read if absent.'),
  header: z.boolean().optional().describe('Whether a CSV file has a row of column names. Detected if absent.'),
};

export const SCHEMES = ['geohash', 'grid', 'kdb', 'str', 'voronoi'] as const;

export const partitioningSchema = z.strictObject({
  scheme: z.enum(SCHEMES).default('geohash').describe('How space is divided. It never changes the answer.'),
  partitions: z
    .int()
    .min(1)
    .max(LIMITS.partitions)
    .optional()
    .describe('How many parts the work is divided into. It never changes the answer.'),
});
export type Partitioning = z.output<typeof partitioningSchema>;
