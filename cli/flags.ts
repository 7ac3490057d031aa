// The flags that commands share, and the parts of resources that they stand for.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { SCHEMES } from '../core/api/common.ts';
import { POINT_FORMATS } from '../core/api/input.ts';
import { REGION_FORMATS } from '../core/api/region-index.ts';
import { OUTPUT_FORMATS } from '../core/api/spatial-query.ts';
import { LIMITS } from '../core/limits.ts';

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? Number.NaN : Number(text.replaceAll('_', ''));
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(
      `Give a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ''}.`,
    );
  };
}

/** Reads numbers between commas, as many as `form` (such as "W,S,E,N") has parts. */
export function numberList(form: string): (text: string) => number[] {
  return (text) => {
    const numbers = text.split(',').map((part) => (part.trim() === '' ? Number.NaN : Number(part)));
    if (numbers.length === form.split(',').length && numbers.every(Number.isFinite)) return numbers;
    throw new InvalidArgumentError(`Give numbers as ${form}.`);
  };
}

/** Reads words between commas, and adds to those of an earlier use of the flag. */
export function wordList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').flatMap((word) => word.trim() || [])];
}

export const choice = (flag: string, help: string, choices: readonly string[]): Option =>
  new Option(flag, help).choices(choices);

export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

export const POINTS_HELP =
  'CSV, Parquet, JSON lines, GeoJSON or GPX: a file, a folder, a quoted glob, or - for standard input';

export interface InputFlags {
  lon?: string;
  lat?: string;
  point?: string;
  id?: string;
  time?: string;
  accuracy?: string;
  format?: string;
  encoding?: string;
  separator?: string;
  decimal?: string;
  header?: boolean;
  dateOrder?: string;
}

export function addInputFlags(command: Command): Command {
  return command
    .optionsGroup('Reading points (a column is a name, or a number from 1):')
    .option('--lon <column>', 'the longitude')
    .option('--lat <column>', 'the latitude')
    .option('--point <column>', 'the whole position: (lon,lat), WKT or hex WKB')
    .option('--id <column>', 'the id')
    .option('--time <column>', 'the time')
    .addOption(choice('--format <name>', 'recognised by content if absent', POINT_FORMATS))
    .option('--encoding <name>', 'of text that is not UTF-8, such as windows-1254')
    .option('--separator <character>', 'between CSV fields, or "tab"; detected if absent')
    .addOption(choice('--decimal <mark>', 'either is read if absent', ['.', ',']))
    .option('--header', 'the CSV has a row of column names; detected if absent')
    .option('--no-header', 'it has none')
    .addOption(choice('--date-order <order>', 'for dates like 01/02/2024', ['dmy', 'mdy']));
}

export function inputOf(uri: string, flags: InputFlags): object {
  const { lon, lat, point, id, time, accuracy, format, encoding, separator, decimal, header, dateOrder } = flags;
  return {
    uri,
    format,
    columns: { lon, lat, point, id, time, accuracy },
    encoding,
    separator,
    decimal,
    header,
    dateOrder,
  };
}

export interface RegionFlags {
  regions?: string;
  regionId?: string;
  keep?: string[];
  priority?: string;
  edges?: string;
  antimeridian?: string;
  layer?: string;
  crs?: string;
  radius?: string;
  regionFormat?: string;
  regionEncoding?: string;
  encoding?: string;
}

/** The flags that say how a region file is read. With `regions`, also the flag that names it. */
export function addRegionFlags(command: Command, regions?: 'required' | 'optional'): Command {
  command.optionsGroup('Reading regions:');
  if (regions) {
    const file = new Option(
      '--regions <file>',
      'GeoJSON, TopoJSON, Shapefile, FlatGeobuf, GeoParquet, KML, CSV or a snapshot',
    );
    command.addOption(file.makeOptionMandatory(regions === 'required'));
  }
  return command
    .option('--region-id <property>', 'the property that names a region')
    .option('--keep <properties>', 'properties to add to the answer, between commas', wordList)
    .option('--priority <property>', 'a number; the highest wins where regions overlap')
    .addOption(choice('--edges <kind>', 'straight on the map (the default), or great circles', ['planar', 'spherical']))
    .addOption(choice('--antimeridian <rule>', 'when an edge crosses longitude 180', ['auto', 'wrap', 'literal']))
    .option('--layer <name>', 'which object of a TopoJSON file, or Shapefile of a zip')
    .option('--crs <crs>', 'of a file that declares none, such as EPSG:3857')
    .option('--radius <distance>', 'makes each point a circle: 250m, or a property')
    .addOption(choice('--region-format <name>', 'recognised by content if absent', REGION_FORMATS))
    .option('--region-encoding <name>', 'of the region file, if not that of the points');
}

/** The name that a query built from flags gives its RegionIndex. */
export const REGIONS = 'regions';

export function regionIndexSpecOf(uri: string, flags: RegionFlags): object {
  const { regionId: id, keep, priority, layer, crs, radius, regionFormat: format, edges, antimeridian } = flags;
  const encoding = flags.regionEncoding ?? flags.encoding;
  return { source: { uri, format, id, keep, priority, layer, crs, radius, encoding }, edges, antimeridian };
}

export interface RunFlags {
  threads?: number;
  explain?: boolean;
  quiet?: boolean;
}

export function addRunFlags(command: Command): Command {
  return command
    .optionsGroup('Running:')
    .option('--threads <count>', 'one for each core if absent', wholeNumber(1, LIMITS.threads))
    .option('--explain', 'say how the work was divided')
    .option('-q, --quiet', 'no progress or summary; warnings still show');
}

export interface OutputFlags {
  output?: string;
  outputFormat?: string;
  excel?: boolean;
}

export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup('The answer:')
    .option('-o, --output <file>', '.csv, .jsonl, .geojson or .parquet; CSV on standard output if absent')
    .addOption(choice('--output-format <name>', 'whatever the extension', OUTPUT_FORMATS))
    .option('--excel', 'CSV for a spreadsheet: a byte-order mark, and no cell that runs as a formula');
}

export function outputOf({ output: uri, outputFormat: format, excel }: OutputFlags): object {
  return { uri, format, excel };
}

export function addWindowFlags(command: Command): Command {
  return command
    .optionsGroup('Windows in event time:')
    .option('--window <duration>', 'answer for each window of this length, such as 10s')
    .option('--slide <duration>', 'start a window this often; its length if absent');
}

export interface QueryFlags extends InputFlags, RegionFlags, OutputFlags, RunFlags {
  partitions?: number;
  scheme?: string;
  window?: string;
  slide?: string;
  strict?: boolean;
  dryRun?: boolean;
}

/** Every flag that all the commands which run a query take. */
export function addQueryFlags(command: Command): Command {
  return addRunFlags(addOutputFlags(addInputFlags(command)))
    .option('--partitions <count>', 'how many parts the work is divided into', wholeNumber(1, LIMITS.partitions))
    .addOption(choice('--scheme <name>', 'how space is divided', SCHEMES))
    .option('--strict', 'fail at the first bad row')
    .option('--dry-run', 'print the equivalent resources, and run nothing');
}
