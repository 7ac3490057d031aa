import { type Command, Option } from 'commander';
import { addExamples, addInputFlags, wholeNumber } from '../flags.ts';
import { addServerFlags } from '../server-flags.ts';

export function addCommands(program: Command): void {
  const publish = program
    .command('publish')
    .description('send the points of a file to a stream')
    .argument('<points>', 'a file, a folder or a glob; - is standard input')
    .requiredOption('--stream <name>', "the stream, as a query's input.stream names it")
    .option('--sort', 'put the rows in time order first')
    .option('--flush', 'at the end, close the open windows of every query on the stream')
    .option('--batch <points>', 'in one message, at most', wholeNumber(1), 10_000)
    .option('--client <name>', 'keep the classified answers apart, for watch --client')
    .option('-q, --quiet', 'no progress or summary; warnings still show')
    .action(async (file, flags) => (await import('../publish.ts')).publish(file, flags));
  addExamples(
    addServerFlags(addInputFlags(publish)),
    'trixel publish taxis.csv --stream taxis --id taxi_id --sort --flush',
  );

  const watch = program
    .command('watch')
    .description("print a stream query's results as CSV, from the oldest kept, and go on as more come")
    .argument('<query>', 'the name of a SpatialQuery')
    .addOption(new Option('--cursor <cursor>', 'start after the result that had this cursor').conflicts('new'))
    .option('--new', 'start after the last result stored')
    .option('--rejected', 'print the dead letters: what was set aside, and why')
    .option('--client <name>', "only this client's classified answers")
    .option('--no-follow', 'stop after the last result stored')
    .action(async (query, flags) => (await import('../watch.ts')).watch(query, flags));
  addExamples(addServerFlags(watch), 'trixel watch nearest-taxis', 'trixel watch nearest-taxis --rejected --no-follow');

  const forget = program
    .command('forget')
    .description("remove a stream query's state and results, and the streams that only it reads; stop serve first")
    .argument('<query>', 'the name of a SpatialQuery')
    .option('--nats <url>', 'as for serve')
    .addOption(new Option('--nats-tls-dir <folder>', 'as for serve').env('TRIXEL_NATS_TLS_DIR'))
    .option('--data-dir <folder>', 'as for serve', '.trixel')
    .action(async (query, flags) => (await import('../forget.ts')).forget(query, flags));
  addExamples(forget, 'trixel forget nearest-taxis');
}
