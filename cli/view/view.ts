import { basename } from 'node:path';
import { checked } from '../../core/api/resources.ts';
import { distanceSchema } from '../../core/api/units.ts';
import { TrixelError } from '../../core/errors.ts';
import type { Storage } from '../../core/storage.ts';
import { aborted, owning, stopSignal } from '../../services/runtime/lifetime.ts';
import { localStorage } from '../../services/runtime/storage/storage.ts';
import { writeWhole } from '../../services/runtime/storage/write.ts';
import { type ConnectionFlags, connectOptionsOf } from '../server-flags.ts';
import { exitOnSignals, say, warn } from '../terminal.ts';
import { generateAreas } from './areas.ts';
import { type LayerFlags, MapFiles } from './files.ts';
import { renderPage, tileSource } from './html.ts';
import type { MapData } from './model.ts';
import { MapServer } from './server.ts';

export interface ViewFlags extends LayerFlags, ConnectionFlags {
  output?: string;
  port?: number;
  title?: string;
  tiles?: string;
  tilesCredit?: string;
  server?: string;
  query?: string;
}

const MOST_FILES = 64;

function checkFlags(uris: readonly string[], { server, query, regions, tiles, cell }: ViewFlags): void {
  if ((server === undefined) !== (query === undefined))
    throw new TrixelError('usage', '--server and --query go together');
  if (uris.length === 0 && (server ?? regions) === undefined)
    throw new TrixelError('usage', 'give a file to show, or --server and --query');
  if (tiles !== undefined) tileSource(tiles);
  if (cell !== undefined) checked(distanceSchema, cell, '--cell');
}

async function readFiles(uris: readonly string[], flags: ViewFlags, storage: Storage): Promise<MapFiles> {
  const warned = new Set<string>();
  const files = new MapFiles(
    storage,
    flags,
    (message) => void (warned.has(message) || (warned.add(message) && warn(message))),
  );
  const listed = (await Promise.all(uris.map((uri) => storage.list(uri)))).flat();
  if (listed.length > MOST_FILES)
    throw new TrixelError('limit', `a map shows at most ${MOST_FILES} files, and these are ${listed.length}`);
  if (flags.regions !== undefined) await files.addRegions(await storage.open(flags.regions));
  for (const file of listed) await files.add(file);
  return files;
}

/** A file has no server behind it, so it gets the areas of the usual settings and the results stored so far. */
async function writeMap(
  data: MapData,
  files: MapFiles,
  { output, server, query, ...flags }: ViewFlags,
  storage: Storage,
): Promise<void> {
  const layers = [...data.layers];
  if (files.osm) {
    const areas = await generateAreas(files.osm.file, {});
    layers.unshift(...areas.layers);
    say(areas.message);
  }
  if (server && query) {
    const { storedLayers } = await import('./follow.ts');
    layers.push(...(await storedLayers({ server, options: connectOptionsOf(flags), query, context: files.context })));
  }
  const { html } = await renderPage({ ...data, layers });
  await writeWhole(storage, output as string, [Buffer.from(html)]);
}

function serveMap(
  data: MapData,
  { osm, context }: MapFiles,
  { port = 0, server, query, ...flags }: ViewFlags,
): Promise<void> {
  return owning(async (own) => {
    const page = await renderPage({ ...data, areas: osm?.choices, live: server !== undefined });
    const map = own(new MapServer(page, osm && ((request) => generateAreas(osm.file, request))));
    const signal = stopSignal();
    say(`the map is at ${await map.listen(port)} until you press Ctrl-C`);
    if (!server || !query) return aborted(signal);
    const { follow } = await import('./follow.ts');
    await follow({ server, options: connectOptionsOf(flags), query, context, signal }, (update) => map.publish(update));
  });
}

export async function view(uris: string[], flags: ViewFlags): Promise<void> {
  checkFlags(uris, flags);
  if (flags.output !== undefined) exitOnSignals();
  const storage = localStorage();
  const files = await readFiles(uris, flags, storage);
  const data: MapData = {
    title: flags.title ?? flags.query ?? basename(uris[0] ?? flags.regions),
    layers: files.layers(),
    tiles: flags.tiles === undefined ? undefined : { url: flags.tiles, credit: flags.tilesCredit },
  };
  await (flags.output === undefined ? serveMap(data, files, flags) : writeMap(data, files, flags, storage));
}
