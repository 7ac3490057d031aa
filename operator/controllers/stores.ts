import type { Nats } from '../../services/runtime/nats/connect.ts';
import { ObjectBucket } from '../../services/runtime/nats/objects.ts';
import { RouteTable } from '../../services/runtime/nats/routes.ts';
import { Snapshots } from '../../services/runtime/nats/snapshots.ts';
import type { S3Storage } from '../../services/runtime/storage/s3/storage.ts';
import { openS3 } from '../../services/runtime/storage/storage.ts';

/** A pass must not wait long on S3, and the next poll asks again. */
const S3_PATIENCE = { attempts: 2, silenceMs: 3000 };

/** What the operator keeps in NATS, and its way to S3. */
export interface Stores {
  readonly nats: Nats;
  readonly routes: RouteTable;
  readonly snapshots: Snapshots;
  readonly files: ObjectBucket;
  readonly scratch: ObjectBucket;
  s3(): Promise<S3Storage>;
  /** The last version seen of each source in S3, by uri. */
  readonly s3Versions: Map<string, string>;
}

export function storesOf(nats: Nats): Stores {
  let s3: Promise<S3Storage> | undefined;
  return {
    nats,
    routes: new RouteTable(nats),
    snapshots: new Snapshots(nats),
    files: new ObjectBucket(nats, 'store'),
    scratch: new ObjectBucket(nats, 'scratch'),
    s3() {
      s3 ??= openS3(S3_PATIENCE);
      return s3;
    },
    s3Versions: new Map(),
  };
}
