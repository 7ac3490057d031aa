import type { Command } from 'commander';
import { addExamples } from '../flags.ts';
import { addServerFlags } from '../server-flags.ts';

export function addCommands(program: Command): void {
  const push = program
    .command('push')
    .description('store a file on a server, for resources to read as store://NAME')
    .argument('<file>', 'a file, a folder or a glob; - is standard input')
    .argument('[name]', "the file's own if absent; for a folder or a glob, the folder that the files go in")
    .action(async (file, name, flags) => (await import('../transfer.ts')).push(flags, file, name));
  addExamples(
    addServerFlags(push),
    'trixel push zones.geojson',
    "trixel push 'trips/*.parquet' trips --server trixel.internal:50051",
  );

  const pull = program
    .command('pull')
    .description("fetch a stored file, such as a query's answer")
    .argument('<name>', 'with or without store://')
    .option('-o, --output <file>', '- is standard output', '-')
    .action(async (name, flags) => (await import('../transfer.ts')).pull(flags, name, flags.output));
  addExamples(addServerFlags(pull), 'trixel pull classified.csv -o classified.csv');
}
