import { type Command, InvalidArgumentError } from 'commander';
import { SCHEMES } from '../../core/api/common.ts';
import { LIMITS } from '../../core/limits.ts';
import { addExamples, addInputFlags, addRegionFlags, choice, wholeNumber } from '../flags.ts';
import { addConnectionFlags } from '../server-flags.ts';
import type { ViewFlags } from '../view/view.ts';

function degrees(text: string): number {
  const value = Number(text.replace(/ ?deg$/, ''));
  if (value > 0 && value <= 180) return value;
  throw new InvalidArgumentError('Give degrees, as in 0.0059deg.');
}

export function addCommands(program: Command): void {
  const view = program
    .command('view')
    .description('show points, regions and answers on a map')
    .argument('[files...]', "points, regions, a query's answer, or an OpenStreetMap PBF file")
    .option('-o, --output <file>', 'write the map as one HTML file that works offline; it is served if absent')
    .option('--port <port>', 'on 127.0.0.1; any free one if absent', wholeNumber(0, 65535))
    .option('--title <text>', "the page's heading")
    .option('--tiles <url>', 'a base map, as https://HOST/{z}/{x}/{y}.png; nothing is fetched without it')
    .option('--tiles-credit <text>', 'whom the base map must credit')
    .optionsGroup('Layers:')
    .option('--cell <distance>', 'the --cell that hotspots was given; 0.01deg if absent')
    .option('--cell-width <degrees>', 'of cells in metres, as the summary of hotspots gives it', degrees)
    .option('--partitions <count>', 'show how the first points would be divided', wholeNumber(1, LIMITS.partitions))
    .addOption(choice('--scheme <name>', 'by which scheme', SCHEMES))
    .option('--index-cells', "show the cells of the regions' index")
    .optionsGroup('Server:')
    .option('--server <host:port>', 'follow a running query at the gateway, or at trixel serve')
    .option('--query <name>', 'the SpatialQuery to follow')
    .action(async (files: string[], flags: ViewFlags) => (await import('../view/view.ts')).view(files, flags));
  addExamples(
    addInputFlags(addRegionFlags(addConnectionFlags(view), 'optional')),
    'trixel view counts.csv zones.geojson -o map.html',
    'trixel view hot.csv --cell 0.01deg',
    'trixel view helsinki.osm.pbf',
    'trixel view zones.geojson --server 127.0.0.1:50051 --query trips-by-zone',
  );
}
