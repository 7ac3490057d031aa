import type { PointFormat, PointFormatName } from './format.ts';

/** Each is loaded only when a file of its kind is met. */
export const POINT_READERS: Record<PointFormatName, () => Promise<PointFormat>> = {
  csv: async () => (await import('../csv/points.ts')).csvPoints,
  parquet: async () => (await import('./parquet/format.ts')).parquetPoints,
  jsonl: async () => (await import('./json/format.ts')).jsonPoints,
  geojson: async () => (await import('./json/format.ts')).jsonPoints,
  gpx: async () => (await import('./gpx.ts')).gpxPoints,
  osm: async () => (await import('../osm/format.ts')).osmPoints,
};
