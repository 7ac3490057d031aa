// `trixel forget`: what deleting a SpatialQuery does on a cluster, for the NATS of `trixel serve`.
import { existsSync } from 'node:fs';
import { nameSchema } from '../core/api/common.ts';
import { checked } from '../core/api/resources.ts';
import { TrixelError } from '../core/errors.ts';
import { owning } from '../services/runtime/lifetime.ts';
import { type LocalNatsOptions, localNats } from '../services/runtime/nats/local-server.ts';
import { removeQuery } from '../services/streams/query.ts';
import { say } from './terminal.ts';

export function forget(query: string, flags: LocalNatsOptions): Promise<void> {
  const name = checked(nameSchema, query, 'the query');
  return owning(async (own) => {
    const { nats, dataDir } = flags;
    if (!nats && !existsSync(dataDir)) throw new TrixelError('not-found', `${dataDir}: there is no such folder`);
    const found = await removeQuery(own(await localNats(flags)), name);
    if (!found) throw new TrixelError('not-found', `nothing is stored for a query called ${name}`);
    say(`removed the state and the results of ${name}`);
  });
}
