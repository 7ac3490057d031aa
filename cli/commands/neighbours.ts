import type { Command } from 'commander';
import { POINT_FORMATS } from '../../core/api/input.ts';
import {
  addExamples,
  addQueryFlags,
  addRegionFlags,
  addWindowFlags,
  choice,
  type InputFlags,
  inputOf,
  numberList,
  POINTS_HELP,
  type QueryFlags,
  REGIONS,
  wholeNumber,
} from '../flags.ts';

interface NeighbourFlags extends QueryFlags {
  box?: number[];
  near?: number[];
  queries?: string;
  k?: number;
  within?: string;
  metric?: string;
}

const COLUMNS = ['lon', 'lat', 'point', 'id', 'time'] as const;

function addDistanceFlags(command: Command, meaning: string, required = false): Command {
  return command[required ? 'requiredOption' : 'option'](
    '--within <distance>',
    `${meaning}: 400m, 2km, 1mi, or planar as 0.1deg`,
  ).addOption(choice('--metric <name>', 'a sphere (the default), or the WGS 84 ellipsoid', ['sphere', 'ellipsoid']));
}

function addSecondInputFlags(command: Command, side: string): Command {
  command.optionsGroup(`Reading the ${side} points, where they differ:`);
  for (const role of COLUMNS) command.option(`--${side}-${role} <column>`, `in place of --${role}`);
  return command.addOption(choice(`--${side}-format <name>`, 'in place of --format', POINT_FORMATS));
}

function secondInputOf(uri: string, side: string, flags: InputFlags): object {
  const own: InputFlags = {};
  for (const role of [...COLUMNS, 'format'] as const) {
    const value = (flags as Record<string, string | undefined>)[side + role[0].toUpperCase() + role.slice(1)];
    if (value !== undefined) own[role] = value;
  }
  // One way of giving the position replaces the other.
  const replaced = own.point ? { lon: undefined, lat: undefined } : (own.lon ?? own.lat) ? { point: undefined } : {};
  return inputOf(uri, { ...flags, ...replaced, ...own });
}

async function run(operation: string, settings: object, points: string, flags: NeighbourFlags): Promise<void> {
  const { near, within, metric } = flags;
  // One area or one query point is answered with no map, unless there is to be one to explain.
  const scheme = flags.scheme ?? (flags.explain && !flags.window ? 'geohash' : undefined);
  const { runCommand } = await import('../query.ts');
  const shared = { near: near && { lon: near[0], lat: near[1] }, within, metric };
  await runCommand(operation, { ...settings, ...shared }, points, { ...flags, scheme });
}

export function addCommands(program: Command): void {
  const range = program
    .command('range')
    .description('keep the rows that lie in a box, a circle or some regions')
    .argument('<points>', POINTS_HELP)
    .option('--box <W,S,E,N>', 'with W above E it crosses longitude 180', numberList('W,S,E,N'))
    .option('--near <LON,LAT>', 'the centre of a circle', numberList('LON,LAT'))
    .action((points: string, flags: NeighbourFlags) =>
      run('range', { box: flags.box, regions: flags.regions && REGIONS }, points, flags),
    );
  addWindowFlags(addQueryFlags(addRegionFlags(addDistanceFlags(range, 'its radius'), 'optional')));
  addExamples(
    range,
    'trixel range trips.csv --box -74.02,40.70,-73.97,40.75',
    'trixel range trips.csv --near -73.9857,40.7484 --within 400m --explain',
  );

  const knn = program
    .command('knn')
    .description('find the nearest points to one point, or to each point of a file')
    .argument('<points>', POINTS_HELP)
    .option('--near <LON,LAT>', 'one query point', numberList('LON,LAT'))
    .option('--queries <file>', 'many query points')
    .requiredOption('-k, --k <count>', 'how many neighbours each gets, at most', wholeNumber(1))
    .action((points: string, flags: NeighbourFlags) =>
      run('knn', { k: flags.k, queries: flags.queries && secondInputOf(flags.queries, 'query', flags) }, points, flags),
    );
  addWindowFlags(addSecondInputFlags(addQueryFlags(addDistanceFlags(knn, 'look no further than this')), 'query'));
  addExamples(
    knn,
    'trixel knn shops.csv --near 2.3522,48.8566 -k 10',
    'trixel knn shops.csv --queries homes.csv -k 3 --within 2km -o nearest.csv',
  );

  const join = program
    .command('join')
    .description('pair the points of two files, or of one with itself, that lie near each other')
    .argument('<left>', POINTS_HELP)
    .argument('<right>', 'the same')
    .action((left: string, right: string, flags: NeighbourFlags) =>
      run('join', { with: secondInputOf(right, 'right', flags) }, left, flags),
    );
  addWindowFlags(
    addSecondInputFlags(addQueryFlags(addDistanceFlags(join, 'how far apart a pair may be', true)), 'right'),
  );
  addExamples(join, 'trixel join pickups.csv stations.csv --within 50m --right-id station -o pairs.parquet');
}
