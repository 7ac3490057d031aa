import type { Command } from 'commander';
import {
  addExamples,
  addQueryFlags,
  addRegionFlags,
  addWindowFlags,
  choice,
  type QueryFlags,
  REGIONS,
} from '../flags.ts';

interface Flags extends QueryFlags {
  matches?: string;
  claimed?: string;
}

const POINTS = 'CSV, Parquet, JSON lines, GeoJSON or GPX: a file, a folder, a quoted glob, or - for standard input';
const MATCHES = ['first', 'all'];

const runs = (operation: string) => async (points: string, flags: Flags) => {
  const { runCommand } = await import('../query.ts');
  await runCommand(operation, { regions: REGIONS, matches: flags.matches, claimed: flags.claimed }, points, flags);
};

export function addCommands(program: Command): void {
  const classify = program
    .command('classify')
    .description('add to each row the region that holds its point')
    .argument('<points>', POINTS)
    .addOption(
      choice('--matches <which>', 'where regions overlap: the winner (the default), or a row for each', MATCHES),
    )
    .option('--claimed <column>', 'report, for each region, how often this column names the true one')
    .action(runs('classify'));
  addExamples(
    addQueryFlags(addRegionFlags(classify, 'required')),
    'trixel classify trips.csv --regions zones.geojson --region-id zone -o out.csv',
    'trixel classify "trips/*.parquet" --regions zones.shp --keep borough -o out.parquet',
    'zcat trips.csv.gz | trixel classify - --regions zones.geojson --lon 6 --lat 7',
  );

  const count = program
    .command('count')
    .description('count the points in each region')
    .argument('<points>', POINTS)
    .addOption(
      choice('--matches <which>', 'where regions overlap: count in the winner, or in each (the default)', MATCHES),
    )
    .action(runs('count'));
  addExamples(
    addQueryFlags(addWindowFlags(addRegionFlags(count, 'required'))),
    'trixel count trips.parquet --regions zones.geojson --region-id zone',
    'trixel count trips.csv --regions boxes.csv --matches first -o counts.csv',
  );
}
