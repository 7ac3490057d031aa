// The stages that turn a file into indexed partitions, for a service to keep in memory.
import type { PointTree } from '../../index/points/tree.ts';
import { joinRecords, type Records } from '../../partition/records.ts';
import { EVENTS, eventStages, type KeptEvents, keptEventsOf } from '../events/kept.ts';
import type { PartitionStage, Planner, Stage } from '../stage.ts';
import { indexOf } from './search.ts';
import { mapFor, partitionsOf, spreadStages } from './spread.ts';

/** A parcel. */
export interface PointPartition {
  readonly points: Records;
  readonly tree: PointTree;
  readonly events?: KeptEvents;
}

/** Each partition is a pod, so by default they are few and large: about 250 MB. */
const PARTITION_ROWS = 2 ** 22;

const indexStage: PartitionStage<undefined> = {
  name: 'index',
  receives: ['points', EVENTS],
  partitions: partitionsOf,
  async evaluate(task) {
    const points = joinRecords(task.received<Records>('points'));
    task.route('indexed', task.partition, {
      points,
      tree: indexOf(points).tree,
      events: keptEventsOf(task),
    } satisfies PointPartition);
    return undefined;
  },
};

export const planServe: Planner = ({ spec, inputs: [input] }) => ({
  answer: { columns: [] },
  stages: [
    ...spreadStages(spec, [{ exchange: 'points' }], (sample) => mapFor(spec, sample, (rows) => rows / PARTITION_ROWS)),
    ...(spec.serve && spec.input ? eventStages(input, spec.input) : []),
    indexStage,
  ] as Stage[],
  leaves: 'indexed',
});
