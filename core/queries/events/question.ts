import type { Regions } from '../../geometry/regions.ts';
import type { EventRules } from './matcher.ts';

/** What a count call asks besides its searches. A parcel. */
export interface EventQuestion {
  readonly rules: EventRules;
  /** By place in the call: the area's shape, where its search is only a box round that. */
  readonly shapes: readonly (Regions | null)[];
}
