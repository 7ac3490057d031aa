import { type EventFields, eventFieldsOf } from '../../api/operations/events.ts';
import type { StreamPlanner } from '../streams/operation.ts';
import { countInWindows } from '../windows/count.ts';
import { EventMatcher, rulesOf } from './matcher.ts';

export const windowedEvents: StreamPlanner = ({ spec }) => {
  const fields = eventFieldsOf(spec) as EventFields;
  const rules = rulesOf(fields);
  const needs = { accuracy: rules.minOverlap !== undefined, named: fields.distinct?.toString() };
  return countInWindows(spec, needs, (events, index) =>
    new EventMatcher(index, rules, spec.count?.matches ?? 'all').match(events),
  );
};
