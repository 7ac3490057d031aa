// A stream's windows, on files. The points are put in order of time across partitions, each of which then runs
// the stream's own operation over its stretch, so the answer is written as it is found and never held whole.

import { concatTables, firstAtLeast, takeRows } from '../../formats/table.ts';
import type { RegionIndex } from '../../index/region-index.ts';
import { LIMITS } from '../../limits.ts';
import type { PartitionStage, QueryData, QueryPlan, ScanStage, StageResults } from '../stage.ts';
import { answerRows, answerShape } from '../streams/answer.ts';
import { type Events, eventsOf, NO_EVENTS, scanNeeds } from '../streams/events.ts';
import { fixedStage } from '../streams/fixed.ts';
import type { AnyStreamOperation, Step, Timed } from '../streams/operation.ts';
import { streamPlanner } from '../streams/operations.ts';
import { emptyRoutes, scramble } from '../streams/routes.ts';
import type { Windows } from './windows.ts';

const SAMPLE_EVERY = 256;
const ROWS_IN_A_STRETCH = 250_000;
const HOLDERS = 8;
const SCANS = ['scan', 'scan-with'];

type Parcelled = { readonly input: number; readonly batch: Timed };

/** A scan's result: the last one has the cuts. */
type Scanned = { readonly sample?: number[]; readonly cuts?: Float64Array };

/** The window ends at which one partition's stretch gives way to the next. */
function cutsOf(sample: Float64Array, windows: Windows, least: number): Float64Array {
  const wanted = Math.ceil((sample.length * SAMPLE_EVERY) / ROWS_IN_A_STRETCH);
  const stretches = Math.min(Math.max(wanted, least), LIMITS.partitions, sample.length);
  const cuts = [-Infinity];
  sample.sort();
  for (let stretch = 1; stretch < stretches; stretch++) {
    const cut = windows.closedBy(sample[Math.floor((stretch * sample.length) / stretches)]);
    // No stretch is shorter than a window, so no point is needed in more than two.
    if (cut >= cuts[cuts.length - 1] + windows.size) cuts.push(cut);
  }
  return Float64Array.from([...cuts, Infinity]);
}

export async function planWindows({ spec, inputs, regions: index }: QueryData): Promise<QueryPlan> {
  const planner = await streamPlanner(spec);
  const hasFixed = inputs.length > 1 && (spec.knn !== undefined || inputs[1].roles.time === undefined);
  const timed = hasFixed ? inputs.slice(0, 1) : inputs;
  const outline = planner({ spec, fixed: hasFixed ? NO_EVENTS : undefined });
  const windows = outline.windows as Windows;
  const holders = spec.partitioning?.partitions ?? HOLDERS;
  const regions = () => index as RegionIndex;
  let planned: AnyStreamOperation | undefined;
  const operationAfter = (results: StageResults) => {
    planned ??= hasFixed ? planner({ spec, fixed: results.fixed as Events }) : outline;
    return planned;
  };

  const scan = (input: number): ScanStage<number[]> => ({
    name: SCANS[input],
    input,
    needs: scanNeeds(outline.needs),
    async evaluate(task) {
      const { prepare } = operationAfter(task.results);
      const batches: Timed[] = [];
      for await (const points of task.batches) {
        const events = eventsOf(points, inputs[input], outline.needs);
        batches.push(prepare ? prepare(events, regions) : events);
      }
      const batch = batches.length > 0 ? concatTables(batches) : NO_EVENTS;
      if (batch.time.length === 0) return [];
      const sample = Array.from(batch.time.filter((_, row) => row % SAMPLE_EVERY === 0));
      task.route('held', scramble(batch.time[0] + batch.time.length) % holders, { input, batch } satisfies Parcelled);
      return sample;
    },
    combine(earlier, later) {
      for (const time of later) earlier.push(time);
      return earlier;
    },
    merge(sample = [], { results, summarise }) {
      if (spec.join && hasFixed) summarise('the right file has no time column, so it is in every window');
      const all = Float64Array.from(input === 0 ? sample : sample.concat((results.scan as Scanned).sample ?? []));
      const isLast = input === timed.length - 1;
      return isLast ? { cuts: cutsOf(all, windows, spec.partitioning?.partitions ?? 1) } : { sample };
    },
  });
  const cutsAfter = (results: StageResults) => (results[SCANS[timed.length - 1]] as Scanned).cuts as Float64Array;

  const order: PartitionStage = {
    name: 'order',
    receives: ['held'],
    partitions: () => holders,
    async evaluate(task) {
      const cuts = cutsAfter(task.results);
      for (const { input, batch } of task.received<Parcelled>('held')) {
        const routes = emptyRoutes(cuts.length - 1);
        batch.time.forEach((time, row) => {
          const first = firstAtLeast(cuts, windows.firstEnd(time)) - 1;
          routes[first].push(row);
          if (windows.lastEnd(time) > cuts[first + 1]) routes[first + 1].push(row);
        });
        routes.forEach((rows, stretch) => {
          if (rows.length > 0) task.route('stretches', stretch, { input, batch: takeRows(batch, rows) });
        });
      }
      return undefined;
    },
  };

  const close: PartitionStage = {
    name: 'windows',
    receives: ['stretches'],
    partitions: (results) => cutsAfter(results).length - 1,
    async evaluate(task) {
      const operation = operationAfter(task.results);
      const partition = operation.open(undefined, regions);
      const [from, to] = cutsAfter(task.results).subarray(task.partition);
      const step = (watermark: number, parcel?: Parcelled): Step<Timed> => ({
        input: 0,
        sequence: 0,
        watermark,
        reject() {},
        ...parcel,
      });
      const batches = task.received<Parcelled>('stretches').map((parcel) => step(from, parcel));
      for (const next of [step(from), ...batches, step(to)]) {
        for (const output of partition.evaluate(next)) {
          await task.write(answerRows(operation.merge(output), windows, inputs[0]));
        }
      }
      return undefined;
    },
  };

  return {
    answer: answerShape(outline, inputs[0]),
    stages: [...(hasFixed ? [fixedStage(1, inputs[1])] : []), ...timed.map((_, input) => scan(input)), order, close],
  };
}
