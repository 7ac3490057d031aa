import { API_VERSION } from '../../core/api/common.ts';
import { DEFINITIONS, type Definition, schemasOf } from './definitions.ts';
import type { Schema } from './structural.ts';

const code = (value: unknown): string => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;

function typeOf(schema: Schema): string {
  if (schema.enum) return schema.enum.map(code).join(', ');
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  if (schema.type === undefined) return 'integer or string';
  const { type, minimum, maximum, exclusiveMinimum } = schema;
  const lower = minimum === undefined ? '' : ` ${exclusiveMinimum ? 'above' : 'from'} ${minimum}`;
  return `${type}${lower}${maximum === undefined ? '' : ` to ${maximum}`}`;
}

function rulesOf(schema: Schema): string {
  const messages = schema['x-kubernetes-validations']?.map(({ message }) => message);
  return messages ? ` Rules: ${messages.join('; ')}.` : '';
}

/** `seen` holds the objects listed so far, so that a second input points to the first and does not repeat it. */
function rowsOf(parent: Schema, prefix: string, seen: Map<string, string>): string[] {
  return Object.entries(parent.properties ?? {}).flatMap(([name, field]) => {
    const path = prefix + name;
    const inner = field.items ?? field;
    const fields = JSON.stringify(inner.properties);
    const earlier = inner.properties && seen.get(fields);
    if (!earlier) seen.set(fields, path);
    const fallback = field.default === undefined ? '' : code(field.default);
    const cells = [
      code(path),
      typeOf(field),
      parent.required?.includes(name) ? 'required' : fallback,
      `${field.description}${earlier ? ` Has the fields of ${code(earlier)}.` : rulesOf(field)}`,
    ];
    const row = `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
    return earlier ? [row] : [row, ...rowsOf(inner, `${path}${field.items ? '[]' : ''}.`, seen)];
  });
}

function tableOf(schema: Schema): string {
  return ['| Field | Type | Default | Meaning |', '| --- | --- | --- | --- |', ...rowsOf(schema, '', new Map())].join(
    '\n',
  );
}

function sectionOf(definition: Definition): string[] {
  const { kind, description, shortName } = definition;
  const { spec, status } = schemasOf(definition);
  return [
    `## ${kind}`,
    `${description} Its short name is ${code(shortName)}.${rulesOf(spec)}`,
    `### ${kind} spec`,
    tableOf(spec),
    `### ${kind} status`,
    tableOf(status),
  ];
}

export function referencePage(): string {
  const introduction =
    `Both kinds are namespaced, with \`apiVersion: ${API_VERSION}\`. A name has at most 63 lower-case letters, ` +
    'digits and inner hyphens. `trixel run` and `trixel serve` read the same YAML as a cluster, where ' +
    '`kubectl explain` prints these descriptions. [Conditions](conditions.md) explains the status.';
  return `${['# Resources', introduction, ...DEFINITIONS.flatMap(sectionOf)].join('\n\n')}\n`;
}
