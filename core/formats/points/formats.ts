import type { PointFormat, PointFormatName } from './format.ts';

/** Each is loaded only when a file of its kind is met. */
export const POINT_READERS: Partial<Record<PointFormatName, () => Promise<PointFormat>>> = {
  csv: async () => (await import('../csv/points.ts')).csvPoints,
};
