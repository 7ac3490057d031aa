import { Command } from 'commander';
import { packageVersion } from '../services/runtime/package.ts';
import * as analytics from './commands/analytics.ts';
import * as classifier from './commands/classifier.ts';
import * as generate from './commands/generate.ts';
import * as geofence from './commands/geofence.ts';
import * as inspect from './commands/inspect.ts';
import * as jobs from './commands/jobs.ts';
import * as mesh from './commands/mesh.ts';
import * as neighbours from './commands/neighbours.ts';
import * as operator from './commands/operator.ts';
import * as run from './commands/run.ts';
import * as serve from './commands/serve.ts';
import * as streams from './commands/streams.ts';
import * as transfer from './commands/transfer.ts';
import * as view from './commands/view.ts';
import { addExamples } from './flags.ts';

/** In the order of the help. The last three are what pods run, and are hidden. */
const COMMANDS = [
  classifier,
  geofence,
  neighbours,
  analytics,
  run,
  serve,
  inspect,
  generate,
  view,
  streams,
  transfer,
  mesh,
  jobs,
  operator,
];

export function createProgram(): Command {
  const program = new Command('trixel')
    .description('Exact, fast spatial queries over GPS points.')
    .version(packageVersion())
    .showHelpAfterError('(add --help to see the flags and examples)')
    .exitOverride();
  for (const { addCommands } of COMMANDS) addCommands(program);
  return addExamples(
    program,
    'trixel classify trips.csv --regions zones.geojson -o out.csv',
    'trixel count trips.parquet --regions zones.geojson',
    'trixel help classify',
  );
}
