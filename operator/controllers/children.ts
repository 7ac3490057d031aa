import { API_VERSION } from '../../core/api/common.ts';
import type { Cluster } from '../kube/cluster.ts';
import { covers } from '../kube/drift.ts';
import { CHILD_KINDS, type ChildKind, type Live, type Manifest, type ResourceKind } from '../kube/kinds.ts';
import { fingerprint, hasLabels, MANIFEST_ANNOTATION, OWNER_LABELS } from '../workloads/names.ts';
import { isStranded } from './pods.ts';
import { Halt } from './state.ts';

export function isMadeFrom(live: Live, manifest: Manifest): boolean {
  return live.metadata.annotations?.[MANIFEST_ANNOTATION] === fingerprint(manifest);
}

/** The objects of one resource during one pass. Whatever the pass does not ask for is pruned at its end. */
export class Children {
  readonly #cluster: Cluster;
  readonly #resource: Live<ResourceKind>;
  readonly #wanted = new Set<string>();

  constructor(cluster: Cluster, resource: Live<ResourceKind>) {
    this.#cluster = cluster;
    this.#resource = resource;
  }

  /** Makes the object or brings it back in line, and writes nothing if it is as wanted. */
  async apply<K extends ChildKind>(manifest: Manifest<K>): Promise<Live<K>> {
    const live = await this.#find(manifest);
    return live && isMadeFrom(live, manifest) && covers(live, manifest) ? live : this.#write(manifest);
  }

  /** For an object that cannot be edited: one that is there already stays as it is. */
  async ensure<K extends ChildKind>(manifest: Manifest<K>): Promise<Live<K>> {
    return (await this.#find(manifest)) ?? this.#write(manifest);
  }

  /** Spares the objects that have these labels, without making any. */
  keep(labels: Record<string, string>): void {
    for (const { metadata } of this.#all()) if (hasLabels(metadata, labels)) this.#wanted.add(metadata.uid);
  }

  /** With `labels`, only among the objects that have them. */
  async prune(labels: Record<string, string> = {}): Promise<void> {
    for (const child of this.#all().filter(({ metadata }) => hasLabels(metadata, labels)))
      if (!this.#wanted.has(child.metadata.uid) && !child.metadata.deletionTimestamp)
        await this.#cluster.client.remove(child);
  }

  /**
   * Makes way for successors to the pods of a lost node. Should one of them still run, it does no harm: none has a
   * claim, partitions are only read, and a stream's writers compare and set.
   */
  async abandonStranded(): Promise<void> {
    for (const pod of this.pods().filter(isStranded)) await this.#cluster.client.remove(pod, 0);
  }

  pods(labels: Record<string, string> = {}): Live<'Pod'>[] {
    const own = { ...labels, [OWNER_LABELS[this.#resource.kind]]: this.#resource.metadata.name };
    return this.#cluster.list('Pod').filter(({ metadata }) => hasLabels(metadata, own));
  }

  #all(): Live<ChildKind>[] {
    return CHILD_KINDS.flatMap((kind) => this.#cluster.list(kind)).filter((child) => this.#owns(child));
  }

  #owns({ metadata }: Live): boolean {
    return metadata.ownerReferences?.some(({ uid }) => uid === this.#resource.metadata.uid) ?? false;
  }

  async #find<K extends ChildKind>({ kind, metadata: { name } }: Manifest<K>): Promise<Live<K> | undefined> {
    // The informers miss an object that lacks our label, and applying over it would take it from its maker.
    const live = this.#cluster.get(kind, name) ?? (await this.#cluster.client.get(kind, name));
    if (!live) return undefined;
    const orphan = !live.metadata.ownerReferences && live.metadata.annotations?.[MANIFEST_ANNOTATION] !== undefined;
    if (!this.#owns(live) && !orphan)
      throw new Halt({ phase: 'blocked', reason: 'NameTaken', message: `the ${kind} ${name} belongs to another` });
    this.#wanted.add(live.metadata.uid);
    // One that `kubectl delete --cascade=orphan` left behind is written again, and so adopted.
    return orphan ? undefined : live;
  }

  async #write<K extends ChildKind>(manifest: Manifest<K>): Promise<Live<K>> {
    const { kind, metadata: owner } = this.#resource;
    const metadata = {
      ...manifest.metadata,
      annotations: { ...manifest.metadata.annotations, [MANIFEST_ANNOTATION]: fingerprint(manifest) },
      ownerReferences: [
        { apiVersion: API_VERSION, kind, name: owner.name, uid: owner.uid, controller: true, blockOwnerDeletion: true },
      ],
    };
    const live = this.#cluster.wrote(await this.#cluster.client.apply<K>({ ...manifest, metadata }));
    this.#wanted.add(live.metadata.uid);
    return live;
  }
}
