import type { Output } from '../../api/spatial-query.ts';
import type { OutputFormat } from './format.ts';

type OutputFormatName = NonNullable<Output['format']>;

/** Each is loaded only when an answer is written in it. */
const WRITERS: Record<OutputFormatName, () => Promise<OutputFormat>> = {
  csv: async () => (await import('./csv.ts')).csvOutput,
  jsonl: async () => (await import('./json.ts')).jsonLinesOutput,
  geojson: async () => (await import('./json.ts')).geoJsonOutput,
  parquet: async () => (await import('./parquet/format.ts')).parquetOutput,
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
  return WRITERS[outputFormatName(output)]();
}
