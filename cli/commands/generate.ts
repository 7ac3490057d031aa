import { type Command, Option } from 'commander';
import { addExamples, addOutputFlags, addRegionFlags, numberList, wholeNumber } from '../flags.ts';
import type { GenerateFlags } from '../generate.ts';

const MOST_VEHICLES = 10_000_000;

export function addCommands(program: Command): void {
  const generate = program
    .command('generate')
    .description('make test points (id,lon,lat), or the fixes of a moving fleet, in a box or in regions')
    .option('-n, --count <count>', 'how many', wholeNumber(0), 1000)
    .option('--box <W,S,E,N>', 'where; the whole world if absent', numberList('W,S,E,N'))
    .option('--seed <number>', 'the same seed gives the same points', wholeNumber(0), 1)
    .optionsGroup('A fleet (id,lon,lat,time, in order of time):')
    .addOption(
      new Option('--fleet <vehicles>', 'how many vehicles drive about')
        .argParser(wholeNumber(1, MOST_VEHICLES))
        .conflicts('count'),
    )
    .option('--duration <duration>', 'for how long; 1h if absent')
    .option('--every <duration>', 'how often each gives a fix; 10s if absent')
    .option('--start <time>', 'of the first fixes; 2025-01-01 if absent')
    .action(async (flags: GenerateFlags) => (await import('../generate.ts')).generate(flags));
  addExamples(
    addOutputFlags(addRegionFlags(generate, 'optional')),
    'trixel generate -n 1000000 --box -74.05,40.68,-73.9,40.88 -o points.csv',
    'trixel generate -n 1e7 --regions zones.geojson -o points.parquet',
    'trixel generate --fleet 500 --duration 8h --regions zones.geojson -o fixes.csv',
  );
}
