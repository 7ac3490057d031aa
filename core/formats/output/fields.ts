// An answer's columns as one list, for the formats that have names and types.
import type { Column, ColumnSpec } from '../columns.ts';
import type { AnswerRows, AnswerShape } from './format.ts';

export interface AnswerField extends ColumnSpec {
  /** Its place among the input's columns, if it is one of them. */
  readonly input?: number;
  /** A longitude or latitude from a format that does not declare its type. */
  readonly coordinate?: boolean;
  /** Answer row i is row `rows[i]` of the column, or row i if `rows` is absent. */
  of(answer: AnswerRows): { readonly column: Column; readonly rows?: Uint32Array };
}

export function inputOf({ input }: AnswerRows): NonNullable<AnswerRows['input']> {
  if (!input) throw new Error('the answer has input columns, but these rows have no batch');
  return input;
}

/** Two members of one name would hide one another, so a later one is numbered: region, region_2. */
export function answerFields({ before = [], input, columns }: AnswerShape): AnswerField[] {
  const fields: AnswerField[] = [
    ...before.map((spec, index) => ({ ...spec, of: ({ before = [] }: AnswerRows) => ({ column: before[index] }) })),
    ...(input?.columns ?? []).map((spec, index): AnswerField => {
      const coordinate = input?.format !== 'parquet' && (index === input?.roles.lon || index === input?.roles.lat);
      return {
        ...spec,
        type: coordinate ? 'number' : spec.type,
        input: index,
        coordinate,
        of: (answer) => ({ column: inputOf(answer).batch.column(index), rows: answer.input?.rows }),
      };
    }),
    ...columns.map((spec, index) => ({ ...spec, of: (answer: AnswerRows) => ({ column: answer.columns[index] }) })),
  ];
  const given = new Set(fields.map(({ name }) => name));
  const used = new Set<string>();
  return fields.map((field) => {
    let { name } = field;
    for (let number = 2; used.has(name) || (name !== field.name && given.has(name)); number++)
      name = `${field.name}_${number}`;
    used.add(name);
    return { ...field, name };
  });
}
