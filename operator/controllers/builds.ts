import type { Run } from '../workloads/job.ts';
import type { Mount } from '../workloads/mounts.ts';
import { runStep } from './jobs.ts';
import type { Pass } from './pass.ts';
import { Halt, type State } from './state.ts';

/** A failed build is tried again, since a web server or a claim tells nobody when its file is mended. */
const RETRY_MS = 600_000;

export interface Build<Outcome> {
  readonly run: Run;
  readonly step: string;
  readonly mounts: readonly Mount[];
  /** What to say while it is under way. */
  readonly state: State;
  /** Undefined if what the Job stored is not there. */
  outcome(): Promise<Outcome | undefined>;
}

/** Runs a Job of one pod, and halts until that has stored its outcome. */
export async function runBuild<Outcome>(pass: Pass, build: Build<Outcome>): Promise<Outcome> {
  const { job, complete, failure, blockage } = await runStep(
    pass,
    build.run,
    { name: build.step, pods: 1 },
    build.mounts,
  );
  if (failure) {
    const leftMs = failure.at + RETRY_MS - Date.now();
    if (leftMs > 0) pass.againMs = leftMs;
    else await pass.cluster.client.remove(job);
    throw new Halt({ phase: 'stalled', reason: 'BuildFailed', message: failure.cause });
  }
  if (!complete) throw new Halt(blockage ?? build.state);
  const outcome = await build.outcome();
  if (!outcome) {
    await pass.cluster.client.remove(job);
    throw new Halt(build.state);
  }
  // The next pass finds it built, and prunes the Job.
  pass.againMs = 0;
  return outcome;
}
