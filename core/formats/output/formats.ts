import type { Output } from '../../api/spatial-query.ts';
import type { AnswerShape, OutputFormat } from './format.ts';

type OutputFormatName = NonNullable<Output['format']>;

/** Each is loaded only when an answer is written in it. */
const WRITERS: Record<OutputFormatName, () => Promise<OutputFormat>> = {
  csv: async () => (await import('./csv.ts')).csvOutput,
  jsonl: async () => (await import('./json.ts')).jsonLinesOutput,
  geojson: async () => (await import('./json.ts')).geoJsonOutput,
  parquet: async () => (await import('./parquet/format.ts')).parquetOutput,
};

const BY_EXTENSION: Record<string, OutputFormatName> = {
  csv: 'csv',
  jsonl: 'jsonl',
  ndjson: 'jsonl',
  geojson: 'geojson',
  json: 'geojson',
  parquet: 'parquet',
};

/** Where nothing says otherwise, an answer of shapes is GeoJSON and any other is CSV. */
export function outputFormatName({ format, uri = '' }: Output = {}, shape?: AnswerShape): OutputFormatName {
  const extension = /\.(\w+)(\.gz)?$/.exec(uri.toLowerCase())?.[1] ?? '';
  const usual = shape?.columns.some(({ feature }) => feature === 'geometry') ? 'geojson' : 'csv';
  return format ?? (Object.hasOwn(BY_EXTENSION, extension) ? BY_EXTENSION[extension] : usual);
}

export function outputFormat(output?: Output, shape?: AnswerShape): Promise<OutputFormat> {
  return WRITERS[outputFormatName(output, shape)]();
}
