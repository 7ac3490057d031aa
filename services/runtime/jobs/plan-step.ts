import type { SpatialQuerySpec } from '../../../core/api/spatial-query.ts';
import type { Layout } from '../../../core/formats/points/format.ts';
import type { RegionIndex } from '../../../core/index/region-index.ts';
import { MIB } from '../../../core/limits.ts';
import { planQuery } from '../../../core/queries/planners.ts';
import { isScan } from '../../../core/queries/tasks.ts';
import type { Storage } from '../../../core/storage.ts';
import { listInputs, openInputs } from '../stages/inputs.ts';
import type { Split } from '../stages/run-stage.ts';
import type { Step } from './protocol.ts';
import { cutInput, type FileVersion, sizeOf } from './splits.ts';

/** With no `partitions`, there is a pod for each so many bytes of input, up to so many. */
const BYTES_PER_POD = 256 * MIB;
const MOST_DEFAULT_PODS = 16;

export const MERGE_STEP = 'merge';

/** What the plan step fixes for all the others. */
export interface RunPlan {
  /** One for each stage, and then the merge. */
  readonly steps: readonly Step[];
  readonly inputs: readonly {
    readonly files: readonly FileVersion[];
    readonly layout: Layout;
    /** By pod. */
    readonly splits: readonly Split[][];
  }[];
  readonly warnings: readonly string[];
}

export async function planRun(spec: SpatialQuerySpec, storage: Storage, regions?: RegionIndex): Promise<RunPlan> {
  const warnings = new Set<string>();
  const lists = await listInputs(spec, storage);
  const opened = await openInputs(spec, lists, (message) => warnings.add(message));
  const { stages } = await planQuery({ spec, inputs: opened.map(({ layout }) => layout), regions });
  const pods =
    spec.partitioning?.partitions ?? Math.min(Math.ceil(sizeOf(lists.flat()) / BYTES_PER_POD) || 1, MOST_DEFAULT_PODS);

  const inputs: RunPlan['inputs'][number][] = [];
  for (const [place, input] of opened.entries()) {
    const numbered = stages.some(
      (stage) => isScan(stage) && stage.input === place && (stage.needs.rowNumbers || stage.needs.id === true),
    );
    inputs.push({
      files: input.files.map(({ uri, size, version }) => ({ uri, size, version })),
      layout: input.layout,
      splits: await cutInput(input, pods, numbered),
    });
  }
  const steps = stages.map((stage, place) => ({
    name: `${place + 1}-${stage.name}`,
    pods: isScan(stage) ? inputs[stage.input].splits.length : pods,
  }));
  return { steps: [...steps, { name: MERGE_STEP, pods: 1 }], inputs, warnings: [...warnings] };
}
