import type { Command } from 'commander';
import { createProgram } from './program.ts';

const NOTICE = 'Generated from cli/ by `node scripts/generate.mjs`.';

function helpOf(command: Command): string {
  const pieces: string[] = [];
  command.configureOutput({
    writeOut: (piece) => pieces.push(piece),
    getOutHelpWidth: () => 116,
    getOutHasColors: () => false,
  });
  command.outputHelp();
  return `\`\`\`text\n${pieces.join('').trim()}\n\`\`\``;
}

/** docs/commands.md: the help of each command. */
export function commandsPage(): string {
  const program = createProgram();
  const shown = program.createHelp().visibleCommands(program);
  const sections = shown
    .filter((command) => command.name() !== 'help')
    .map((command) => `## trixel ${command.name()}\n\n${helpOf(command)}`);
  return `${[`<!-- biome-ignore-all format: ${NOTICE} -->`, '# Commands', helpOf(program), ...sections].join('\n\n')}\n`;
}
