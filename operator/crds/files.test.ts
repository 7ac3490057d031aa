import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { packageFile } from '../../services/runtime/package.ts';
import { DEFINITIONS, schemasOf } from './definitions.ts';
import { generatedFiles } from './files.ts';
import { structuralSchema } from './structural.ts';

test.each(Object.entries(generatedFiles()))('%s is what `node scripts/generate.mjs` writes', (path, text) => {
  expect(readFileSync(packageFile(path), 'utf8')).toBe(text);
});

function fieldsOf(schema, path) {
  return Object.entries((schema.items ?? schema).properties ?? {}).flatMap(([name, field]) => [
    { path: `${path}.${name}`, name, field },
    ...fieldsOf(field, `${path}.${name}`),
  ]);
}

const fields = DEFINITIONS.flatMap((definition) => fieldsOf({ properties: schemasOf(definition) }, definition.kind));

test('every field is described', () => {
  expect(fields.length).toBeGreaterThan(50);
  expect(fields.filter(({ field }) => !field.description).map(({ path }) => path)).toEqual([]);
});

test('no field has a name that YAML 1.1 reads as a boolean', () => {
  expect(fields.filter(({ name }) => /^(y|n|yes|no|on|off)$/i.test(name))).toEqual([]);
});

test('a column, by name or by number, keeps the bounds of both', () => {
  expect(structuralSchema(z.union([z.int().min(1), z.string().max(9)]), 'column')).toEqual({
    'x-kubernetes-int-or-string': true,
    minimum: 1,
    maxLength: 9,
  });
});

test('a schema that Kubernetes cannot express is refused by its path', () => {
  const schema = z.object({ near: z.union([z.boolean(), z.string()]) });
  expect(() => structuralSchema(schema, 'spec')).toThrow('spec.near: a union must be');
});
