// `trixel forget`: what deleting a SpatialQuery does on a cluster, for the NATS of `trixel serve`.
import { existsSync } from 'node:fs';
import { nameSchema } from '../core/api/common.ts';
import { checked } from '../core/api/resources.ts';
import { TrixelError } from '../core/errors.ts';
import { owning } from '../services/runtime/lifetime.ts';
import { connectNats, natsSettings } from '../services/runtime/nats/connect.ts';
import { startNatsServer } from '../services/runtime/nats/local-server.ts';
import { removeQuery } from '../services/streams/query.ts';
import { say } from './terminal.ts';

export interface ForgetFlags {
  nats?: string;
  natsTlsDir?: string;
  dataDir: string;
}

export function forget(query: string, { nats, natsTlsDir, dataDir }: ForgetFlags): Promise<void> {
  const name = checked(nameSchema, query, 'the query');
  return owning(async (own) => {
    const ownServer = async () => {
      if (!existsSync(dataDir)) throw new TrixelError('not-found', `${dataDir}: there is no such folder`);
      const { url, stop } = await startNatsServer(dataDir);
      return own({ url, close: stop }).url;
    };
    const settings = natsSettings({
      ...process.env,
      TRIXEL_NATS_URL: nats ?? (await ownServer()),
      TRIXEL_NATS_TLS_DIR: nats && natsTlsDir,
    });
    const found = await removeQuery(own(await connectNats(settings)), name);
    if (!found) throw new TrixelError('not-found', `nothing is stored for a query called ${name}`);
    say(`removed the state and the results of ${name}`);
  });
}
