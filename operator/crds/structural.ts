// The API server takes only a "structural" subset of JSON Schema: one type for each node, and no references.
import * as z from 'zod';

export interface Schema {
  type?: string;
  description?: string;
  default?: unknown;
  enum?: unknown[];
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  minimum?: number;
  maximum?: number;
  'x-kubernetes-validations'?: { rule: string; message: string }[];
  [keyword: string]: unknown;
}

/** Keywords that mean the same in both. Any other must be translated below, or is refused. */
const KEPT = new Set(
  `type description default enum required format pattern minLength maxLength minItems maxItems maxProperties
   minimum maximum exclusiveMinimum exclusiveMaximum multipleOf`.split(/\s+/),
);

/** Zod writes "no bound" as the largest safe integer. */
const isUnbounded = (value: unknown): boolean => Math.abs(Number(value)) === Number.MAX_SAFE_INTEGER;

/** The only union that Kubernetes has. */
function intOrString(choices: Schema[], path: string): Schema {
  const integer = choices.find(({ type }) => type === 'integer');
  const text = choices.find(({ type }) => type === 'string');
  if (choices.length !== 2 || !integer || !text) throw new Error(`${path}: a union must be of an integer and a string`);
  const { type: _type, ...bounds } = { ...translate(integer, path), ...translate(text, path) };
  return { 'x-kubernetes-int-or-string': true, ...bounds };
}

function translate(source: Schema, path: string): Schema {
  const { anyOf, properties, items, additionalProperties, const: only, propertyNames: _names, ...plain } = source;
  const schema: Schema = anyOf ? intOrString(anyOf as Schema[], path) : {};
  for (const [keyword, value] of Object.entries(plain)) {
    if (!KEPT.has(keyword) && !keyword.startsWith('x-kubernetes-'))
      throw new Error(`${path}: Kubernetes has no ${keyword}`);
    if (!isUnbounded(value)) schema[keyword] = value;
  }
  if (only !== undefined) schema.enum = [only];
  if (items) schema.items = translate(items, `${path}[]`);
  const fields = Object.entries(properties ?? {});
  if (fields.length > 0)
    schema.properties = Object.fromEntries(fields.map(([name, field]) => [name, translate(field, `${path}.${name}`)]));
  if (typeof additionalProperties === 'object') {
    if (Object.keys(additionalProperties).length === 0) schema['x-kubernetes-preserve-unknown-fields'] = true;
    else schema.additionalProperties = translate(additionalProperties, `${path}.*`);
  }
  return schema;
}

/** `path` names the schema in a refusal. */
export function structuralSchema(schema: z.ZodType, path: string): Schema {
  return translate(z.toJSONSchema(schema, { target: 'openapi-3.0', io: 'input' }) as Schema, path);
}
