// The Jobs of a run: the build of an index, or the steps of a bounded query.
import { PARTITION_STEP } from '../../services/partitions/stored.ts';
import { EXIT_FINAL, encodeJobSpec, type Step } from '../../services/runtime/jobs/protocol.ts';
import type { Manifest } from '../kube/kinds.ts';
import type { ServiceName } from '../settings.ts';
import type { Mount } from './mounts.ts';
import { childName, labelsOf, type Owner, RUN_LABEL, STEP_LABEL } from './names.ts';
import { podTemplate, SPEC_FILE, SPEC_KEY } from './pod.ts';

const RETRIES_PER_POD = 4;

export interface Run {
  readonly id: string;
  readonly service: ServiceName;
  /** What the pods are to do. */
  readonly spec: object;
  readonly digest?: string;
}

/** A RegionIndex's run that has a digest cuts that snapshot into partitions, and builds none. */
const componentOf = ({ kind }: Owner, { digest }: Run): string => (kind === 'RegionIndex' && !digest ? 'build' : 'job');

/** The template of a Job cannot change, so each run has names of its own. */
function runObjectName(owner: Owner, run: string, part: string): string {
  return childName(owner, `${part}-${run.slice(0, 8)}`);
}

export function specMapOf(owner: Owner, run: Run): Manifest<'ConfigMap'> {
  return {
    kind: 'ConfigMap',
    metadata: {
      name: runObjectName(owner, run.id, 'spec'),
      labels: { ...labelsOf(owner, componentOf(owner, run)), [RUN_LABEL]: run.id },
    },
    immutable: true,
    binaryData: { [SPEC_KEY]: encodeJobSpec(run.spec).toString('base64') },
  };
}

function argsOf({ kind }: Owner, { id, digest }: Run, step: string): string[] {
  const shared = ['--spec', SPEC_FILE, '--run', id];
  const pinned = digest ? ['--digest', digest] : [];
  if (step === PARTITION_STEP) return ['job', 'partition', ...shared, ...pinned];
  if (kind === 'RegionIndex') return ['job', 'index', ...shared];
  return ['job', 'query', ...shared, '--step', step, ...pinned];
}

export function jobOf(owner: Owner, run: Run, step: Step, mounts: readonly Mount[]): Manifest<'Job'> {
  const component = componentOf(owner, run);
  const labels = { [RUN_LABEL]: run.id, [STEP_LABEL]: step.name };
  const { service, digest } = run;
  const specMap = runObjectName(owner, run.id, 'spec');
  const pod = { service, component, args: argsOf(owner, run, step.name), labels, digest, mounts, specMap };
  return {
    kind: 'Job',
    metadata: { name: runObjectName(owner, run.id, step.name), labels: { ...labelsOf(owner, component), ...labels } },
    spec: {
      completionMode: 'Indexed',
      completions: step.pods,
      parallelism: mounts.some(({ sharing }) => sharing === 'one-pod') ? 1 : step.pods,
      backoffLimitPerIndex: RETRIES_PER_POD,
      maxFailedIndexes: 0,
      podFailurePolicy: {
        rules: [
          // A drained or reclaimed node is no fault of the pod's, and uses up none of its retries.
          { action: 'Ignore', onPodConditions: [{ type: 'DisruptionTarget', status: 'True' }] },
          { action: 'FailJob', onExitCodes: { operator: 'In', values: [EXIT_FINAL] } },
        ],
      },
      template: podTemplate(owner, pod, {}, { restartPolicy: 'Never' }),
    },
  };
}
