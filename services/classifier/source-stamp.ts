import { stat } from 'node:fs/promises';
import type { Storage } from '../../core/storage.ts';
import { pathUnder, schemeOf } from '../runtime/storage/storage.ts';
import { stampOf } from '../runtime/storage/watch.ts';

const SHAPEFILE_PARTS = ['dbf', 'prj', 'cpg'].flatMap((part) => [part, part.toUpperCase()]);

function pathOf(uri: string, store: string): string | undefined {
  const scheme = schemeOf(uri);
  if (scheme === 'store' || scheme === 'pvc') return pathUnder(store, uri);
  return scheme === 'path' && uri !== '-' ? uri : undefined;
}

/**
 * Text that changes when a region source does, or undefined for one that is neither on this machine's disk nor in S3.
 * It is polled because file events miss a swapped symbolic link and most network drives.
 */
export async function sourceStamp(
  uri: string | undefined,
  store: string,
  storage: Storage,
): Promise<string | undefined> {
  if (uri && schemeOf(uri) === 's3') return stampOf(storage, uri).catch(() => '');
  const path = uri && pathOf(uri, store);
  if (!path) return undefined;
  const beside = /\.shp$/i.test(path) ? SHAPEFILE_PARTS.map((part) => path.slice(0, -3) + part) : [];
  const found = await Promise.all([path, ...beside].map((file) => stat(file).catch(() => undefined)));
  return found.map((stats) => stats && `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`).join();
}
