// The claims and ConfigMaps that are mounted in a pod. Whoever fills a claim can put symbolic links on it, and a
// link could lead to the pod's Secrets or to /proc. So what counts is where a path really leads.
import { readlink, realpath, stat } from 'node:fs/promises';
import { sep } from 'node:path';
import { TrixelError } from '../../../core/errors.ts';
import type { Storage } from '../../../core/storage.ts';
import type { Guard } from './files.ts';
import { folderStorage, pathUnder } from './storage.ts';

/** `scheme://name/path` is that path on the volume that is mounted at `folder`/name, and can be nothing else. */
export function volumeStorage(folder: string): Storage {
  const realPathOf = async (uri: string) => realpath(pathUnder(folder, uri)).catch(() => undefined);

  const guard: Guard = async (uri, handle) => {
    const [scheme, , name = '', ...parts] = uri.split('/');
    const volume = `${scheme}//${name}`;
    const root = /^[a-z0-9]/.test(name) ? await realPathOf(volume) : undefined;
    if (!root) throw new TrixelError('not-found', `${uri}: no such volume is mounted`);
    const isInside = (path: string) => `${path}${sep}`.startsWith(`${root}${sep}`);
    const refuse = (link: string) => new TrixelError('input', `${link}: it is a link that leads out of ${volume}`);

    // Asked of the open file, since a link can be swapped between a check and the opening.
    if (handle && process.platform === 'linux') {
      if (!isInside(await readlink(`/proc/self/fd/${handle.fd}`))) throw refuse(uri);
      return;
    }
    // Step by step, so that a refusal names the link and nothing that lies beyond it.
    let [reached, path] = [volume, root];
    for (const part of parts) {
      reached += `/${part}`;
      const next = await realPathOf(reached);
      if (!next) return;
      if (!isInside(next)) throw refuse(reached);
      path = next;
    }
    const stats = await stat(path);
    if (!stats.isFile() && !stats.isDirectory()) throw new TrixelError('input', `${uri}: it is a device or a pipe`);
  };
  return folderStorage(folder, guard);
}
