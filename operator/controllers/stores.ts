import type { Nats } from '../../services/runtime/nats/connect.ts';
import { ObjectBucket } from '../../services/runtime/nats/objects.ts';
import { RouteTable } from '../../services/runtime/nats/routes.ts';
import { Snapshots } from '../../services/runtime/nats/snapshots.ts';

/** What the operator keeps in NATS. */
export interface Stores {
  readonly nats: Nats;
  readonly routes: RouteTable;
  readonly snapshots: Snapshots;
  readonly files: ObjectBucket;
  readonly scratch: ObjectBucket;
}

export function storesOf(nats: Nats): Stores {
  return {
    nats,
    routes: new RouteTable(nats),
    snapshots: new Snapshots(nats),
    files: new ObjectBucket(nats, 'store'),
    scratch: new ObjectBucket(nats, 'scratch'),
  };
}
