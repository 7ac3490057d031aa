import { type Command, InvalidArgumentError } from 'commander';
import { HULLS } from '../../core/api/operations/areas.ts';
import { LIMITS } from '../../core/limits.ts';
import { addExamples, addRunFlags, choice, numberList, type QueryFlags, wholeNumber, wordList } from '../flags.ts';

function number(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a number.');
}

/** Every flag that is not named here is a setting of the operation, under the same name. */
async function run(file: string, all: QueryFlags): Promise<void> {
  const { output, threads, explain, quiet, partitions, strict, dryRun, ...settings } = all;
  const { runCommand } = await import('../query.ts');
  await runCommand('areasOfInterest', settings, file, { output, threads, explain, quiet, partitions, strict, dryRun });
}

export function addAreasCommand(program: Command): void {
  const aoi = program
    .command('aoi')
    .description("find a town's lively quarters in OpenStreetMap data, as GeoJSON polygons")
    .argument('<file>', 'an OpenStreetMap PBF file')
    .option('-o, --output <file>', 'GeoJSON on standard output if absent')
    .option('--steps', 'also write what each step made, for trixel view')
    .optionsGroup('Points of interest (a tag is key=value, or a key alone):')
    .option('--bounds <W,S,E,N>', 'only those in this box', numberList('W,S,E,N'))
    .option('--tags <tags>', 'between commas; shops, food, culture and care if absent', wordList)
    .option('--exclude <tags>', 'never these; access=private if absent', wordList)
    .optionsGroup('Clusters:')
    .option('--precluster-eps <length>', 'the distance of the first clustering; 68m')
    .option('--precluster-min-points <count>', 'its neighbours for a core point; 3', wholeNumber(1))
    .option('--eps <length>', 'the distance of the second; 24m')
    .option('--min-points <count>', 'its neighbours for a core point; by the formula if absent', wholeNumber(1))
    .option('--min-points-formula <A,B,C>', 'A + B × square kilometres + C × points of interest', numberList('A,B,C'))
    .addOption(choice('--hull <kind>', 'the outline of a cluster; convex if absent', HULLS))
    .option('--concavity <number>', 'of a concave hull, from 1, the tightest; 2', number)
    .optionsGroup('Streets:')
    .option('--no-streets', 'do not extend the hulls along their central streets')
    .option('--street-tags <tags>', 'what a street is; highway', wordList)
    .option('--street-reach <length>', 'how far beyond a hull they are followed; 34m')
    .option('--central-share <share>', 'of the junctions; 0.1', number)
    .option('--street-concavity <number>', 'of the outline round hull and streets; 3', number)
    .optionsGroup('Cleaning:')
    .option('--water <tags>', 'what is cut out; water,waterway,natural=water,natural=coastline', wordList)
    .option('--simplify <length>', 'how far an outline may stray; 3.4m')
    .option('--min-area <number>', 'drop pieces of fewer square metres; 100', number)
    .option('--min-width <length>', 'drop pieces that are narrower on average; 3.4m')
    .action(run);
  addRunFlags(aoi)
    .option('--partitions <count>', 'how many parts the work is divided into', wholeNumber(1, LIMITS.partitions))
    .option('--strict', 'fail at the first node with no valid position')
    .option('--dry-run', 'print the equivalent resource, and run nothing');
  addExamples(
    aoi,
    'trixel aoi helsinki.osm.pbf -o areas.geojson',
    'trixel aoi finland.osm.pbf --bounds 24.9,60.15,25,60.2 --tags amenity=bar,amenity=pub --hull concave',
  );
}
