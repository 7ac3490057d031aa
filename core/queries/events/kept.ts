// The times and accuracies that `serve` keeps beside its points.

import type { Input } from '../../api/input.ts';
import { isUsableAccuracy } from '../../api/operations/events.ts';
import { counted } from '../../errors.ts';
import type { Layout } from '../../formats/points/format.ts';
import { concatTables, takeRows } from '../../formats/table.ts';
import { PartitionMap } from '../../partition/map.ts';
import { timesOf } from '../batches.ts';
import { readOf } from '../neighbours/spread.ts';
import type { PartitionTask, ScanStage } from '../stage.ts';
import { emptyRoutes } from '../streams/routes.ts';

/** A table, in the order of a partition's points. It lacks a column that the input lacks; NaN is unreadable. */
export type KeptEvents = { readonly time?: Float64Array; readonly accuracy?: Float64Array };

export const EVENTS = 'events';

export function keptEventsOf(task: PartitionTask): KeptEvents {
  const pieces = task.received<KeptEvents>(EVENTS);
  return pieces.length > 0 ? concatTables(pieces) : {};
}

/**
 * Follows the stages that deal the points out, and sends each row the same way. A row with no readable time is
 * still a point, so the column is read by name, which sets no row aside.
 */
export function eventStages({ roles, columns, inner = [] }: Layout, { dateOrder }: Input): ScanStage<number[]>[] {
  if ((roles.time ?? roles.accuracy) === undefined) return [];
  const named = roles.time === undefined ? [] : [[...columns, ...inner][roles.time].name];
  const stage: ScanStage<number[]> = {
    name: 'events',
    input: 0,
    needs: { named, accuracy: roles.accuracy !== undefined, rowNumbers: true },
    async evaluate(task) {
      const map = PartitionMap.of(readOf(task.results).map);
      const pieces: KeptEvents[][] = Array.from({ length: map.partitions }, () => []);
      let [untimed, vague] = [0, 0];
      for await (const batch of task.batches) {
        const { lon, lat, length, firstRow } = batch;
        const time = named.length > 0 ? timesOf(batch.named(0), length, dateOrder) : undefined;
        const accuracy = roles.accuracy === undefined ? undefined : batch.accuracies();
        const routes = emptyRoutes(map.partitions);
        for (let row = 0; row < length; row++) {
          if (Number.isNaN(lon[row])) continue;
          routes[map.locate(lon[row], lat[row], firstRow + row)].push(row);
          if (time && Number.isNaN(time[row])) untimed++;
          if (accuracy && !isUsableAccuracy(accuracy[row])) vague++;
        }
        routes.forEach((rows, partition) => {
          if (rows.length > 0) pieces[partition].push(takeRows({ time, accuracy }, rows));
        });
      }
      pieces.forEach((tables, partition) => {
        if (tables.length > 0) task.route(EVENTS, partition, concatTables(tables));
      });
      return [untimed, vague];
    },
    combine: (earlier, later) => earlier.map((count, kind) => count + later[kind]),
    merge([untimed, vague] = [0, 0], { warn }) {
      if (untimed > 0)
        warn(`${counted(untimed, 'point')} with no readable time: a count with a time range leaves such out`);
      if (vague > 0)
        warn(`${counted(vague, 'point')} with no usable accuracy: a count with an overlap sets such aside`);
      return undefined;
    },
  };
  return [stage];
}
