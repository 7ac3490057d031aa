import { type Command, InvalidArgumentError } from 'commander';
import { formatTime } from '../../core/formats/columns.ts';
import { parseTime } from '../../core/formats/time.ts';
import {
  addExamples,
  addQueryFlags,
  addRegionFlags,
  addWindowFlags,
  choice,
  POINTS_HELP,
  type QueryFlags,
  REGIONS,
} from '../flags.ts';

interface Flags extends QueryFlags {
  matches?: string;
  claimed?: string;
  from?: string;
  to?: string;
  minOverlap?: number;
  distinct?: string;
}

const MATCHES = ['first', 'all'];

const runs = (operation: string) => async (points: string, flags: Flags) => {
  const { runCommand } = await import('../query.ts');
  const { matches, claimed, from, to, minOverlap, distinct } = flags;
  await runCommand(operation, { regions: REGIONS, matches, claimed, from, to, minOverlap, distinct }, points, flags);
};

function time(text: string): string {
  const milliseconds = parseTime(text);
  if (!Number.isNaN(milliseconds)) return formatTime(milliseconds);
  throw new InvalidArgumentError('Give a time like 2026-01-31 or 2026-01-31T09:30:00Z, or epoch seconds.');
}

function share(text: string): number {
  if (text.trim() !== '' && Number(text) >= 0 && Number(text) <= 1) return Number(text);
  throw new InvalidArgumentError('Give a share from 0 to 1, such as 0.5.');
}

function addEventFlags(command: Command): Command {
  return command
    .optionsGroup('Events:')
    .option('--from <time>', 'leave out the rows before this time', time)
    .option('--to <time>', 'leave out the rows at this time or later', time)
    .option('--accuracy <column>', 'take each row as a circle, with this radius in metres')
    .option('--min-overlap <share>', 'a circle is in a region when more than this of it is; 0.5 if absent', share);
}

export function addCommands(program: Command): void {
  const classify = program
    .command('classify')
    .description('add to each row the region that holds its point')
    .argument('<points>', POINTS_HELP)
    .addOption(
      choice('--matches <which>', 'where regions overlap: the winner (the default), or a row for each', MATCHES),
    )
    .option('--claimed <column>', 'report, for each region, how often this column names the true one')
    .action(runs('classify'));
  addExamples(
    addQueryFlags(addRegionFlags(addEventFlags(classify), 'required')),
    'trixel classify trips.csv --regions zones.geojson --region-id zone -o out.csv',
    'trixel classify "trips/*.parquet" --regions zones.shp --keep borough -o out.parquet',
    'zcat trips.csv.gz | trixel classify - --regions zones.geojson --lon 6 --lat 7',
  );

  const count = program
    .command('count')
    .description('count the points in each region')
    .argument('<points>', POINTS_HELP)
    .addOption(
      choice('--matches <which>', 'where regions overlap: count in the winner, or in each (the default)', MATCHES),
    )
    .action(runs('count'));
  addEventFlags(count).option('--distinct <column>', 'count its different values, such as sessions, in place of rows');
  addExamples(
    addQueryFlags(addWindowFlags(addRegionFlags(count, 'required'))),
    'trixel count trips.parquet --regions zones.geojson --region-id zone',
    'trixel count trips.csv --regions boxes.csv --matches first -o counts.csv',
    'trixel count visits.parquet --regions shops.geojson --from 2026-01-01 --accuracy accuracy --distinct session',
  );
}
