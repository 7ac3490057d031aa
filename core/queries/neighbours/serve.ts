// The stages that turn a file into indexed partitions, for a service to keep in memory.
import type { PointTree } from '../../index/points/tree.ts';
import { joinRecords, type Records } from '../../partition/records.ts';
import type { PartitionStage, Planner, Stage } from '../stage.ts';
import { indexOf } from './search.ts';
import { partitionsOf, spreadStages } from './spread.ts';

/** A parcel. */
export interface PointPartition {
  readonly points: Records;
  readonly tree: PointTree;
}

/** Each partition is a pod, so by default they are few and large: about 250 MB. */
const PARTITION_ROWS = 2 ** 22;

const indexStage: PartitionStage<undefined> = {
  name: 'index',
  receives: ['points'],
  partitions: partitionsOf,
  async evaluate(task) {
    const points = joinRecords(task.received<Records>('points'));
    task.route('indexed', task.partition, { points, tree: indexOf(points).tree } satisfies PointPartition);
    return undefined;
  },
};

export const planServe: Planner = ({ spec }) => ({
  answer: { columns: [] },
  stages: [...spreadStages(spec, [{ exchange: 'points' }], (rows) => rows / PARTITION_ROWS), indexStage as Stage],
  leaves: 'indexed',
});
