import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { TrixelError } from '../../../core/errors.ts';
import { memoryFile, readWhole, type Storage, type StoredFile } from '../../../core/storage.ts';
import type { Nats } from '../nats/connect.ts';
import { ObjectBucket } from '../nats/objects.ts';
import { nothingListed } from '../storage/selection.ts';
import { createStorage, openS3 } from '../storage/storage.ts';
import { volumeStorage } from '../storage/volumes.ts';
import { s3ScratchFolder } from './scratch.ts';

/** Each pod has a copy of its own, with a time of its own, so only the content tells one version from another. */
function mountedConfigMaps(folder: string): Storage {
  const files = volumeStorage(folder);
  const held = async (file: StoredFile): Promise<StoredFile> => {
    const bytes = await readWhole(file);
    return { ...memoryFile(file.uri, bytes), version: createHash('sha256').update(bytes).digest('hex') };
  };
  return {
    open: async (uri) => held(await files.open(uri)),
    list: async (uri) => Promise.all((await files.list(uri)).map(held)),
    create: (uri) => Promise.reject(new TrixelError('usage', `${uri}: a ConfigMap cannot be written to`)),
  };
}

/** The pod's role may use the scratch, but one resource may not read or spoil the run of another. */
function withoutScratch(s3: Storage, folder: string | undefined): Storage {
  if (!folder) return s3;
  // Some stores read two slashes as one.
  const plain = (uri: string) => uri.replace(/\/+/g, '/').toLowerCase();
  const isScratch = (uri: string) => plain(uri).startsWith(plain(folder));
  const allowed = (uri: string) => {
    if (isScratch(uri)) throw new TrixelError('usage', `${uri}: that folder is the scratch of Jobs`);
    return uri;
  };
  return {
    open: async (uri) => s3.open(allowed(uri)),
    create: async (uri) => s3.create(allowed(uri)),
    async list(uri) {
      const files = (await s3.list(allowed(uri))).filter((file) => !isScratch(file.uri));
      if (files.length === 0) throw nothingListed(uri);
      return files;
    },
  };
}

/** A resource can name no path: only what the operator has mounted for it, the object store, S3 and the web. */
export function podStorage(nats: Nats, mounts: string): Storage {
  return createStorage({
    s3: async () => withoutScratch(await openS3(), s3ScratchFolder(nats)),
    store: () => new ObjectBucket(nats, 'store'),
    pvc: () => volumeStorage(join(mounts, 'pvc')),
    configmap: () => mountedConfigMaps(join(mounts, 'configmap')),
  });
}
