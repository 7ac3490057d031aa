import * as z from 'zod';
import { boxSchema } from './neighbours.ts';

export const HULLS = ['convex', 'concave'] as const;

const length = (usual: string, meaning: string) =>
  z
    .string({ error: 'a length needs a unit: m, km or mi, as in 24m' })
    .max(32)
    .regex(/^([0-9]+\.?[0-9]*|\.[0-9]+) ?(m|km|mi)$/, 'a length needs a unit: m, km or mi, as in 24m')
    .default(usual)
    .describe(meaning);

const tags = (least: number, meaning: string) =>
  z
    .array(
      z
        .string()
        .max(256)
        .regex(/^[^=]+(=.+)?$/, 'a tag is key=value, or a key alone for any value'),
    )
    .min(least, 'give at least one tag')
    .max(1000)
    .optional()
    .describe(meaning);

const areasOfInterestSchema = z.strictObject({
  bounds: boxSchema.optional().describe('West, south, east, north: only the points of interest there are used.'),
  tags: tags(1, 'What makes a point of interest: key=value, or a key alone. Shops, food, culture and care if absent.'),
  exclude: tags(0, 'What never is a point of interest. access=private if absent.'),
  preclusterEps: length('68m', 'How near two points of interest are to be neighbours in the first clustering.'),
  preclusterMinPoints: z
    .int()
    .min(1)
    .default(3)
    .describe('The neighbours that a core point has in it, itself included.'),
  eps: length('24m', 'How near they are to be neighbours in the second clustering.'),
  minPoints: z
    .int()
    .min(1)
    .optional()
    .describe('The neighbours that a core point has in it. By the formula if absent.'),
  minPointsFormula: z
    .array(z.number())
    .length(3, 'the formula is three numbers: a constant, per square kilometre, and per point of interest')
    .optional()
    .describe("A constant, and the terms per square kilometre of a pre-cluster's hull and per point of interest."),
  hull: z.enum(HULLS).default('convex').describe('The outline drawn round each cluster.'),
  concavity: z.number().min(1).default(2).describe('Of a concave hull: 1 is the tightest, and more is nearer convex.'),
  streets: z.boolean().default(true).describe('Extends each hull along its most central streets.'),
  streetTags: tags(1, 'What makes a way a street. highway if absent.'),
  streetReach: length('34m', 'How far beyond a hull its streets are followed.'),
  centralShare: z.number().min(0).max(1).default(0.1).describe('The share of junctions that count as central.'),
  streetConcavity: z.number().min(1).default(3).describe('The concavity of the outline round a hull and its streets.'),
  water: tags(0, 'What is cut out. water, waterway, natural=water and natural=coastline if absent.'),
  simplify: length('3.4m', 'How far a simplified outline may stray.'),
  minArea: z.number().min(0).default(100).describe('A piece of fewer square metres is dropped.'),
  minWidth: length('3.4m', 'A piece that is narrower on average is dropped.'),
  steps: z.boolean().default(false).describe('Also writes what each step made, named by the property step.'),
});
export type AreasOfInterest = z.output<typeof areasOfInterestSchema>;

export const areaOperations = {
  areasOfInterest: areasOfInterestSchema
    .optional()
    .describe("Finds a town's lively quarters in an OpenStreetMap PBF file, as polygons."),
};
