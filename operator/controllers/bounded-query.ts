// A query over files is a run: a list of steps, each an Indexed Job that starts when the one before completes.
// The first step plans the others. The status holds the list, so neither a new leader nor a deleted Job loses the place.
import { inputsOf, operationOf, regionsOf, type SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import type { StepStatus } from '../../core/api/status.ts';
import { counted } from '../../core/errors.ts';
import { readOutcome } from '../../services/runtime/jobs/protocol.ts';
import { openScratch } from '../../services/runtime/jobs/scratch.ts';
import type { Run } from '../workloads/job.ts';
import { fingerprint, REVISION_ANNOTATION, RUN_LABEL } from '../workloads/names.ts';
import { serviceNameOf } from '../workloads/services.ts';
import { runStep } from './jobs.ts';
import type { Pass, QueryKind } from './pass.ts';
import { isAlive } from './pods.ts';
import { builtDigest } from './region-index.ts';
import { resolveMounts } from './sources.ts';
import { holds, ifAny, type State, SUSPENDED, stateIfHalted, timestamp } from './state.ts';

type QueryPass = Pass<'SpatialQuery'>;

const STARTING: State = { phase: 'working', reason: 'Running', message: 'starting' };
const LOST = 'NATS no longer holds what the run had stored';

const isDone = ({ pods, done }: StepStatus): boolean => done === pods;
const inputUris = (spec: SpatialQuerySpec): (string | undefined)[] => inputsOf(spec).map(({ uri }) => uri);

/** An answer that was given no place belongs to the query, and goes when the query does. */
function defaultOutput({ owner }: QueryPass, spec: SpatialQuerySpec): string {
  const drawsShapes = (operationOf(spec) as string) === 'areasOfInterest';
  return `store://results/${owner.name}.${spec.output?.format ?? (drawsShapes ? 'geojson' : 'csv')}`;
}

/** It is spared once the spec names it, which makes it the user's. */
async function removeOwnedOutput(pass: QueryPass, spec: SpatialQuerySpec): Promise<void> {
  const { ownedOutput } = pass.status;
  if (ownedOutput && ![spec.output?.uri, ...inputUris(spec)].includes(ownedOutput))
    await pass.stores().files.remove(ownedOutput.slice('store://'.length));
}

function isCurrent(pass: QueryPass, spec: SpatialQuerySpec): [current: boolean, fingerprint: string] {
  const { suspend: _suspend, replicas: _replicas, ...content } = spec;
  const revision = fingerprint(pass.resource.metadata.annotations?.[REVISION_ANNOTATION]).slice(0, 8);
  const wanted = revision + fingerprint(content);
  // A release that adds a default changes the content, though the user has edited nothing.
  const ended = holds(pass.resource, 'Complete') || holds(pass.resource, 'Failed');
  const stored = pass.status.fingerprint ?? '';
  return [ended ? stored.startsWith(revision) : stored === wanted, wanted];
}

/** Only names the run and pins its regions. Its Jobs wait for the next pass, when that is safely stored. */
async function begin(pass: QueryPass, spec: SpatialQuerySpec, specFingerprint: string): Promise<State> {
  await removeOwnedOutput(pass, spec);
  const { observedGeneration, conditions, operation } = pass.status;
  pass.status = { observedGeneration, conditions, operation };
  if (spec.suspend) return SUSPENDED;
  const regions = regionsOf(spec);
  const digest = regions && (await builtDigest(pass, regions));
  resolveMounts(pass, inputUris(spec), spec.output?.uri);
  const { uid, resourceVersion } = pass.resource.metadata;
  Object.assign(pass.status, {
    run: fingerprint(uid, resourceVersion),
    fingerprint: specFingerprint,
    digest,
    steps: [{ name: 'plan', pods: 1, done: 0 }],
    ownedOutput: spec.output?.uri ? undefined : defaultOutput(pass, spec),
    startTime: timestamp(),
  });
  return STARTING;
}

function end(pass: QueryPass, phase: 'complete' | 'failed', message: string): State {
  pass.status.completionTime ??= timestamp();
  pass.status.summary = message;
  return { phase, reason: phase === 'complete' ? 'Complete' : 'StepFailed', message };
}

/** Takes the run one step on, at most. */
async function advance(pass: QueryPass, spec: SpatialQuerySpec, id: string, steps: StepStatus[]): Promise<State> {
  const { status } = pass;
  const output = spec.output?.uri ?? defaultOutput(pass, spec);
  const whole = { ...spec, suspend: false, output: { ...spec.output, uri: output } };
  const run: Run = { id, service: serviceNameOf(spec), spec: whole, digest: status.digest };
  const step = steps.find((step) => !isDone(step)) as StepStatus;
  const last = step.name === 'merge';
  const mounts = resolveMounts(pass, inputUris(spec), last ? output : undefined);

  const { job, complete, failure, blockage } = await runStep(pass, run, step, mounts, spec.suspend);
  if (failure) return end(pass, 'failed', `step ${step.name}: ${failure.cause}`);
  if (!complete) {
    // The last pod counts only with its Job, so that the step's outcome is read before the run moves on.
    step.done = Math.min(job.status?.succeeded ?? 0, step.pods - 1);
    const message = `step ${step.name}: ${step.done} of ${counted(step.pods, 'pod')} done`;
    return spec.suspend ? SUSPENDED : (blockage ?? { ...STARTING, message });
  }
  const scratch = openScratch(pass.stores().nats, id);
  if (step.name === 'plan') {
    const plan = await readOutcome(scratch, 'plan');
    if (!plan) return end(pass, 'failed', LOST);
    steps.push(...plan.steps.map(({ name, pods }) => ({ name, pods, done: 0 })));
  }
  const merged = last ? await readOutcome(scratch, 'merge') : undefined;
  if (last && !merged) return end(pass, 'failed', LOST);
  step.done = step.pods;
  if (!merged) return spec.suspend ? SUSPENDED : { ...STARTING, message: `step ${step.name} is done` };
  Object.assign(status, { output, reports: ifAny(merged.reports), warnings: ifAny(merged.warnings) });
  return end(pass, 'complete', merged.summary);
}

async function reconcile(pass: QueryPass, spec: SpatialQuerySpec): Promise<State> {
  const [current, specFingerprint] = isCurrent(pass, spec);
  const { run, steps, completionTime, summary = '' } = pass.status;
  // After a halt here the Jobs of the run before must still be pruned.
  if (!current || !run || !steps) return begin(pass, spec, specFingerprint).catch(stateIfHalted);

  pass.children.keep({ [RUN_LABEL]: run });
  if (completionTime) return end(pass, steps.every(isDone) ? 'complete' : 'failed', summary);
  // A pod of the run before could yet write over this one's answer.
  if (pass.children.pods().some((pod) => isAlive(pod) && pod.metadata.labels?.[RUN_LABEL] !== run)) {
    pass.againMs = 10_000;
    return STARTING;
  }
  const state = await advance(pass, spec, run, steps);
  pass.status.progress = `${steps.filter(isDone).length}/${steps.length}`;
  return state;
}

export const boundedQueries: QueryKind = {
  accepts: (spec) => spec.input !== undefined && !spec.serve && inputUris(spec).every(Boolean),
  reconcile,
  finalize: removeOwnedOutput,
};
