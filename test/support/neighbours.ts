import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { spatialQuerySpecSchema } from '../../core/api/spatial-query.ts';
import { reachOf } from '../../core/geometry/distance.ts';
import { runQuery } from '../../services/runtime/stages/run-query.ts';
import { fileStorage } from '../../services/runtime/storage/files.ts';
import { scanNearest, scanWithin } from './awkward-points.ts';
import { folderWith } from './cli.ts';

export const SCHEMES = ['geohash', 'grid', 'kdb', 'str', 'voronoi'];

/** Plain numbers, numbers that are not plain, and text, so that every way of carrying an id is taken. */
export const idOf = (row) => [`${row}`, `0${row}`, `é${row}`, `9007199254740${row + 993}`][row % 4];

export function csvOf({ lon, lat }) {
  return `id,lon,lat\n${Array.from(lon, (x, row) => `${idOf(row)},${x},${lat[row]}\n`).join('')}`;
}

/** Runs a query on this thread, and gives the lines of its answer after the header, and what it explained. */
export async function answerTo(spec, regions) {
  const uri = join(folderWith(), 'answer.csv');
  const options = {
    storage: fileStorage((path) => path),
    threads: 1,
    warn() {},
    regions: regions && (async () => regions),
  };
  const { explain } = await runQuery(spatialQuerySpecSchema.parse({ ...spec, output: { uri } }), options);
  return { lines: readFileSync(uri, 'utf8').split(/\r?\n/).slice(1, -1), explain };
}

export function scanKnn(points, queries, knn) {
  const { metric, limit } = reachOf(knn);
  return Array.from(queries.lon).flatMap((lon, row) =>
    scanNearest(points, lon, queries.lat[row], knn.k, limit, metric).map(
      ({ place, distance }, rank) => `${idOf(row)},${rank + 1},${idOf(place)},${distance.toFixed(metric.decimals)}`,
    ),
  );
}

export function scanJoin(left, right, join) {
  const { metric, limit } = reachOf(join);
  return Array.from(left.lon).flatMap((lon, row) =>
    scanWithin(right, lon, left.lat[row], limit, metric).map(
      ({ place, distance }) => `${idOf(row)},${idOf(place)},${distance.toFixed(metric.decimals)}`,
    ),
  );
}

/** A service's answer as the lines that the scans give. */
export function linesOf({ ids, distances, offsets }, { ranked = false } = {}) {
  return Array.from(offsets).flatMap((start, row) =>
    ids
      .slice(start, offsets[row + 1])
      .map((id, rank) => [idOf(row), ...(ranked ? [rank + 1] : []), id, distances[start + rank].toFixed(3)].join()),
  );
}
