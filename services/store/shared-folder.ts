// What callers of `trixel serve` may reach of the folder behind store://, which on a laptop holds much else.
import { realpath, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { status } from '@grpc/grpc-js';
import type { Storage } from '../../core/storage.ts';
import { StatusError } from '../runtime/grpc/status.ts';
import { folderStorage, pathUnder } from '../runtime/storage/storage.ts';

export type Store = Pick<Storage, 'open' | 'create'>;

/** With links followed, as far as the path exists. */
const realPathOf = (path: string): Promise<string> =>
  realpath(path).catch(async () => join(await realPathOf(dirname(resolve(path))), basename(path)));

async function holds(folder: string, realPath: string): Promise<boolean> {
  const way = relative(await realPathOf(folder), realPath);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** With no `folder`, nothing is shared. `withheld` are the paths of the server's own secrets and data. */
export function sharedFolder(folder: string | undefined, withheld: readonly string[]): Store {
  const storageFor = async (uri: string, writing: boolean): Promise<Storage> => {
    const denied = (why: string) => new StatusError(status.PERMISSION_DENIED, `${uri}: ${why}`);
    if (folder === undefined) throw denied('beyond loopback, serve shares no folder unless --store names one');
    const path = await realPathOf(pathUnder(folder, uri));
    if (!(await holds(folder, path))) throw denied('it is a link that leads out of the store');
    for (const each of withheld) {
      const inStore = await holds(folder, await realPathOf(each));
      if (inStore && (await holds(each, path))) throw denied("it is among the server's own files");
    }
    // A resource can name any path, and the next start would load it.
    if (writing && /\.ya?ml$/i.test(path)) throw denied('serve stores no YAML, which could be taken for resources');
    const stats = await stat(path).catch(() => undefined);
    if (stats && !stats.isFile()) throw denied('it is not a file');
    return folderStorage(folder);
  };
  return {
    open: async (uri) => (await storageFor(uri, false)).open(uri),
    create: async (uri) => (await storageFor(uri, true)).create(uri),
  };
}
