import { readFileSync } from 'node:fs';
import { workload } from './harness.mjs';

export const POINTS = 2_000_000;

/** The `us` points, as batches of `size`. */
export function usPoints(size) {
  const [header, ...rows] = readFileSync(workload('points', 'us', POINTS, 'csv'), 'latin1')
    .trimEnd()
    .split('\n');
  const [lon, lat] = ['lon', 'lat'].map((name) => {
    const column = header.replaceAll('"', '').split(',').indexOf(name);
    return Float64Array.from(rows, (row) => Number(row.split(',')[column]));
  });
  return Array.from({ length: POINTS / size }, (_, batch) => {
    const range = [batch * size, (batch + 1) * size];
    return { lon: lon.subarray(...range), lat: lat.subarray(...range) };
  });
}
