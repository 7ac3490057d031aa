import type * as z from 'zod';

/** A check across fields, in both the languages that enforce it: ours, and the API server's. */
export interface Rule<T> {
  readonly message: string;
  readonly cel: string;
  holds(value: T): boolean;
}

export function withRules<Schema extends z.ZodType>(schema: Schema, rules: readonly Rule<z.output<Schema>>[]): Schema {
  const validations = rules.map(({ cel, message }) => ({ rule: cel, message }));
  return rules
    .reduce((checked, rule) => checked.refine(rule.holds, rule.message), schema)
    .meta({ ...schema.meta(), 'x-kubernetes-validations': validations });
}

function howMany<T extends object>(fields: readonly (keyof T & string)[]) {
  return {
    cel: fields.map((field) => `(has(self.${field}) ? 1 : 0)`).join(' + '),
    of: (value: T) => fields.filter((field) => value[field] !== undefined).length,
  };
}

export function exactlyOne<T extends object>(fields: readonly (keyof T & string)[]): Rule<T> {
  const set = howMany<T>(fields);
  return {
    message: `set exactly one of ${fields.join(', ')}`,
    cel: `${set.cel} == 1`,
    holds: (value) => set.of(value) === 1,
  };
}

export function atMostOne<T extends object>(fields: readonly (keyof T & string)[]): Rule<T> {
  const set = howMany<T>(fields);
  return {
    message: `set at most one of ${fields.join(', ')}`,
    cel: `${set.cel} <= 1`,
    holds: (value) => set.of(value) <= 1,
  };
}
