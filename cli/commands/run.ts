import type { Command } from 'commander';
import { TrixelError } from '../../core/errors.ts';
import { addExamples, addRunFlags, type RunFlags } from '../flags.ts';

interface Flags extends RunFlags {
  file: string[];
  store?: string;
}

export function addCommands(program: Command): void {
  const run = program
    .command('run')
    .description('run the bounded queries of resource files to completion, in order')
    .requiredOption('-f, --file <files...>', 'YAML with RegionIndex and SpatialQuery resources, or a folder of it')
    .option('--store <folder>', "where store:// and pvc:// lead; the first file's folder if absent")
    .action(async (flags: Flags) => {
      const [{ readResourceFiles }, { runQueries }] = await Promise.all([
        import('../resource-files.ts'),
        import('../query.ts'),
      ]);
      const resources = await readResourceFiles(flags.file, flags);
      if (resources.queries.length === 0)
        throw new TrixelError('usage', `${flags.file.join(', ')}: there is no SpatialQuery to run`);
      await runQueries(resources, flags);
    });
  addExamples(
    addRunFlags(run),
    'trixel run -f query.yaml',
    'trixel count trips.csv --regions zones.geojson --dry-run | trixel run -f -',
  );
}
