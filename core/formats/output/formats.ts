import type { Output } from '../../api/spatial-query.ts';
import { TrixelError } from '../../errors.ts';
import type { OutputFormat } from './format.ts';

type OutputFormatName = NonNullable<Output['format']>;

/** Each is loaded only when an answer is written in it. */
const WRITERS: Partial<Record<OutputFormatName, () => Promise<OutputFormat>>> = {
  csv: async () => (await import('./csv.ts')).csvOutput,
};

const BY_EXTENSION: Record<string, OutputFormatName> = {
  jsonl: 'jsonl',
  ndjson: 'jsonl',
  geojson: 'geojson',
  json: 'geojson',
  parquet: 'parquet',
};

export function outputFormatName({ format, uri = '' }: Output = {}): OutputFormatName {
  const extension = /\.(\w+)(\.gz)?$/.exec(uri.toLowerCase())?.[1] ?? '';
  return format ?? (Object.hasOwn(BY_EXTENSION, extension) ? BY_EXTENSION[extension] : 'csv');
}

export function outputFormat(output?: Output): Promise<OutputFormat> {
  const load = WRITERS[outputFormatName(output)];
  if (!load) throw new TrixelError('usage', `${outputFormatName(output)} cannot be written`);
  return load();
}
