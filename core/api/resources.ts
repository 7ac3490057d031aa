import * as z from 'zod';
import { messageOf, quoted, TrixelError } from '../errors.ts';
import { type RegionIndexResource, regionIndexSchema } from './region-index.ts';
import { type SpatialQueryResource, spatialQuerySchema } from './spatial-query.ts';

/** Outside a cluster, a ConfigMap among the files stands behind `configmap://`. */
const configMapSchema = z.object({
  kind: z.literal('ConfigMap'),
  metadata: z.looseObject({ name: z.string() }),
  data: z.record(z.string(), z.string()).optional(),
  binaryData: z.record(z.string(), z.string()).optional(),
});
export type ConfigMapResource = z.output<typeof configMapSchema>;

export type Resource = RegionIndexResource | SpatialQueryResource | ConfigMapResource;

const SCHEMAS = { RegionIndex: regionIndexSchema, SpatialQuery: spatialQuerySchema, ConfigMap: configMapSchema };

/** Checks a value and fills in its defaults. `place` starts the message of a refusal, which names each bad field. */
export function checked<Schema extends z.ZodType>(schema: Schema, value: unknown, place: string): z.output<Schema> {
  // One parse never repays the time that zod takes to compile a schema.
  const result = schema.safeParse(value, {
    jitless: true,
    error: (issue) => (issue.input === undefined ? 'required' : undefined),
  });
  if (result.success) return result.data;
  const faults = result.error.issues.map(({ path, message }) =>
    path.length ? `${path.join('.')}: ${message}` : message,
  );
  throw new TrixelError('usage', `${place}: ${faults.join('; ')}`);
}

/** The resources in a YAML or JSON text. Objects of other Kubernetes kinds are passed over, with a warning. */
export async function parseResources(text: string, file: string, warn: (message: string) => void): Promise<Resource[]> {
  const { parseAllDocuments, LineCounter } = await import('yaml');
  const lineCounter = new LineCounter();
  const resources: Resource[] = [];
  for (const document of parseAllDocuments(text, { lineCounter, prettyErrors: false })) {
    const [error] = document.errors;
    const place = `${file}, line ${lineCounter.linePos(error?.pos[0] ?? document.contents?.range[0] ?? 0).line}`;
    if (error) throw new TrixelError('usage', `${place}: ${error.message}`);
    let value: { kind?: unknown; apiVersion?: unknown } | null;
    try {
      value = document.toJS();
    } catch (cause) {
      throw new TrixelError('usage', `${place}: ${messageOf(cause)}`, { cause });
    }
    if (value === null) continue;
    const kind = String(value.kind);
    if (Object.hasOwn(SCHEMAS, kind)) resources.push(checked(SCHEMAS[kind as keyof typeof SCHEMAS], value, place));
    else if (typeof value.apiVersion === 'string' && !value.apiVersion.startsWith('trixel'))
      warn(`${place}: passed over the ${quoted(kind)}`);
    else throw new TrixelError('usage', `${place}: kind must be RegionIndex, SpatialQuery or ConfigMap`);
  }
  return resources;
}
