// A controller is given one resource and reads the present state: it is never told what changed. It asks for the
// objects that it wants, fills in the status, and says where the resource stands. reconcile.ts does the rest.
import type * as z from 'zod';
import type { Placement } from '../../core/api/placement.ts';
import type { SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import type { Route } from '../../services/runtime/nats/routes.ts';
import type { Cluster } from '../kube/cluster.ts';
import type { Live, ResourceKind, Statuses } from '../kube/kinds.ts';
import type { Settings } from '../settings.ts';
import type { Owner } from '../workloads/names.ts';
import type { Children } from './children.ts';
import type { State } from './state.ts';
import type { Stores } from './stores.ts';

export interface Context {
  readonly settings: Settings;
  readonly cluster: Cluster;
  /** Fails as `unavailable` until NATS has been reached. */
  stores(): Stores;
}

export interface Pass<K extends ResourceKind = ResourceKind> extends Context {
  readonly resource: Live<K>;
  readonly owner: Owner;
  readonly children: Children;
  /** Starts as what is stored, and is stored before any object is pruned. */
  status: Statuses[K];
  /** Where the gateway finds it. Left unset by a resource that takes no calls. */
  route?: Omit<Route, 'kind' | 'name' | 'reason'>;
  /** Asks for another pass even if nothing changes. */
  againMs?: number;
}

export interface Controller<K extends ResourceKind, Spec extends { placement?: Placement }> {
  readonly kind: K;
  readonly schema: z.ZodType<Spec>;
  reconcile(pass: Pass<K>, spec: Spec): Promise<State>;
  /** Removes what the resource has left in NATS, besides its route, runs and snapshots. Its pods are gone by then. */
  finalize?(pass: Pass<K>, spec: Spec): Promise<void>;
}

/** One way to run a SpatialQuery. */
export interface QueryKind extends Pick<Controller<'SpatialQuery', SpatialQuerySpec>, 'reconcile' | 'finalize'> {
  accepts(spec: SpatialQuerySpec): boolean;
}
