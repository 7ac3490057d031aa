// One pod of a bounded SpatialQuery. Every step can be run twice, or killed at any point and run again.
import { checked } from '../../../core/api/resources.ts';
import { regionsOf, type SpatialQuerySpec, spatialQuerySpecSchema } from '../../../core/api/spatial-query.ts';
import { counted, quoted, TrixelError } from '../../../core/errors.ts';
import type { RegionIndex } from '../../../core/index/region-index.ts';
import { openSnapshot } from '../../../core/index/snapshot.ts';
import { wholeVariable } from '../environment.ts';
import { Snapshots } from '../nats/snapshots.ts';
import { Lanes } from '../stages/lanes.ts';
import { schemeOf } from '../storage/storage.ts';
import { log } from '../telemetry/log.ts';
import { MERGE_STEP, planRun, type RunPlan } from './plan-step.ts';
import type { Pod } from './pod.ts';
import { getParcel, putParcel, readOutcome, writeOutcome } from './protocol.ts';
import { StagedRun } from './staged-run.ts';

export interface QueryFlags {
  readonly step: string;
  readonly digest?: string;
}

/** An outcome goes into a status. The merge's log has them all. */
const MOST_WARNINGS = 50;

async function pinnedRegions({ nats }: Pod, spec: SpatialQuerySpec, digest?: string): Promise<RegionIndex | undefined> {
  const name = regionsOf(spec);
  if (name === undefined) return undefined;
  if (!digest) throw new TrixelError('usage', `--digest must name a snapshot of the regions ${quoted(name)}`);
  return (await openSnapshot(await new Snapshots(nats).get(digest), `the regions ${quoted(name)}`)).index;
}

async function plan(pod: Pod, spec: SpatialQuerySpec, output: string, digest?: string): Promise<void> {
  const { storage, scratch } = pod;
  if (await readOutcome(scratch, 'plan')) return;
  // Refuses a wrong uri before the work is done. A claim can be written only by the merge.
  if (schemeOf(output) !== 'pvc') await (await storage.create(output)).abort();
  const runPlan = await planRun(spec, storage, await pinnedRegions(pod, spec, digest));
  await putParcel(scratch, 'work/plan', runPlan);
  await writeOutcome(scratch, 'plan', { steps: runPlan.steps });
}

async function merge(run: StagedRun, { scratch }: Pod, output: string): Promise<void> {
  const outcome = await run.writeOutput(output);
  for (const warning of outcome.warnings) log.warn(warning);
  const warnings = outcome.warnings.slice(0, MOST_WARNINGS);
  const more = outcome.warnings.length - warnings.length;
  if (more > 0) warnings.push(`${counted(more, 'more warning')} in the log of the merge's pod`);
  await writeOutcome(scratch, 'merge', { ...outcome, warnings });
  log.info(outcome.summary);
}

async function runStep(pod: Pod, spec: SpatialQuerySpec, output: string, flags: QueryFlags): Promise<void> {
  const { storage, scratch } = pod;
  const runPlan = await getParcel<RunPlan>(scratch, 'work/plan');
  const step = runPlan.steps.findIndex(({ name }) => name === flags.step);
  const index = wholeVariable('JOB_COMPLETION_INDEX', 0);
  if (step < 0 || index >= runPlan.steps[step].pods) {
    throw new TrixelError('usage', `the plan has no step ${quoted(flags.step)} with a pod ${index}`);
  }
  const merging = flags.step === MERGE_STEP;
  const lanes = new Lanes(merging ? 1 : wholeVariable('TRIXEL_THREADS', 0) || undefined);
  try {
    const regions = await pinnedRegions(pod, spec, flags.digest);
    const runner = await lanes.plan({ spec, inputs: runPlan.inputs.map(({ layout }) => layout), regions });
    const run = new StagedRun({ spec, plan: runPlan, storage, scratch, lanes, runner });
    await (merging ? merge(run, pod, output) : run.runStage(step, index));
  } finally {
    await lanes.close();
  }
}

export async function runQueryJob(pod: Pod, flags: QueryFlags): Promise<void> {
  const spec = checked(spatialQuerySpecSchema, pod.spec, 'spec');
  const output = spec.output?.uri;
  if (output === undefined) throw new TrixelError('usage', 'spec: output.uri is required in a Job');
  log.info({ step: flags.step }, 'started');
  if (flags.step === 'plan') return plan(pod, spec, output, flags.digest);
  if (!(await readOutcome(pod.scratch, 'merge'))) await runStep(pod, spec, output, flags);
  if (flags.step === MERGE_STEP) await pod.scratch.remove('work/');
}
