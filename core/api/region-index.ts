import * as z from 'zod';
import { API_VERSION, fieldNameSchema, metadataSchema, partitioningSchema, textFields, uriSchema } from './common.ts';
import { indexScalingRule, placementFields } from './placement.ts';
import { exactlyOne, withRules } from './rules.ts';

export const REGION_FORMATS = [
  'geojson',
  'topojson',
  'csv',
  'shapefile',
  'flatgeobuf',
  'parquet',
  'kml',
  'poly',
] as const;

const regionSourceSchema = withRules(
  z.strictObject({
    uri: uriSchema
      .optional()
      .describe(
        'The region file: https://, s3://bucket/key, store://name, configmap://name/key, pvc://claim/path or, outside a cluster, a path.',
      ),
    inline: z.string().max(1_000_000).optional().describe('The text of a small region file.'),
    format: z.enum(REGION_FORMATS).optional().describe('Recognised by content if absent.'),
    layer: fieldNameSchema
      .optional()
      .describe('Which object of a TopoJSON file, or which Shapefile of a zip, to read.'),
    id: fieldNameSchema
      .optional()
      .describe(
        "The property that names a region. If absent: the feature's own id, else a property called id, else its position from 0.",
      ),
    priority: fieldNameSchema
      .optional()
      .describe('A numeric property. Where regions overlap the highest wins, then the earliest.'),
    radius: fieldNameSchema
      .optional()
      .describe('Makes each point a circle: a distance such as 250m, or a property that holds one.'),
    keep: z.array(fieldNameSchema).max(100).optional().describe('Properties to add to the answer, after the region.'),
    crs: z
      .string()
      .max(8192)
      .optional()
      .describe('The coordinate system of a file that declares none: EPSG:3857, a PROJ string or WKT.'),
    ...textFields,
  }),
  [exactlyOne(['uri', 'inline'])],
);
export type RegionSource = z.output<typeof regionSourceSchema>;

export const regionIndexSpecSchema = withRules(
  z.strictObject({
    source: regionSourceSchema.describe('Where the regions come from.'),
    edges: z
      .enum(['planar', 'spherical'])
      .default('planar')
      .describe('Whether an edge is straight in longitude and latitude, or a great circle.'),
    antimeridian: z
      .enum(['auto', 'wrap', 'literal'])
      .default('auto')
      .describe(
        'When a planar edge crosses longitude 180: on a jump of over 300 degrees (auto), of over 180 (wrap), or never (literal).',
      ),
    partitioning: partitioningSchema
      .optional()
      .describe('On a cluster, shares the regions among several pods, each with those of its part of the map.'),
    ...placementFields,
  }),
  [indexScalingRule],
);
export type RegionIndexSpec = z.output<typeof regionIndexSpecSchema>;

export const regionIndexSchema = z.object({
  apiVersion: z.literal(API_VERSION).default(API_VERSION),
  kind: z.literal('RegionIndex'),
  metadata: metadataSchema,
  spec: regionIndexSpecSchema,
});
export type RegionIndexResource = z.output<typeof regionIndexSchema>;
