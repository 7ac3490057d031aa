import { quoted, TrixelError } from '../../../core/errors.ts';
import type { Nats } from '../nats/connect.ts';
import { ObjectBucket } from '../nats/objects.ts';
import type { RunObjects } from './protocol.ts';

export interface Scratch extends RunObjects {
  /** Removes the run's objects, or those whose names start with `prefix`. */
  remove(prefix?: string): Promise<void>;
}

/** The objects of one run. */
export function openScratch(nats: Nats, run: string): Scratch {
  if (!/^[a-z0-9-]{1,100}$/.test(run)) {
    throw new TrixelError('usage', `the run ${quoted(run)} must be 1 to 100 lower-case letters, digits and hyphens`);
  }
  const bucket = new ObjectBucket(nats, 'scratch');
  return {
    open: (name) => bucket.open(`scratch://${run}/${name}`),
    create: (name) => bucket.create(`scratch://${run}/${name}`),
    remove: (prefix = '') => bucket.removeAll(`${run}/${prefix}`),
  };
}
