import type { Command } from 'commander';
import {
  addExamples,
  addQueryFlags,
  addWindowFlags,
  numberList,
  POINTS_HELP,
  type QueryFlags,
  wholeNumber,
} from '../flags.ts';
import { addAreasCommand } from './areas.ts';

interface Flags extends QueryFlags {
  cell?: string;
  step?: string;
  bounds?: number[];
  top?: number;
  eps?: string;
  minPoints?: number;
}

const runs = (operation: string) => async (points: string, flags: Flags) => {
  const { cell, step, bounds, top, eps, minPoints } = flags;
  const { runCommand } = await import('../query.ts');
  await runCommand(operation, { cell, step, bounds, top, eps, minPoints }, points, flags);
};

export function addCommands(program: Command): void {
  const hotspots = program
    .command('hotspots')
    .description('score the cells of a grid by how busy they and their neighbours are (Getis-Ord Gi*)')
    .argument('<points>', POINTS_HELP)
    .requiredOption('--cell <distance>', 'the side of a cell: 0.01deg, 500m')
    .option('--step <duration>', 'its length in time, such as 1d; the grid is flat if absent')
    .option('--bounds <W,S,E,N>', 'of the grid, which spans the data if absent', numberList('W,S,E,N'))
    .option('--top <count>', 'keep only so many of the hottest cells', wholeNumber(1))
    .action(runs('hotspots'));
  addExamples(
    addWindowFlags(addQueryFlags(hotspots)),
    'trixel hotspots trips.csv --cell 250m --top 20',
    'trixel hotspots trips.csv --cell 0.01deg --step 1d --bounds -74.25,40.5,-73.7,40.9 --top 50',
  );

  const clusters = program
    .command('clusters')
    .description('add to each row the dense cluster that its point belongs to (DBSCAN)')
    .argument('<points>', POINTS_HELP)
    .requiredOption('--eps <distance>', 'how far apart two neighbours may be: 200m, or planar as 0.01deg')
    .requiredOption('--min-points <count>', 'how many a core point has within eps, itself included', wholeNumber(1))
    .action(runs('clusters'));
  addExamples(addQueryFlags(clusters), 'trixel clusters pickups.csv --eps 200m --min-points 5 -o clusters.csv');

  addAreasCommand(program);
}
