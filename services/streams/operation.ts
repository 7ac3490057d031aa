import { inputsOf } from '../../core/api/spatial-query.ts';
import { TrixelError } from '../../core/errors.ts';
import type { Events } from '../../core/queries/streams/events.ts';
import type { AnyStreamOperation } from '../../core/queries/streams/operation.ts';
import { streamPlanner } from '../../core/queries/streams/operations.ts';
import { channelOf, type RunningQuery } from './query.ts';
import { Slot } from './records.ts';

/**
 * A file that the query reads beside its stream is read once, by `load`, and kept in the work log. So every process
 * sees the same points, and a replay gives the same results, whatever becomes of the file.
 */
export async function openOperation(
  query: RunningQuery,
  load?: (input: number) => Promise<Events>,
): Promise<AnyStreamOperation> {
  const { spec } = query;
  const planner = await streamPlanner(spec);
  const input = inputsOf(spec).findIndex(({ uri }) => uri !== undefined);
  if (input < 0) return planner({ spec });
  const { slot, saved } = await Slot.open<Events>(channelOf(query, 'fixed'));
  const fixed = saved ?? (await load?.(input));
  if (!fixed) throw new TrixelError('unavailable', `the router has not yet read ${inputsOf(spec)[input].uri}`);
  if (!saved) await slot.save(fixed);
  return planner({ spec, fixed });
}
