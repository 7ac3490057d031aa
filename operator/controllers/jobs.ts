import { EXIT_FINAL, type Step } from '../../services/runtime/jobs/protocol.ts';
import type { Live } from '../kube/kinds.ts';
import { jobOf, type Run, specMapOf } from '../workloads/job.ts';
import type { Mount } from '../workloads/mounts.ts';
import { isMadeFrom } from './children.ts';
import type { Pass } from './pass.ts';
import { blockageOf, causeOfEnd, endOf } from './pods.ts';
import type { State } from './state.ts';

const JOB_LABEL = 'batch.kubernetes.io/controller-uid';
/** A Job that is refused its pods, as by a quota, says so only in Events. */
const FIRST_POD_MS = 30_000;

export interface JobProgress {
  readonly job: Live<'Job'>;
  readonly complete: boolean;
  readonly failure?: { readonly cause: string; readonly at: number };
  readonly blockage?: State;
}

async function causeOfFailure({ cluster }: Pass, job: Live<'Job'>): Promise<string | undefined> {
  // Asked afresh, as the watch on pods may be behind the one on Jobs.
  const [pods] = await cluster.client.list('Pod', { labelSelector: `${JOB_LABEL}=${job.metadata.uid}` });
  const failed = pods.filter(({ status }) => status?.phase === 'Failed');
  const telling =
    failed.find((pod) => endOf(pod)?.exitCode === EXIT_FINAL) ??
    failed.find((pod) => !pod.metadata.deletionTimestamp) ??
    failed[0];
  return telling && causeOfEnd(telling);
}

function blockageOfJob(pass: Pass, job: Live<'Job'>): State | undefined {
  const pods = pass.children.pods({ [JOB_LABEL]: job.metadata.uid });
  const { startTime, succeeded, failed } = job.status ?? {};
  if (pods.length > 0 || job.spec?.suspend || succeeded || failed) return blockageOf(pods);
  pass.againMs = FIRST_POD_MS;
  if (!startTime || Date.now() < new Date(startTime).getTime() + FIRST_POD_MS) return undefined;
  const message = `no pod could be made; kubectl describe job ${job.metadata.name} says why`;
  return { phase: 'blocked', reason: 'Refused', message };
}

/** Starts one step of a run unless it is under way, and says how far it is. */
export async function runStep(
  pass: Pass,
  run: Run,
  step: Step,
  mounts: readonly Mount[],
  suspend = false,
): Promise<JobProgress> {
  const { cluster, children, owner } = pass;
  await children.ensure(specMapOf(owner, run));
  const manifest = jobOf(owner, run, step, mounts);
  let job = await children.ensure(manifest);
  const ending = job.status?.conditions?.find(
    ({ type, status }) => /^(Complete|Failed)$/.test(type) && status === 'True',
  );
  if (ending?.type === 'Complete') return { job, complete: true };
  if (ending) {
    const cause = (await causeOfFailure(pass, job)) ?? ending.message ?? 'its Job failed';
    return { job, complete: false, failure: { cause, at: new Date(ending.lastTransitionTime ?? 0).getTime() } };
  }
  if (Boolean(job.spec?.suspend) !== suspend)
    job = cluster.wrote(await cluster.client.set(job, '/spec/suspend', suspend));
  const blockage = blockageOfJob(pass, job);
  // The release has since changed the image or the pools, which may be the cure.
  if (blockage && !isMadeFrom(job, manifest)) await cluster.client.remove(job);
  return { job, complete: false, blockage };
}
