// Where runs keep their objects. Outcomes, and the partitions that pods serve from, are always in NATS. What the
// steps of a query hand each other can be far larger, and goes to S3 if TRIXEL_SCRATCH names a place there.
import { quoted, TrixelError } from '../../../core/errors.ts';
import type { Nats } from '../nats/connect.ts';
import { ObjectBucket } from '../nats/objects.ts';
import type { S3Storage } from '../storage/s3/storage.ts';
import { shownUri } from '../storage/shown-uri.ts';
import { openS3 } from '../storage/storage.ts';
import type { RunObjects } from './protocol.ts';

export interface Scratch extends RunObjects {
  /** Removes the run's objects whose names start with `prefix`. */
  remove(prefix: string): Promise<void>;
}

/** How the names start of what the steps hand each other. */
const WORK = 'work/';

/**
 * The folder in S3 that holds a folder for each run. It is named after the installation, since the operator
 * removes whatever in it belongs to none of its runs.
 */
export function s3ScratchFolder(nats: Pick<Nats, 'nameOf'>): string | undefined {
  const uri = process.env.TRIXEL_SCRATCH;
  if (!uri) return undefined;
  if (!uri.startsWith('s3://')) {
    throw new TrixelError('usage', `TRIXEL_SCRATCH: ${quoted(shownUri(uri))} does not start with s3://`);
  }
  return `${uri.replace(/\/+$/, '')}/${nats.nameOf('scratch')}/`;
}

function natsScratch(nats: Nats, run: string): Scratch {
  const bucket = new ObjectBucket(nats, 'scratch');
  return {
    open: (name) => bucket.open(`scratch://${run}/${name}`),
    create: (name) => bucket.create(`scratch://${run}/${name}`),
    remove: (prefix) => bucket.removeAll(`${run}/${prefix}`),
  };
}

function s3Scratch(folder: string): Scratch {
  let storage: Promise<S3Storage> | undefined;
  const s3 = () => {
    storage ??= openS3();
    return storage;
  };
  return {
    open: async (name) => (await s3()).open(folder + name),
    create: async (name) => (await s3()).writer(folder + name),
    remove: async (prefix) => (await s3()).removeAll(folder + prefix),
  };
}

/** The objects of one run. */
export function openScratch(nats: Nats, run: string): Scratch {
  if (!/^[a-z0-9-]{1,100}$/.test(run)) {
    throw new TrixelError('usage', `the run ${quoted(run)} must be 1 to 100 lower-case letters, digits and hyphens`);
  }
  const kept = natsScratch(nats, run);
  const folder = s3ScratchFolder(nats);
  if (!folder) return kept;
  const work = s3Scratch(`${folder}${run}/`);
  const holderOf = (name: string) => (name.startsWith(WORK) ? work : kept);
  return {
    open: (name) => holderOf(name).open(name),
    create: (name) => holderOf(name).create(name),
    remove: (prefix) => holderOf(prefix).remove(prefix),
  };
}
