import type { Command } from 'commander';

/** What the chart's pods run. */
export function addCommands(program: Command): void {
  program.command('operator', { hidden: true }).action(async () => {
    const { runOperator } = await import('../../operator/operator.ts');
    await runOperator();
  });
  program.command('operator-cleanup', { hidden: true }).action(async () => {
    const { requiredVariable } = await import('../../services/runtime/environment.ts');
    const { KubeClient } = await import('../../operator/kube/client.ts');
    const { removeResources } = await import('../../operator/uninstall.ts');
    await removeResources(new KubeClient(requiredVariable('TRIXEL_NAMESPACE')));
  });
}
