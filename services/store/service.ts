// StoreService: the way in and out of store://.
import { TrixelError } from '../../core/errors.ts';
import { MIB } from '../../core/limits.ts';
import { type FileWriter, piecesOf } from '../../core/storage.ts';
import type { Implementation } from '../runtime/grpc/call.ts';
import { checkObjectName } from '../runtime/nats/object-name.ts';
import type { MeshService } from '../service.ts';
import { pullRequest, pullResponse, pushRequest, pushResponse, STORE_SERVICE } from './messages.ts';
import type { Store } from './shared-folder.ts';

const MOST_PUSHED_GIB = 256;

const uriOf = (name: string): string => `store://${checkObjectName(name)}`;

async function* push(storage: Store, requests: AsyncIterable<Buffer>): AsyncGenerator<Uint8Array> {
  let writer: FileWriter | undefined;
  let uri = '';
  let size = 0;
  try {
    for await (const request of requests) {
      const { name, data, last } = pushRequest.decode(request);
      uri ||= uriOf(name);
      size += data.length;
      if (size > MOST_PUSHED_GIB * 1024 * MIB) {
        throw new TrixelError('limit', `${uri}: larger than the limit of ${MOST_PUSHED_GIB} GiB for a pushed file`);
      }
      writer ??= await storage.create(uri);
      await writer.write(data);
      if (!last) continue;
      await writer.commit();
      writer = undefined;
      yield pushResponse.encode({ uri, size });
      return;
    }
    throw new TrixelError('input', 'nothing was stored: the push ended before a message that sets `last`');
  } finally {
    await writer?.abort();
  }
}

async function* pull(storage: Store, requests: AsyncIterable<Buffer>): AsyncGenerator<Uint8Array> {
  for await (const request of requests) {
    const file = await storage.open(uriOf(pullRequest.decode(request).name));
    for await (const data of piecesOf(file)) yield pullResponse.encode({ data, size: file.size });
    return;
  }
}

function storeOver(storage: Store): Implementation {
  return {
    name: STORE_SERVICE,
    streaming: { Push: (requests) => push(storage, requests), Pull: (requests) => pull(storage, requests) },
  };
}

export const service: MeshService = {
  local: async ({ shared }) => storeOver(shared),
  async gateway(host) {
    const { ObjectBucket } = await import('../runtime/nats/objects.ts');
    return storeOver(new ObjectBucket(await host.nats(), 'store'));
  },
};
