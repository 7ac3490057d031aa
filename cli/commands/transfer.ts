import { type Command, Option } from 'commander';
import { addExamples } from '../flags.ts';

export const serverOption = (): Option =>
  new Option('--server <host:port>', 'the gateway, or trixel serve').env('TRIXEL_SERVER').default('127.0.0.1:50051');

export function addCommands(program: Command): void {
  const push = program
    .command('push')
    .description('store a file on a server, for resources to read as store://NAME')
    .argument('<file>', 'a file, a folder or a glob; - is standard input')
    .argument('[name]', "the file's own if absent; for a folder or a glob, the folder that the files go in")
    .addOption(serverOption())
    .action(async (file, name, { server }) => (await import('../transfer.ts')).push(server, file, name));
  addExamples(push, 'trixel push zones.geojson', "trixel push 'trips/*.parquet' trips --server trixel.internal:50051");

  const pull = program
    .command('pull')
    .description("fetch a stored file, such as a query's answer")
    .argument('<name>', 'with or without store://')
    .option('-o, --output <file>', '- is standard output', '-')
    .addOption(serverOption())
    .action(async (name, { server, output }) => (await import('../transfer.ts')).pull(server, name, output));
  addExamples(pull, 'trixel pull classified.csv -o classified.csv');
}
