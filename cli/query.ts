// Runs queries for the command line, whether they come from flags or from files.
import { resolve } from 'node:path';
import { API_VERSION } from '../core/api/common.ts';
import { type RegionIndexResource, regionIndexSpecSchema } from '../core/api/region-index.ts';
import { checked } from '../core/api/resources.ts';
import { regionsOf, type SpatialQueryResource, spatialQuerySpecSchema } from '../core/api/spatial-query.ts';
import { counted, TrixelError } from '../core/errors.ts';
import { type LoadedIndex, loadIndex } from '../core/queries/load-index.ts';
import { runQuery } from '../services/runtime/stages/run-query.ts';
import { inputOf, outputOf, type QueryFlags, REGIONS, type RunFlags, regionIndexSpecOf } from './flags.ts';
import { type LocalResources, localResources, movePaths } from './resource-files.ts';
import { clearProgress, exitOnSignals, say, showProgress, warn } from './terminal.ts';

/** Runs the queries in order. An index is built once, when a query first needs it. */
export async function runQueries({ indexes, queries, storage }: LocalResources, flags: RunFlags): Promise<void> {
  exitOnSignals();
  const wanted = queries.map(({ metadata, spec }) => {
    const name = regionsOf(spec);
    const index = indexes.find((candidate) => candidate.metadata.name === name);
    if (name === undefined || index) return index;
    throw new TrixelError(
      'usage',
      `the SpatialQuery ${metadata.name} needs the RegionIndex ${name}, which is in none of the files`,
    );
  });
  const loaded = new Map<RegionIndexResource | undefined, LoadedIndex>();
  const indexOf = async (resource: RegionIndexResource) => {
    if (!loaded.has(resource)) {
      loaded.set(resource, await loadIndex(resource.spec, storage));
      loaded.get(resource)?.warnings.forEach(warn);
    }
    return (loaded.get(resource) as LoadedIndex).index;
  };

  for (const [place, { metadata, spec }] of queries.entries()) {
    if (spec.suspend) {
      warn(`${metadata.name} is suspended, and was not run`);
      continue;
    }
    const start = performance.now();
    const resource = wanted[place];
    const { summary, report, explain } = await runQuery(spec, {
      storage,
      regions: resource && (() => indexOf(resource)),
      threads: flags.threads,
      warn,
      progress: flags.quiet
        ? undefined
        : (stage, rows, share) => showProgress(rows > 0 ? `${stage}: ${counted(rows, 'row')}` : stage, share),
    });
    clearProgress();
    [...(flags.explain ? explain : []), ...report].forEach(say);
    const seconds = `${((performance.now() - start) / 1000).toFixed(2)} s`;
    const clauses = [...summary, loaded.get(resource)?.summary, seconds].filter(Boolean);
    if (!flags.quiet) say(`${metadata.name}: ${clauses.join('; ')}`);
  }
}

/** Without what is unset, and without the objects that this leaves empty. */
function pruned(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  const entries = Object.entries(value).map(([key, inner]) => [key, pruned(inner)]);
  const set = entries.filter(([, inner]) => inner !== undefined);
  return set.length > 0 ? Object.fromEntries(set) : undefined;
}

async function printResources(resources: (RegionIndexResource | SpatialQueryResource)[]): Promise<void> {
  const { stringify } = await import('yaml');
  // Whole paths, so that the text means the same wherever it is saved.
  for (const resource of resources) movePaths(resource, (path) => resolve(path));
  // Kubernetes reads YAML 1.1, where a column called y would be a boolean.
  const documents = resources.map((resource) => stringify(resource, { version: '1.1', aliasDuplicateObjects: false }));
  process.stdout.write(documents.join('---\n'));
}

/**
 * Builds the resources that a command's flags stand for, and runs or prints them. `settings` is the value of the
 * operation's field; if it uses `--regions`, it refers to them as `REGIONS`.
 */
export async function runCommand(
  operation: string,
  settings: object,
  points: string,
  flags: QueryFlags,
): Promise<void> {
  const { scheme, partitions, window: size, slide, strict } = flags;
  const shared = {
    input: inputOf(points, flags),
    window: { size, slide },
    partitioning: { scheme, partitions },
    output: outputOf(flags),
    strict,
  };
  const spec = checked(
    spatialQuerySpecSchema,
    { ...(pruned(shared) as object), [operation]: pruned(settings) ?? {} },
    operation,
  );
  const name = operation.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  const resources: (RegionIndexResource | SpatialQueryResource)[] = [
    { apiVersion: API_VERSION, kind: 'SpatialQuery', metadata: { name }, spec },
  ];
  if (flags.regions !== undefined) {
    const regions = checked(regionIndexSpecSchema, pruned(regionIndexSpecOf(flags.regions, flags)), operation);
    resources.unshift({ apiVersion: API_VERSION, kind: 'RegionIndex', metadata: { name: REGIONS }, spec: regions });
  }
  await (flags.dryRun ? printResources(resources) : runQueries(localResources(resources), flags));
}
