// Partitions in the scratch store of the run that made them: one object each, and then a manifest.
import { createHash } from 'node:crypto';
import type { JoinSpec } from '../../core/api/operations/neighbours.ts';
import { TrixelError } from '../../core/errors.ts';
import { encodeParcel, sharedArray } from '../../core/parcel.ts';
import type { PartitionMapParts } from '../../core/partition/map.ts';
import { readRange } from '../../core/storage.ts';
import { findParcel, putBytes, putParcel, type RunObjects } from '../runtime/jobs/protocol.ts';

/** The step of a run that makes them. */
export const PARTITION_STEP = 'partition';

/** What a build says of its partitions. */
export interface Description {
  readonly map: PartitionMapParts;
  /** How many points or regions each has. */
  readonly sizes: readonly number[];
  /** Of regions: the digest of the index that they were cut from. */
  readonly cutFrom?: string;
  /** Of a join: how it pairs. */
  readonly join?: Omit<JoinSpec, 'with'>;
  readonly summary: string;
  readonly warnings: readonly string[];
}

/** A parcel. */
export interface Manifest extends Description {
  readonly checksums: readonly string[];
  /** Changes with anything that could change an answer. */
  readonly version: string;
}

/** What the route of a partitioned resource has as `details.partitions`. */
export interface PartitionSet {
  readonly run: string;
  readonly version: string;
}

/** Gives each partition's bytes to `keep`, in order. */
export type Build = (keep: (bytes: Uint8Array) => Promise<void>) => Promise<Description>;

const checksumOf = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

export async function buildManifest(
  build: Build,
  keep: (bytes: Uint8Array, partition: number) => Promise<void> | void,
): Promise<Manifest> {
  const checksums: string[] = [];
  const description = await build(async (bytes) => keep(bytes, checksums.push(checksumOf(bytes)) - 1));
  const { map, cutFrom, join } = description;
  return { ...description, checksums, version: checksumOf(encodeParcel({ map, cutFrom, join, checksums })) };
}

export async function storePartitions(objects: RunObjects, build: Build): Promise<Manifest> {
  const manifest = await buildManifest(build, (bytes, partition) =>
    putBytes(objects, `partition/${partition}`, [bytes]),
  );
  await putParcel(objects, 'manifest', manifest);
  return manifest;
}

/** Undefined until the build has ended well. */
export function findManifest(objects: RunObjects): Promise<Manifest | undefined> {
  return findParcel<Manifest>(objects, 'manifest');
}

export async function hasManifest(objects: RunObjects): Promise<boolean> {
  try {
    await objects.open('manifest');
    return true;
  } catch (error) {
    if (error instanceof TrixelError && error.kind === 'not-found') return false;
    throw error;
  }
}

export async function readManifest(objects: RunObjects, version: string): Promise<Manifest> {
  const manifest = await findManifest(objects);
  if (manifest?.version === version) return manifest;
  throw new TrixelError('unavailable', `the partitions of version ${version} are not stored`);
}

/** In memory that threads share. */
export async function readPartition(objects: RunObjects, manifest: Manifest, partition: number): Promise<Uint8Array> {
  const file = await objects.open(`partition/${partition}`);
  const bytes = sharedArray(Uint8Array, file.size ?? 0);
  await readRange(file, 0, bytes.length, bytes);
  if (checksumOf(bytes) === manifest.checksums[partition]) return bytes;
  throw new TrixelError('input', `${file.uri}: the stored partition is cut or damaged: its checksum does not match`);
}
