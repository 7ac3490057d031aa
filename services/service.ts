// A service is one module that exports `service`, and one line of table.ts. It is run in three places: whole under
// `trixel serve`, as a front in the gateway, and as the pods behind that front.
import type { SpatialQueryResource } from '../core/api/spatial-query.ts';
import type { Storage } from '../core/storage.ts';
import type { LocalRegions, Reporter } from './classifier/local-regions.ts';
import type { Directory } from './gateway/directory.ts';
import type { Implementation } from './runtime/grpc/call.ts';
import type { Nats } from './runtime/nats/connect.ts';
import type { Store } from './store/shared-folder.ts';

interface Host {
  /** The process's one connection, made when first asked for. The host closes it. */
  nats(): Promise<Nats>;
  readonly threads: number;
}

export interface LocalHost extends Host, Reporter {
  readonly queries: readonly SpatialQueryResource[];
  readonly storage: Storage;
  /** The part of it that callers may push to and pull from. */
  readonly shared: Store;
  readonly regions: LocalRegions;
}

export interface GatewayHost extends Host {
  readonly directory: Directory;
}

export interface PodHost extends Host {
  /** Aborts when the pod is told to stop. */
  readonly stopping: AbortSignal;
}

/** Each settles once it can answer. */
export interface MeshService {
  /** Whether `local` runs this query. `serve` warns of those that no service does. */
  serves?(query: SpatialQueryResource): boolean;
  local(host: LocalHost): Promise<Implementation>;
  gateway(host: GatewayHost): Promise<Implementation>;
  pod?(host: PodHost): Promise<Implementation>;
}
