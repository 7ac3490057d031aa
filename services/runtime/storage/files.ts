// Storage on this machine's file system.
import type { Stats } from 'node:fs';
import { type FileHandle, open, realpath, rename, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { messageOf, TrixelError } from '../../../core/errors.ts';
import {
  type ByteReader,
  type FileWriter,
  inOrderOfName,
  pipedFile,
  type Storage,
  type StoredFile,
  storedFile,
} from '../../../core/storage.ts';
import { ignoredBy, nothingListed, selectionOf, WILDCARD } from './selection.ts';
import { removeAtExit } from './temporary.ts';

/** Fails if a uri may not be used. It is asked beforehand, and again with each handle that is opened. */
export type Guard = (uri: string, handle?: FileHandle) => Promise<void>;

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
};

function failure(uri: string, verb: 'read' | 'write'): (cause: NodeJS.ErrnoException) => never {
  return (cause) => {
    const kind = cause.code === 'ENOENT' || cause.code === 'ENOTDIR' ? 'not-found' : 'input';
    throw new TrixelError(kind, `${uri}: cannot ${verb} it: ${CAUSES[cause.code ?? ''] ?? messageOf(cause)}`, {
      cause,
    });
  };
}

const statIfThere = (path: string): Promise<Stats | undefined> => stat(path).catch(() => undefined);

async function guarded(handle: FileHandle, uri: string, guard?: Guard): Promise<FileHandle> {
  await guard?.(uri, handle).catch((error) => handle.close().then(() => Promise.reject(error)));
  return handle;
}

function fileReader(handle: FileHandle, uri: string, range?: { start: number; end: number }): ByteReader {
  let position = range?.start ?? 0;
  return {
    async read(target) {
      const length = range ? Math.min(target.length, range.end - position) : target.length;
      if (length <= 0) return 0;
      const { bytesRead } = await handle.read(target, 0, length, range ? position : null).catch(failure(uri, 'read'));
      if (range && bytesRead === 0) throw new TrixelError('input', `${uri}: the file shrank while it was being read`);
      position += bytesRead;
      return bytesRead;
    },
    close: () => handle.close(),
  };
}

export async function openPath(path: string, uri = path, guard?: Guard): Promise<StoredFile> {
  await guard?.(uri);
  const opened = async () => guarded(await open(path).catch(failure(uri, 'read')), uri, guard);
  const stats = await stat(path).catch(failure(uri, 'read'));
  if (stats.isDirectory()) throw new TrixelError('input', `${uri}: it is a folder, and a file is needed`);
  if (!stats.isFile()) return pipedFile(uri, async () => fileReader(await opened(), uri));
  const { size } = stats;
  const reader = async (start = 0, end = size) => fileReader(await opened(), uri, { start, end: Math.min(end, size) });
  return { ...storedFile(uri, size, reader), version: `${size}-${stats.mtimeMs}` };
}

async function writeAll(handle: FileHandle, bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length; ) at += (await handle.write(bytes, at)).bytesWritten;
}

/** Writes beside the path under a hidden name, and renames at the end. A device or a pipe is written directly. */
export async function createPath(path: string, uri = path, guard?: Guard): Promise<FileWriter> {
  const fail = failure(uri, 'write');
  const existing = await statIfThere(path);
  const direct = existing !== undefined && !existing.isFile();
  const target = existing && !direct ? await realpath(path) : path;
  const unique = Math.random().toString(36).slice(2);
  const draft = direct ? target : join(dirname(target), `.${basename(target).slice(0, 100)}.${unique}.part`);
  const discard = direct ? () => {} : removeAtExit(draft);
  const handle = await open(draft, direct ? 'w' : 'wx', existing?.mode)
    .then((opened) => guarded(opened, uri, guard), fail)
    .catch((error) => {
      discard();
      throw error;
    });
  return {
    write: (bytes) => writeAll(handle, bytes).catch(fail),
    async commit() {
      await handle.close().catch(fail);
      if (!direct) await rename(draft, target).catch(fail);
      discard();
    },
    async abort() {
      await handle.close();
      discard();
    },
  };
}

/** Paths relative to `folder`, in order of name. */
async function matches(folder: string, pattern: string): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  return inOrderOfName(await glob(pattern, { cwd: folder, ignore: ignoredBy(pattern), expandDirectories: false }));
}

/** Files whose uris `pathOf` turns into paths. Adding to the end of a uri must add the same to its path. */
export function fileStorage(pathOf: (uri: string) => string, guard?: Guard): Storage {
  const openUri = async (uri: string) => openPath(pathOf(uri), uri, guard);
  return {
    open: openUri,
    async list(uri) {
      await guard?.(uri);
      const stats = await statIfThere(pathOf(uri));
      const glob = !stats && WILDCARD.test(uri);
      if (!glob && !stats?.isDirectory()) return [await openUri(uri)];
      const { folder, pattern } = selectionOf(uri, glob);
      const names = await matches(pathOf(folder) || '.', pattern);
      if (names.length === 0) throw nothingListed(uri, glob);
      return Promise.all(names.map((name) => openUri(folder + name)));
    },
    create: async (uri) => createPath(pathOf(uri), uri, guard),
  };
}
