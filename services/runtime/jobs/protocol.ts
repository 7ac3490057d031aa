// What the operator and its Job pods say to each other.
//
// A pod gets the resource's spec as a mounted file and the id of its run as a flag. All that a run stores lies in
// its scratch, where some steps also leave an outcome for the operator; outcomes therefore outlast their pods.
// A RegionIndex is the one step `index`. A query is the step `plan`, then the steps that the plan's outcome lists.
import { gunzipSync, gzipSync } from 'node:zlib';
import { TrixelError } from '../../../core/errors.ts';
import type { LoadReport } from '../../../core/formats/regions/report.ts';
import { decodeParcel, encodeParcel, type Parcel, sharedArray } from '../../../core/parcel.ts';
import { readRange, type Storage } from '../../../core/storage.ts';

/** The exit code of a pod whose retry would fail alike. Whatever the code, the cause is its termination message. */
export const EXIT_FINAL = 3;

export interface Step {
  /** At most 16 lower-case letters, digits and hyphens. */
  readonly name: string;
  readonly pods: number;
}

export interface Outcomes {
  readonly index: {
    readonly digest: string;
    readonly regions: number;
    /** Absent if the source is itself a snapshot. */
    readonly report?: LoadReport;
    readonly warnings: readonly string[];
  };
  /** The last step is always `merge`, with one pod. */
  readonly plan: { readonly steps: readonly Step[] };
  readonly merge: {
    readonly summary: string;
    readonly reports: readonly string[];
    readonly warnings: readonly string[];
    readonly rows: number;
    readonly badRows: number;
  };
}

/** The objects of one run, by name. */
export type RunObjects = Pick<Storage, 'open' | 'create'>;

/** Compressed, so that an inline source fits a ConfigMap however it is escaped. */
export function encodeJobSpec(spec: object): Buffer {
  return gzipSync(JSON.stringify(spec));
}

export function decodeJobSpec(bytes: Uint8Array): unknown {
  return JSON.parse(gunzipSync(bytes).toString());
}

export async function putBytes(objects: RunObjects, name: string, pieces: Iterable<Uint8Array>): Promise<void> {
  const writer = await objects.create(name);
  try {
    for (const piece of pieces) await writer.write(piece);
    await writer.commit();
  } catch (error) {
    await writer.abort().catch(() => {});
    throw error;
  }
}

export function putParcel(objects: RunObjects, name: string, parcel: Parcel): Promise<void> {
  return putBytes(objects, name, [encodeParcel(parcel)]);
}

export async function getParcel<T extends Parcel>(objects: RunObjects, name: string): Promise<T> {
  const file = await objects.open(name);
  // In shared memory, a stage's result reaches every thread with no copy.
  const bytes = sharedArray(Uint8Array, file.size ?? 0);
  return decodeParcel<T>(await readRange(file, 0, bytes.length, bytes), file.uri);
}

export async function findParcel<T extends Parcel>(objects: RunObjects, name: string): Promise<T | undefined> {
  try {
    return await getParcel<T>(objects, name);
  } catch (error) {
    if (error instanceof TrixelError && error.kind === 'not-found') return undefined;
    throw error;
  }
}

/** Undefined until the step has ended well. */
export function readOutcome<Name extends keyof Outcomes>(
  objects: RunObjects,
  step: Name,
): Promise<Outcomes[Name] | undefined> {
  return findParcel<Outcomes[Name]>(objects, `outcome/${step}`);
}

export function writeOutcome<Name extends keyof Outcomes>(
  objects: RunObjects,
  step: Name,
  outcome: Outcomes[Name],
): Promise<void> {
  return putParcel(objects, `outcome/${step}`, outcome);
}
