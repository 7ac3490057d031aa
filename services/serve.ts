// Every service in one process, for `trixel serve`.
import { join } from 'node:path';
import type { RegionIndexResource } from '../core/api/region-index.ts';
import type { SpatialQueryResource } from '../core/api/spatial-query.ts';
import type { Storage } from '../core/storage.ts';
import { LocalRegions, type LocalStore, type Reporter } from './classifier/local-regions.ts';
import { type Address, formatAddress, isLoopback } from './runtime/address.ts';
import type { Implementation } from './runtime/grpc/call.ts';
import { GrpcServer } from './runtime/grpc/server.ts';
import { aborted, OnDemand, owning } from './runtime/lifetime.ts';
import type { LocalNatsOptions } from './runtime/nats/local-server.ts';
import { type ServerSettings, serverSecurity } from './runtime/security/settings.ts';
import { startTelemetry } from './runtime/telemetry/start.ts';
import { sharedFolder } from './store/shared-folder.ts';
import { allServices } from './table.ts';

export interface ServedResources extends LocalStore {
  readonly indexes: readonly RegionIndexResource[];
  readonly queries: readonly SpatialQueryResource[];
  readonly storage: Storage;
}

export interface ServeOptions extends Reporter, ServerSettings, LocalNatsOptions {
  readonly address: Address;
  readonly threads: number;
  /** The folder that the user named to be behind store://. Only on loopback is one shared without being named. */
  readonly store?: string;
  readonly stopping: AbortSignal;
}

function warnOfExposure({ address, tlsDir, clientCa, tokensDir, warn }: ServeOptions): void {
  if (isLoopback(address.host)) return;
  const where = formatAddress(address);
  if (!tokensDir && !clientCa) warn(`whoever reaches ${where} may read and write; --tokens-dir limits that`);
  else if (!tlsDir) warn(`tokens reach ${where} in plaintext; --tls-dir turns TLS on`);
}

/** Serves until `stopping` aborts, then lets the calls under way finish. */
export function serve(resources: ServedResources, options: ServeOptions): Promise<void> {
  const { say, warn, threads, stopping } = options;
  return owning(async (own) => {
    const security = serverSecurity(options, warn);
    warnOfExposure(options);
    own(await startTelemetry('serve'));
    const nats = own(
      new OnDemand(async () => (await import('./runtime/nats/local-server.ts')).localNats(options, say)),
    );
    const regions = own(new LocalRegions(resources, options));
    for (const index of resources.indexes) if (!stopping.aborted) await regions.add(index);
    if (stopping.aborted) return;

    const { queries, storage } = resources;
    const services = await allServices();
    for (const { metadata } of queries.filter((query) => !services.some((service) => service.serves?.(query)))) {
      warn(`the SpatialQuery ${metadata.name} is not served; trixel run runs a query that has an end`);
    }
    const { address, dataDir, tlsDir, clientCa, tokensDir, natsTlsDir } = options;
    const shared = sharedFolder(
      isLoopback(address.host) ? resources.store : options.store,
      [join(dataDir, 'jetstream'), tlsDir, clientCa, tokensDir, natsTlsDir].flatMap((path) => path || []),
    );
    const host = { queries, storage, shared, regions, threads, say, warn, nats: () => nats.get() };
    const implementations: Implementation[] = [];
    for (const service of services) implementations.push(own(await service.local(host)));

    const server = own(new GrpcServer(implementations, security));
    server.setReady(true);
    say(`listening on ${formatAddress(await server.listen(address))}`);
    await aborted(stopping);
  });
}
