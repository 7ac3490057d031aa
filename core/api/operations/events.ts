// The fields that make `classify` and `count` event queries.
import * as z from 'zod';
import { parseTime } from '../../formats/time.ts';
import type { Rule } from '../rules.ts';

const DEFAULT_OVERLAP = 0.5;
/** In metres. An event that is less accurate than this is set aside. */
export const WORST_ACCURACY = 1000;

export const isUsableAccuracy = (metres: number): boolean => metres > 0 && metres <= WORST_ACCURACY;

export function accuracyFault(metres: number): string {
  return Number.isNaN(metres)
    ? 'the accuracy is missing, or not a number of metres'
    : `the accuracy ${metres} is 0 or less, or over ${WORST_ACCURACY} m`;
}

const DATE = '[0-9]{4}-[0-9]{2}-[0-9]{2}';
const TIME_FORM = new RegExp(`^${DATE}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?(Z|[-+][0-9]{2}:?[0-9]{2})?)?$`);

const timeSchema = z
  .string()
  .max(40)
  .regex(TIME_FORM, 'write a time like 2026-01-31 or 2026-01-31T09:30:00Z')
  .refine((text) => !TIME_FORM.test(text) || !Number.isNaN(parseTime(text)), 'there is no such date or time');

export const eventFields = {
  from: timeSchema.optional().describe('Leaves out the events before this time, such as 2026-01-31T09:30:00Z.'),
  to: timeSchema.optional().describe('Leaves out the events at this time or later.'),
  minOverlap: z
    .number()
    .min(0, 'an overlap runs from 0 to 1')
    .max(1, 'an overlap runs from 0 to 1')
    .optional()
    .describe(
      `Takes each event as the circle of its accuracy, which is in a region when more than this share of it is. ${DEFAULT_OVERLAP} if absent and the accuracy column is named.`,
    ),
};

export interface EventFields {
  readonly from?: string;
  readonly to?: string;
  readonly minOverlap?: number;
  readonly distinct?: string | number;
}

/** Times of one length with no offset sort as text does. The API server leaves the other forms to Trixel. */
export const rangeRule: Rule<EventFields> = {
  message: 'the time range ends before it starts',
  cel: `!has(self.from) || !has(self.to) || size(self.from) != size(self.to) || ![self.from, self.to].all(time, time.matches('^${DATE}(T[0-9:.]+Z?)?$')) || self.from <= self.to`,
  holds: ({ from, to }) => from === undefined || to === undefined || !(parseTime(to) < parseTime(from)),
};

interface Query {
  readonly input?: { readonly columns?: { readonly accuracy?: string | number } };
  readonly classify?: EventFields;
  readonly count?: EventFields;
}

/** The event fields of a query, with the default overlap; undefined if it takes its points as they are. */
export function eventFieldsOf({ input, classify, count }: Query): EventFields | undefined {
  const fields = classify ?? count;
  if (!fields) return undefined;
  const { from, to, distinct } = fields;
  const minOverlap = fields.minOverlap ?? (input?.columns?.accuracy === undefined ? undefined : DEFAULT_OVERLAP);
  return (from ?? to ?? minOverlap ?? distinct) === undefined ? undefined : { from, to, minOverlap, distinct };
}
