import type { Command } from 'commander';
import { addExamples, addQueryFlags, addRegionFlags, type QueryFlags, REGIONS } from '../flags.ts';

interface Flags extends QueryFlags {
  hold?: string;
  dwell?: string;
  expire?: string;
}

export function addCommands(program: Command): void {
  const geofence = program
    .command('geofence')
    .description('say when each object enters, leaves, dwells in or crosses a region')
    .argument('<points>', 'fixes with an id and a time, in any order')
    .option('--hold <duration>', 'count an enter or exit only once it has lasted this long, such as 10s')
    .option('--dwell <duration>', 'give a dwell event once a stay has lasted this long')
    .option('--expire <duration>', 'close the stays of an object that is silent for longer than this')
    .action(async (points: string, flags: Flags) => {
      const { runCommand } = await import('../query.ts');
      const { hold, dwell, expire } = flags;
      await runCommand('geofence', { regions: REGIONS, hold, dwell, expire }, points, flags);
    });
  addExamples(
    addQueryFlags(addRegionFlags(geofence, 'required')),
    'trixel geofence fixes.csv --regions depots.geojson --id truck --hold 30s --dwell 15m',
    'trixel geofence "fixes/*.parquet" --regions zones.shp --expire 1h -o events.parquet',
  );
}
