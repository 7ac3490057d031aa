// Small region files, and ways to load and question them.
import { readFileSync } from 'node:fs';
import { TrixelError } from '../../core/errors.ts';
import { loadRegions } from '../../core/formats/regions/load.ts';
import { reportWarnings } from '../../core/formats/regions/report.ts';
import { memoryFile } from '../../core/storage.ts';
import { exactScan } from './exact-scan.ts';

export const regionFixture = (name) =>
  readFileSync(new URL(`../../core/formats/regions/fixtures/${name}`, import.meta.url));

export const fixtureShapefile = (stem = 'zones') =>
  Object.fromEntries(['shp', 'dbf', 'prj', 'cpg'].map((part) => [`${stem}.${part}`, regionFixture(`zones.${part}`)]));

export const polygon = (...rings) => ({ type: 'Polygon', coordinates: rings.map((ring) => [...ring, ring[0]]) });
export const feature = (geometry, properties = {}, id = undefined) => ({ type: 'Feature', id, properties, geometry });
export const collection = (...features) => ({ type: 'FeatureCollection', features });

/** Adds `warnings`, and `at(lon, lat)`: the ids that hold a point by the plain planar scan, the winner first. */
export function questioned({ regions, report }) {
  let scan: ReturnType<typeof exactScan>;
  const at = (lon, lat) => {
    scan ??= exactScan(regions);
    return scan(lon, lat).map((region) => regions.ids[region]);
  };
  return { regions, report, ids: regions.ids, warnings: reportWarnings(report).join('\n'), at };
}

/** Loads the first of `files` (name to content). The options are the source's, with `edges` and `antimeridian`. */
export async function loadFiles(files, { edges = 'planar', antimeridian = 'auto', ...source } = {}) {
  const open = async (uri) => {
    if (uri in files) return memoryFile(uri, files[uri]);
    throw new TrixelError('not-found', `${uri}: no such file`);
  };
  const storage = { open, list: async (uri) => [await open(uri)] };
  return questioned(
    await loadRegions({ source: { uri: Object.keys(files)[0], ...source }, edges, antimeridian }, storage),
  );
}

/** Loads text, bytes or a value as JSON, from a file whose name tells nothing of its format. */
export function load(content, options = {}) {
  const isFile = typeof content === 'string' || content instanceof Uint8Array;
  return loadFiles({ zones: isFile ? content : JSON.stringify(content) }, options);
}
