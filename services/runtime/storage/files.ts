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
import { removeAtExit } from './temporary.ts';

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

async function fileReader(path: string, uri: string, range?: { start: number; end: number }): Promise<ByteReader> {
  const handle = await open(path).catch(failure(uri, 'read'));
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

export async function openPath(path: string, uri = path): Promise<StoredFile> {
  const stats = await stat(path).catch(failure(uri, 'read'));
  if (stats.isDirectory()) throw new TrixelError('input', `${uri}: it is a folder, and a file is needed`);
  if (!stats.isFile()) return pipedFile(uri, () => fileReader(path, uri));
  const { size } = stats;
  const reader = (start = 0, end = size) => fileReader(path, uri, { start, end: Math.min(end, size) });
  return { ...storedFile(uri, size, reader), version: `${size}-${stats.mtimeMs}` };
}

async function writeAll(handle: FileHandle, bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length; ) at += (await handle.write(bytes, at)).bytesWritten;
}

/** Writes beside the path under a hidden name, and renames at the end. A device or a pipe is written directly. */
export async function createPath(path: string, uri = path): Promise<FileWriter> {
  const fail = failure(uri, 'write');
  const existing = await statIfThere(path);
  const direct = existing !== undefined && !existing.isFile();
  const target = existing && !direct ? await realpath(path) : path;
  const unique = Math.random().toString(36).slice(2);
  const draft = direct ? target : join(dirname(target), `.${basename(target).slice(0, 100)}.${unique}.part`);
  const discard = direct ? () => {} : removeAtExit(draft);
  const handle = await open(draft, direct ? 'w' : 'wx', existing?.mode).catch((error) => {
    discard();
    return fail(error);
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

/** Hidden files and marks such as _SUCCESS, which Spark and Hadoop leave beside their data. */
const NOT_DATA = ['**/_*', '**/_*/**', '**/*.crc'];

/** Paths relative to `folder`, in order of name. */
async function matches(folder: string, pattern: string): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  const ignore = /(^|\/)_/.test(pattern) ? [] : NOT_DATA;
  return inOrderOfName(await glob(pattern, { cwd: folder, ignore, expandDirectories: false }));
}

/** Files whose uris `pathOf` turns into paths. Adding to the end of a uri must add the same to its path. */
export function fileStorage(pathOf: (uri: string) => string): Storage {
  const openUri = async (uri: string) => openPath(pathOf(uri), uri);
  return {
    open: openUri,
    async list(uri) {
      const stats = await statIfThere(pathOf(uri));
      const wildcard = stats ? -1 : uri.search(/[*?[{]/);
      if (wildcard < 0 && !stats?.isDirectory()) return [await openUri(uri)];
      const folder = wildcard < 0 ? uri.replace(/\/?$/, '/') : uri.slice(0, uri.lastIndexOf('/', wildcard) + 1);
      const pattern = wildcard < 0 ? '**/*' : uri.slice(folder.length);
      const names = await matches(pathOf(folder) || '.', pattern);
      if (names.length === 0) {
        throw new TrixelError('not-found', `${uri}: ${wildcard < 0 ? 'the folder holds no files' : 'no file matches'}`);
      }
      return Promise.all(names.map((name) => openUri(folder + name)));
    },
    create: async (uri) => createPath(pathOf(uri), uri),
  };
}
