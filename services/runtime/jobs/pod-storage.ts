import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { TrixelError } from '../../../core/errors.ts';
import { memoryFile, readWhole, type Storage, type StoredFile } from '../../../core/storage.ts';
import type { Nats } from '../nats/connect.ts';
import { ObjectBucket } from '../nats/objects.ts';
import { createStorage, folderStorage } from '../storage/storage.ts';

/** Each pod has a copy of its own, with a time of its own, so only the content tells one version from another. */
function mountedConfigMaps(folder: string): Storage {
  const files = folderStorage(folder);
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

/** A resource can name no path: only what the operator has mounted for it, the object store and the web. */
export function podStorage(nats: Nats, mounts: string): Storage {
  return createStorage({
    store: () => new ObjectBucket(nats, 'store'),
    pvc: () => folderStorage(join(mounts, 'pvc')),
    configmap: () => mountedConfigMaps(join(mounts, 'configmap')),
  });
}
