// One Storage over every kind of uri that a process may use.
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { ConfigMapResource } from '../../../core/api/resources.ts';
import { TrixelError } from '../../../core/errors.ts';
import { memoryFile, type Storage, type StoredFile } from '../../../core/storage.ts';
import { fileStorage, type Guard } from './files.ts';
import type { Patience } from './s3/clients.ts';
import type { S3Storage } from './s3/storage.ts';
import { shownUri } from './shown-uri.ts';
import { standardStorage } from './standard.ts';

/** By scheme; `path` stands for a uri with none. Each is made when first used. */
export type Schemes = Readonly<Record<string, () => Storage | Promise<Storage>>>;

export function schemeOf(uri: string): string {
  return /^([a-z][a-z0-9+.-]*):\/\//i.exec(uri)?.[1].toLowerCase() ?? 'path';
}

export async function openS3(patience?: Patience): Promise<S3Storage> {
  return new (await import('./s3/storage.ts')).S3Storage(patience);
}

/** `https://` is always there. A pod leaves out `path`, so that a resource cannot read the pod's own files. */
export function createStorage(schemes: Schemes): Storage {
  const all: Schemes = { https: async () => (await import('./https.ts')).httpsStorage(), ...schemes };
  const made = new Map<string, Storage | Promise<Storage>>();
  const storageOf = async (uri: string): Promise<Storage> => {
    const scheme = schemeOf(uri);
    if (!Object.hasOwn(all, scheme)) {
      const known = Object.keys(all).map((name) => (name === 'path' ? 'a path' : `${name}://`));
      throw new TrixelError('usage', `${shownUri(uri)}: not a kind of uri that works here; use ${known.join(', ')}`);
    }
    const storage = made.get(scheme) ?? all[scheme]();
    made.set(scheme, storage);
    return storage;
  };
  return {
    open: async (uri) => (await storageOf(uri)).open(uri),
    list: async (uri) => (await storageOf(uri)).list(uri),
    create: async (uri) => (await storageOf(uri)).create(uri),
  };
}

/** The path under `folder` of what follows a uri's `scheme://`. */
export function pathUnder(folder: string, uri: string): string {
  const rest = uri.slice(uri.indexOf('://') + 3);
  if (rest.split(/[/\\]/).includes('..')) throw new TrixelError('usage', `${uri}: a uri may not hold ".."`);
  return join(folder, rest);
}

/** `scheme://a/b` is the file a/b under `folder`. Folders are made as outputs need them. */
export function folderStorage(folder: string, guard?: Guard): Storage {
  const files = fileStorage((uri) => pathUnder(folder, uri), guard);
  return {
    ...files,
    async create(uri) {
      await guard?.(uri);
      // If this fails, so does creating the file, with the better message.
      await mkdir(dirname(pathUnder(folder, uri)), { recursive: true }).catch(() => {});
      return files.create(uri);
    },
  };
}

function configMapStorage(configMaps: readonly ConfigMapResource[]): Storage {
  const open = async (uri: string): Promise<StoredFile> => {
    const [name, key] = uri.slice(uri.indexOf('://') + 3).split('/');
    const { data = {}, binaryData = {} } = configMaps.findLast(({ metadata }) => metadata.name === name) ?? {};
    if (Object.hasOwn(data, key)) return memoryFile(uri, data[key]);
    if (Object.hasOwn(binaryData, key)) return memoryFile(uri, Buffer.from(binaryData[key], 'base64'));
    throw new TrixelError('not-found', `${uri}: no ConfigMap among the -f files has that name and key`);
  };
  return {
    open,
    list: async (uri) => [await open(uri)],
    create: (uri) => Promise.reject(new TrixelError('usage', `${uri}: a ConfigMap cannot be written to`)),
  };
}

/** Storage outside a cluster: paths, `-`, and stand-ins for the cluster's own kinds. */
export function localStorage(store = '.', configMaps: readonly ConfigMapResource[] = []): Storage {
  const files = fileStorage((path) => path);
  const choose = (uri: string) => (uri === '-' ? standardStorage : files);
  return createStorage({
    path: () => ({
      open: (uri) => choose(uri).open(uri),
      list: (uri) => choose(uri).list(uri),
      create: (uri) => choose(uri).create(uri),
    }),
    s3: () => openS3(),
    store: () => folderStorage(store),
    pvc: () => folderStorage(store),
    configmap: () => configMapStorage(configMaps),
  });
}
