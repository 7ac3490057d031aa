// The roles of stream queries: all of them in one process, or those of one pod.
import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { checked } from '../../core/api/resources.ts';
import { regionsOf, type SpatialQueryResource, spatialQuerySpecSchema } from '../../core/api/spatial-query.ts';
import { quoted, TrixelError } from '../../core/errors.ts';
import { Router } from '../router/router.ts';
import { requiredVariable } from '../runtime/environment.ts';
import { podStorage } from '../runtime/jobs/pod-storage.ts';
import { log } from '../runtime/telemetry/log.ts';
import type { LocalHost, PodHost } from '../service.ts';
import { StreamClassifier } from './classify.ts';
import { readersOf } from './commits.ts';
import { Merger } from './merger.ts';
import { queryLogs } from './names.ts';
import { hasResults, partitionsOf, prepareQuery, type RunningQuery, streamsOf } from './query.ts';
import { clusterFeed, LocalFeeds } from './regions.ts';
import { type Role, type RunningRole, startRole } from './role.ts';
import { routerRole, workerRole } from './status.ts';
import { Worker } from './worker.ts';

/** Where the operator mounts claims and ConfigMaps. */
const MOUNTS = '/mnt';
const STOP_MILLISECONDS = 5000;

type RoleToStart = [name: string, open: () => Promise<Role>];

/** By the name that TRIXEL_ROLE takes. */
const ROLES = {
  classify: (query: RunningQuery): RoleToStart[] => [['classify', () => StreamClassifier.open(query)]],
  router: (query: RunningQuery): RoleToStart[] =>
    streamsOf(query.spec).map((_, input) => [routerRole(input), () => Router.open(query, input)]),
  worker: (query: RunningQuery, partition: number): RoleToStart[] => [
    [workerRole(partition), () => Worker.open(query, partition)],
  ],
  merger: (query: RunningQuery): RoleToStart[] => [['merger', () => Merger.open(query)]],
};

/** Roles that stop together. */
export class Roles {
  readonly #stop = new AbortController();
  readonly #running = new Map<string, RunningRole>();
  readonly signal: AbortSignal = this.#stop.signal;
  /** Those that have roles here, by name. */
  readonly queries = new Map<string, RunningQuery>();

  constructor() {
    setMaxListeners(0, this.signal);
  }

  /** If one cannot start, all are stopped. */
  async start(query: RunningQuery, roles: RoleToStart[]): Promise<void> {
    this.queries.set(query.name, query);
    try {
      for (const [name, open] of roles) this.#running.set(`${query.name} ${name}`, await startRole(query, name, open));
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** A partition's worker, unless it is starting again. */
  worker(query: string, partition: number): Worker | undefined {
    return this.#running.get(`${query} ${workerRole(partition)}`)?.current as Worker | undefined;
  }

  /** A role that waits on NATS is left behind: stopping at any point is as safe as a kill. */
  async close(): Promise<void> {
    this.#stop.abort();
    const stopped = Promise.all([...this.#running.values()].map((role) => role.stopped));
    await Promise.race([stopped, sleep(STOP_MILLISECONDS, undefined, { ref: false })]);
  }
}

function allRoles(query: RunningQuery): RoleToStart[] {
  if (query.spec.classify) return ROLES.classify(query);
  const workers = Array.from({ length: partitionsOf(query.spec) }, (_, partition) => ROLES.worker(query, partition));
  return [...ROLES.router(query), ...workers.flat(), ...(hasResults(query.spec) ? ROLES.merger(query) : [])];
}

/** For the services that ask a host's workers. */
export const localRoles = new WeakMap<LocalHost, Roles>();

export async function startLocalRoles(host: LocalHost, queries: readonly SpatialQueryResource[]): Promise<Roles> {
  const nats = await host.nats();
  const feeds = new LocalFeeds(nats, host.regions);
  const roles = new Roles();
  const running = queries.map(({ metadata: { name }, spec }): RunningQuery => {
    const index = regionsOf(spec);
    const regions = index === undefined ? undefined : feeds.feed(index, !spec.classify);
    return { nats, name, spec, regions, logs: queryLogs(nats, name), storage: host.storage, signal: roles.signal };
  });
  // Every query claims its inputs before any may purge them.
  for (const { name, spec } of running) await prepareQuery(nats, name, spec);
  for (const { stream, query } of await readersOf(nats)) {
    const isShared = running.some(({ spec }) => streamsOf(spec).some((input) => input.stream === stream));
    if (!isShared || running.some(({ name }) => name === query)) continue;
    log.warn(
      `the stream ${stream} keeps its messages for the query ${query}, which is not served here; if that query is no more, run trixel forget ${query}`,
    );
  }
  for (const query of running) if (!query.spec.suspend) await roles.start(query, allRoles(query));
  localRoles.set(host, roles);
  return roles;
}

/** A StatefulSet's pod has its number at the end of its name. */
export function partitionOfPod(): number {
  return Number(process.env.TRIXEL_PARTITION || /\d+$/.exec(hostname())?.[0]);
}

export async function startPodRoles(host: PodHost): Promise<Roles> {
  const [name, role] = [requiredVariable('TRIXEL_RESOURCE'), requiredVariable('TRIXEL_ROLE')];
  const spec = checked(spatialQuerySpecSchema, JSON.parse(requiredVariable('TRIXEL_SPEC')), 'TRIXEL_SPEC');
  if (!Object.hasOwn(ROLES, role)) throw new TrixelError('usage', `TRIXEL_ROLE: there is no role ${quoted(role)}`);
  const partition = partitionOfPod();
  if (role === 'worker' && !(Number.isInteger(partition) && partition >= 0 && partition < partitionsOf(spec))) {
    throw new TrixelError('usage', `TRIXEL_PARTITION: a worker needs a partition below ${partitionsOf(spec)}`);
  }
  const nats = await host.nats();
  const roles = new Roles();
  const index = regionsOf(spec);
  const query: RunningQuery = {
    nats,
    name,
    spec,
    logs: queryLogs(nats, name),
    regions: index === undefined ? undefined : clusterFeed(nats, index),
    storage: podStorage(nats, MOUNTS),
    signal: roles.signal,
  };
  await roles.start(query, ROLES[role as keyof typeof ROLES](query, partition));
  // Its successor may already be running, so it does not wait for the drain.
  host.stopping.addEventListener('abort', () => void roles.close());
  return roles;
}
