import { timeOfEpoch } from '../../time.ts';
import type { TimeRange } from '../format.ts';
import type { ColumnChunk } from './footer.ts';
import type { Leaf } from './schema.ts';

/** Epoch numbers keep their order only within one unit. */
const unitOf = (epoch: number): number => [1e11, 1e14, 1e17].filter((limit) => epoch >= limit).length;

function boundsOf({ meaning, element }: Leaf, least: unknown, most: unknown): number[] {
  if (least instanceof Date && most instanceof Date) {
    // The library rounds to milliseconds towards 1970, and times are rounded down.
    return [least.getTime() - +(least.getTime() <= 0), most.getTime()];
  }
  const [low, high] = [Number(least), Number(most)];
  // Bounds of floats leave out NaN, which is a bad row.
  const whole = meaning === 'integer' && !element.converted_type?.startsWith('TIME');
  return whole && low >= 0 && unitOf(low) === unitOf(high) ? [timeOfEpoch(low), timeOfEpoch(high)] : [];
}

/** Whether a row group's statistics show that each of its rows has a time, and none within the range. */
export function isOutsideRange(leaf: Leaf, { statistics }: ColumnChunk, { from, to }: TimeRange): boolean {
  if (!statistics || leaf.repetition > 0 || (leaf.definition > 0 && statistics.null_count !== 0n)) return false;
  const { min_value: least, max_value: most } = statistics;
  if (least === undefined || most === undefined) return false;
  const [first, last] = boundsOf(leaf, least, most);
  return first >= to || last < from;
}
