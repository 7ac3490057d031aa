import type { Command } from 'commander';
import type { PodFlags } from '../../services/runtime/jobs/pod.ts';
import type { QueryFlags } from '../../services/runtime/jobs/query-job.ts';
import { exitOnSignals } from '../terminal.ts';

/** What the operator's Job pods run. services/runtime/jobs/protocol.ts has the contract. */
export function addCommands(program: Command): void {
  const job = program.command('job', { hidden: true }).description("Run one pod's part of a Kubernetes Job");
  // The first process of a container ignores a signal that it has no handler for.
  job.hook('preAction', exitOnSignals);
  const podCommand = (name: string) =>
    job
      .command(name)
      .requiredOption('--spec <file>', "the resource's spec, as gzipped JSON")
      .requiredOption('--run <id>', 'names the run in the scratch store')
      .option('--mounts <folder>', 'holds pvc/CLAIM and configmap/NAME', '/mnt')
      .option('--termination-log <file>', 'gets the cause of a failure', '/dev/termination-log');

  podCommand('index')
    .description("Build a RegionIndex's snapshot")
    .action(async (flags: PodFlags) => {
      const { runPod } = await import('../../services/runtime/jobs/pod.ts');
      const { runIndexJob } = await import('../../services/runtime/jobs/index-job.ts');
      process.exitCode = await runPod(flags, runIndexJob);
    });

  podCommand('partition')
    .description("Cut a query's points, or a snapshot's regions, into the partitions of a service")
    .option('--digest <digest>', 'the snapshot; the spec is then its partitioning')
    .action(async (flags: PodFlags & { digest?: string }) => {
      const { runPod } = await import('../../services/runtime/jobs/pod.ts');
      const { runPartitionJob } = await import('../../services/partitions/job.ts');
      process.exitCode = await runPod(flags, (pod) => runPartitionJob(pod, flags.digest));
    });

  podCommand('query')
    .description('Run one step of a bounded SpatialQuery, as the pod that JOB_COMPLETION_INDEX numbers')
    .requiredOption('--step <name>', 'plan, or a step that the plan lists')
    .option('--digest <digest>', 'the snapshot of the regions that the query names')
    .action(async (flags: PodFlags & QueryFlags) => {
      const { runPod } = await import('../../services/runtime/jobs/pod.ts');
      const { runQueryJob } = await import('../../services/runtime/jobs/query-job.ts');
      process.exitCode = await runPod(flags, (pod) => runQueryJob(pod, flags));
    });
}
