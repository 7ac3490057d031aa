import { setMaxListeners } from 'node:events';
import type { KubeClient } from './client.ts';
import { Informer } from './informer.ts';
import { CHILD_KINDS, type Kind, type Live, RESOURCE_KINDS } from './kinds.ts';

/** Those that a uri can name are the user's, so all of them are watched. */
const UNFILTERED = [...RESOURCE_KINDS, 'ConfigMap', 'PersistentVolumeClaim'] as const satisfies Kind[];
const WATCHED = [...new Set([...UNFILTERED, ...CHILD_KINDS, 'Pod'] as const)];
export type WatchedKind = (typeof WATCHED)[number];

/** The namespace as the operator sees it: reads come from the informers, and writes go to the API server. */
export class Cluster {
  readonly client: KubeClient;
  readonly #informers = new Map<Kind, Informer<Kind>>();

  /** `ours` selects the objects that the operator made. */
  constructor(client: KubeClient, ours: string, changed: (object: Live) => void) {
    this.client = client;
    for (const kind of WATCHED) {
      const labelSelector = (UNFILTERED as readonly Kind[]).includes(kind) ? '' : ours;
      this.#informers.set(kind, new Informer<Kind>(client, kind, { labelSelector, changed }));
    }
  }

  async start(signal: AbortSignal): Promise<void> {
    // Each informer listens, which Node would report as a leak.
    setMaxListeners(0, signal);
    await Promise.all([...this.#informers.values()].map((informer) => informer.start(signal)));
  }

  get<K extends WatchedKind>(kind: K, name: string): Live<K> | undefined {
    return this.#informers.get(kind)?.get(name) as Live<K> | undefined;
  }

  list<K extends WatchedKind>(kind: K): Live<K>[] {
    return this.#informers.get(kind)?.list() as Live<K>[];
  }

  /** Passes on the result of a write, which later reads then see. */
  wrote<K extends WatchedKind>(object: Live<K>): Live<K> {
    this.#informers.get(object.kind)?.wrote(object);
    return object;
  }
}
