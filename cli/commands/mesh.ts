import type { Command } from 'commander';

export function addCommands(program: Command): void {
  program
    .command('pod', { hidden: true })
    .description('run the gateway, or a pod of a service, as the environment describes it')
    .argument('<service>', 'gateway, or a service such as classifier')
    .action(async (service: string) => {
      const stopping = (await import('../../services/runtime/lifetime.ts')).stopSignal();
      await (await import('../../services/pod.ts')).runPod(service, stopping);
    });
}
