// Every service in one process, for `trixel serve`.
import type { RegionIndexResource } from '../core/api/region-index.ts';
import type { SpatialQueryResource } from '../core/api/spatial-query.ts';
import type { Storage } from '../core/storage.ts';
import { LocalRegions, type LocalStore, type Reporter } from './classifier/local-regions.ts';
import { type Address, formatAddress } from './runtime/address.ts';
import type { Implementation } from './runtime/grpc/call.ts';
import { GrpcServer } from './runtime/grpc/server.ts';
import { aborted, OnDemand, owning } from './runtime/lifetime.ts';
import type { Nats } from './runtime/nats/connect.ts';
import { startTelemetry } from './runtime/telemetry/start.ts';
import { allServices } from './table.ts';

export interface ServedResources extends LocalStore {
  readonly indexes: readonly RegionIndexResource[];
  readonly queries: readonly SpatialQueryResource[];
  readonly storage: Storage;
}

export interface ServeOptions extends Reporter {
  readonly address: Address;
  readonly threads: number;
  /** The URL of a NATS server. Without it, one is started under `dataDir` if a service asks for NATS. */
  readonly nats?: string;
  readonly dataDir: string;
  readonly stopping: AbortSignal;
}

async function connectTo(url: string): Promise<Nats> {
  const { connectNats, natsSettings } = await import('./runtime/nats/connect.ts');
  return connectNats(natsSettings({ ...process.env, TRIXEL_NATS_URL: url }));
}

/** Serves until `stopping` aborts, then lets the calls under way finish. */
export function serve(resources: ServedResources, options: ServeOptions): Promise<void> {
  const { say, warn, threads, stopping } = options;
  return owning(async (own) => {
    own(await startTelemetry('serve'));
    const ownServer = own(
      new OnDemand(async () => {
        const { startNatsServer } = await import('./runtime/nats/local-server.ts');
        const { url, stop } = await startNatsServer(options.dataDir);
        say(`started nats-server on ${url}, with its data in ${options.dataDir}`);
        return { url, close: stop };
      }),
    );
    const nats = own(new OnDemand(async () => connectTo(options.nats ?? (await ownServer.get()).url)));
    const regions = own(new LocalRegions(resources, options));
    for (const index of resources.indexes) if (!stopping.aborted) await regions.add(index);
    if (stopping.aborted) return;

    const { queries, storage } = resources;
    const services = await allServices();
    for (const { metadata } of queries.filter((query) => !services.some((service) => service.serves?.(query)))) {
      warn(`the SpatialQuery ${metadata.name} is not served; trixel run runs a query that has an end`);
    }
    const host = { queries, storage, regions, threads, say, warn, nats: () => nats.get() };
    const implementations: Implementation[] = [];
    for (const service of services) implementations.push(own(await service.local(host)));

    const server = own(new GrpcServer(implementations));
    server.setReady(true);
    say(`listening on ${formatAddress(await server.listen(options.address))}`);
    await aborted(stopping);
  });
}
