import type { Command } from 'commander';
import { addExamples, addRegionFlags } from '../flags.ts';
import type { InspectFlags } from '../inspect.ts';

export function addCommands(program: Command): void {
  const inspect = program
    .command('inspect')
    .description('report what a region file holds, and all that was repaired or left out')
    .argument('<file>', 'a region file or a snapshot')
    .option('--json', 'print the report as JSON')
    .option('--cover', "print each region's intervals of depth-20 HTM ids as CSV; edges are then spherical")
    .option('--snapshot <file>', 'save the built index, which --regions then loads with no parsing')
    .action(async (file: string, flags: InspectFlags) => (await import('../inspect.ts')).inspect(file, flags));
  addExamples(
    addRegionFlags(inspect).option('--encoding <name>', 'of text that is not UTF-8, such as windows-1254'),
    'trixel inspect zones.geojson',
    'trixel inspect zones.zip --region-id zone --snapshot zones.trixel',
  );
}
