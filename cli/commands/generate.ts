import { type Command, Option } from 'commander';
import { addExamples, addOutputFlags, addRegionFlags, numberList, wholeNumber } from '../flags.ts';
import type { GenerateFlags } from '../generate.ts';

export function addCommands(program: Command): void {
  const generate = program
    .command('generate')
    .description('make test points (id,lon,lat) in a box or in regions')
    .option('-n, --count <count>', 'how many', wholeNumber(0), 1000)
    .addOption(
      new Option('--box <W,S,E,N>', 'where; the whole world if absent')
        .argParser(numberList('W,S,E,N'))
        .conflicts('regions'),
    )
    .option('--seed <number>', 'the same seed gives the same points', wholeNumber(0), 1)
    .action(async (flags: GenerateFlags) => (await import('../generate.ts')).generate(flags));
  addExamples(
    addOutputFlags(addRegionFlags(generate, 'optional')),
    'trixel generate -n 1000000 --box -74.05,40.68,-73.9,40.88 -o points.csv',
    'trixel generate -n 1e7 --regions zones.geojson -o points.parquet',
  );
}
