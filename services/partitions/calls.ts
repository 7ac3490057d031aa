// Between the gateway and the pods of partitions. A partition has only part of any answer, so these calls are not
// in the public API: each is a parcel that names the version and the partition that it is meant for.
import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { status } from '@grpc/grpc-js';
import { messageOf, TrixelError } from '../../core/errors.ts';
import { decodeParcel, encodeParcel } from '../../core/parcel.ts';
import { PartitionMap } from '../../core/partition/map.ts';
import type { Directory, Target } from '../gateway/directory.ts';
import { requiredVariable } from '../runtime/environment.ts';
import type { Call, Implementation } from '../runtime/grpc/call.ts';
import { statusOf } from '../runtime/grpc/status.ts';
import { openScratch } from '../runtime/jobs/scratch.ts';
import type { RouteKind } from '../runtime/nats/routes.ts';
import { counter } from '../runtime/telemetry/metrics.ts';
import type { GatewayHost, PodHost } from '../service.ts';
import { type Manifest, type PartitionSet, readManifest, readPartition } from './stored.ts';

const SERVICE = 'trixel.internal.PartitionService';
/** How often a call that is still open looks whether its version has been replaced. */
const CHECK_MILLISECONDS = 100;

const requests = counter('trixel.gateway.partition_requests', 'Requests that the gateway made of single partitions.');

interface Envelope {
  readonly version: string;
  readonly partition: number;
  readonly request: Uint8Array;
}

export interface PartitionHandler {
  answer(request: Uint8Array): Promise<Uint8Array>;
  close(): Promise<void>;
}

export const isPartitionPod = (): boolean => process.env.TRIXEL_RUN !== undefined;

/** Loads the one partition that the pod's ordinal stands for. Ordinals past the last partition are replicas. */
export async function partitionPod(
  host: PodHost,
  open: (bytes: Uint8Array) => Promise<PartitionHandler> | PartitionHandler,
): Promise<Implementation> {
  const version = requiredVariable('TRIXEL_VERSION');
  const ordinal = /\d+$/.exec(process.env.TRIXEL_POD ?? hostname())?.[0];
  if (ordinal === undefined)
    throw new TrixelError('usage', 'the host name, or TRIXEL_POD, must end in the ordinal of the pod');
  const scratch = openScratch(await host.nats(), requiredVariable('TRIXEL_RUN'));
  const manifest = await readManifest(scratch, version);
  const partition = Number(ordinal) % manifest.sizes.length;
  const handler = await open(await readPartition(scratch, manifest, partition));
  return {
    name: SERVICE,
    unary: {
      async Ask(bytes) {
        const envelope = decodeParcel<Envelope>(bytes, 'the request');
        if (envelope.version === version && envelope.partition === partition) return handler.answer(envelope.request);
        throw new TrixelError('unavailable', `this pod has partition ${partition} of version ${version}`);
      },
    },
    close: () => handler.close(),
  };
}

/** Calls `Ask` of an internal service, on a pod of one partition. */
export async function askPartition(
  directory: Directory,
  target: Target,
  service: string,
  request: Uint8Array,
  call: Call,
): Promise<Uint8Array> {
  requests.add(1, { resource: target.name });
  try {
    return await directory.unary(target, `/${service}/Ask`, request, call);
  } catch (cause) {
    if (statusOf(cause) !== status.UNAVAILABLE) throw cause;
    throw new TrixelError('unavailable', `the call needs partition ${target.partition}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** One version of a resource's partitions, as one call sees it. */
export interface Remote {
  readonly manifest: Manifest;
  readonly map: PartitionMap;
  ask(partition: number, request: Uint8Array): Promise<Uint8Array>;
}

export class PartitionCalls {
  readonly #directory: Directory;
  readonly #nats: GatewayHost['nats'];
  readonly #kind: RouteKind;
  /** The newest of each resource. */
  readonly #manifests = new Map<string, { version: string; manifest: Promise<Manifest> }>();

  constructor({ directory, nats }: GatewayHost, kind: RouteKind) {
    this.#directory = directory;
    this.#nats = nats;
    this.#kind = kind;
  }

  /**
   * Makes an answer from just one version of a resource, and starts again if that is replaced on the way. `answer`
   * gets the resource's partitions, or nothing if its route has none, and a call that ends with the attempt.
   */
  async pinned<T>(
    name: string,
    call: Call,
    answer: (remote: Remote | undefined, attempt: Call) => Promise<T>,
  ): Promise<T> {
    for (;;) {
      const set = await this.#setOf(name);
      const isReplaced = async () => (await this.#setOf(name).catch(() => set))?.version !== set?.version;
      const over = new AbortController();
      const attempt = { ...call, signal: over.signal };
      const timer = setInterval(async () => (await isReplaced()) && over.abort(), CHECK_MILLISECONDS);
      const left = () => over.abort(call.signal.reason);
      call.signal.addEventListener('abort', left);
      setMaxListeners(0, over.signal);
      try {
        return await answer(set && (await this.#remote(name, set, attempt)), attempt);
      } catch (error) {
        const replaced = over.signal.aborted || (await isReplaced());
        // The other partitions need not go on.
        over.abort(error);
        if (call.signal.aborted || !replaced) throw error;
      } finally {
        clearInterval(timer);
        call.signal.removeEventListener('abort', left);
      }
    }
  }

  async #remote(name: string, set: PartitionSet, call: Call): Promise<Remote> {
    const manifest = await this.#manifestOf(name, set);
    return {
      manifest,
      map: PartitionMap.of(manifest.map),
      ask: (partition, request) => this.#ask(name, { version: set.version, partition, request }, call),
    };
  }

  #ask(name: string, envelope: Envelope, call: Call): Promise<Uint8Array> {
    const target = { kind: this.#kind, name, partition: envelope.partition };
    return askPartition(this.#directory, target, SERVICE, encodeParcel(envelope), call);
  }

  async #setOf(name: string): Promise<PartitionSet | undefined> {
    const { details } = await this.#directory.route(this.#kind, name);
    return (details as { partitions?: PartitionSet } | undefined)?.partitions;
  }

  #manifestOf(name: string, { run, version }: PartitionSet): Promise<Manifest> {
    const known = this.#manifests.get(name);
    if (known?.version === version) return known.manifest;
    const manifest = this.#nats().then((nats) => readManifest(openScratch(nats, run), version));
    this.#manifests.set(name, { version, manifest });
    manifest.catch(() => this.#manifests.delete(name));
    return manifest;
  }
}
