import type * as z from 'zod';
import { API_GROUP, API_VERSION, nameSchema } from '../../core/api/common.ts';
import { regionIndexSpecSchema } from '../../core/api/region-index.ts';
import { spatialQuerySpecSchema } from '../../core/api/spatial-query.ts';
import { regionIndexStatusSchema, spatialQueryStatusSchema } from '../../core/api/status.ts';
import { type Schema, structuralSchema } from './structural.ts';

interface Column {
  readonly name: string;
  readonly type: 'string' | 'integer' | 'date';
  readonly jsonPath: string;
  /** 1 shows only with `-o wide`. */
  readonly priority?: 1;
}

export interface Definition {
  readonly kind: string;
  readonly plural: string;
  readonly shortName: string;
  readonly description: string;
  readonly spec: z.ZodType;
  readonly status: z.ZodType;
  readonly columns: readonly Column[];
}

const ready = (field: string): string => `.status.conditions[?(@.type=="Ready")].${field}`;

export const DEFINITIONS: readonly Definition[] = [
  {
    kind: 'RegionIndex',
    plural: 'regionindexes',
    shortName: 'ri',
    description: 'A set of regions, indexed and served so that points can be classified by them.',
    spec: regionIndexSpecSchema,
    status: regionIndexStatusSchema,
    columns: [
      { name: 'Regions', type: 'integer', jsonPath: '.status.regions' },
      { name: 'Pods', type: 'integer', jsonPath: '.status.readyReplicas' },
      { name: 'Digest', type: 'string', jsonPath: '.status.digest', priority: 1 },
    ],
  },
  {
    kind: 'SpatialQuery',
    plural: 'spatialqueries',
    shortName: 'sq',
    description: 'One operation over points: run to completion on files, or kept running.',
    spec: spatialQuerySpecSchema,
    status: spatialQueryStatusSchema,
    columns: [
      { name: 'Operation', type: 'string', jsonPath: '.status.operation' },
      { name: 'Steps', type: 'string', jsonPath: '.status.progress' },
      { name: 'Output', type: 'string', jsonPath: '.status.output' },
      { name: 'Watermark', type: 'string', jsonPath: '.status.watermark' },
      { name: 'Lag', type: 'integer', jsonPath: '.status.lag' },
      { name: 'Late', type: 'integer', jsonPath: '.status.late', priority: 1 },
    ],
  },
];

const READABLE = {
  rule: "self.matches('^(https|s3|store|pvc|configmap)://.')",
  message: 'on a cluster this starts with https://, s3://, store://, pvc:// or configmap://',
};
const WRITABLE = {
  rule: "self.matches('^(s3|store|pvc)://.')",
  message: 'on a cluster this starts with s3://, store:// or pvc://',
};

/** A path means nothing to a pod, so a cluster takes fewer uris than the command does. */
function restrictUris(schema: Schema, rule = READABLE): Schema {
  for (const [name, field] of Object.entries(schema.properties ?? {})) {
    if (name === 'uri') field['x-kubernetes-validations'] = [...(field['x-kubernetes-validations'] ?? []), rule];
    else restrictUris(field, name === 'output' ? WRITABLE : rule);
  }
  return schema;
}

export function schemasOf({ spec, status }: Definition): { spec: Schema; status: Schema } {
  return {
    spec: { description: 'What is asked for.', ...restrictUris(structuralSchema(spec, 'spec')) },
    status: { description: 'What the operator reports.', default: {}, ...structuralSchema(status, 'status') },
  };
}

export function customResourceDefinition(definition: Definition): object {
  const { kind, plural, shortName, description, columns } = definition;
  const version = {
    name: API_VERSION.slice(API_GROUP.length + 1),
    served: true,
    storage: true,
    additionalPrinterColumns: [
      { name: 'Ready', type: 'string', jsonPath: ready('status') },
      { name: 'Reason', type: 'string', jsonPath: ready('reason') },
      ...columns,
      { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
      { name: 'Message', type: 'string', jsonPath: ready('message'), priority: 1 },
    ],
    subresources: {
      status: {},
      scale: {
        specReplicasPath: '.spec.replicas',
        statusReplicasPath: '.status.replicas',
        labelSelectorPath: '.status.selector',
      },
    },
    schema: {
      openAPIV3Schema: {
        type: 'object',
        description,
        required: ['spec'],
        properties: {
          apiVersion: { type: 'string' },
          kind: { type: 'string' },
          metadata: { type: 'object', properties: { name: structuralSchema(nameSchema, 'metadata.name') } },
          ...schemasOf(definition),
        },
      },
    },
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${API_GROUP}` },
    spec: {
      group: API_GROUP,
      scope: 'Namespaced',
      names: { kind, plural, singular: kind.toLowerCase(), shortNames: [shortName], categories: ['trixel'] },
      versions: [version],
    },
  };
}
