import { setTimeout as sleep } from 'node:timers/promises';
import { TrixelError } from '../../../core/errors.ts';
import type { Storage, StoredFile } from '../../../core/storage.ts';
import { schemeOf } from './storage.ts';

const POLL_MILLISECONDS = 250;
/** Each request is paid for. */
const S3_POLL_MILLISECONDS = 5000;

export interface Watched {
  /** Decides how often the stamp is taken. */
  readonly uri?: string;
  /** Text that changes when the files do. */
  stamp(): Promise<string | undefined>;
  changed(): Promise<void>;
  closed(): boolean;
}

/** Text that changes when a file, the parts of a Shapefile, or the files of a folder or a glob do. */
export async function stampOf(storage: Storage, uri: string): Promise<string> {
  const none = (error: unknown): StoredFile[] => {
    if (error instanceof TrixelError && error.kind === 'not-found') return [];
    throw error;
  };
  const files = await storage.list(uri);
  const beside = /\.shp$/i.test(uri) ? await storage.list(`${uri.slice(0, -3)}*`).catch(none) : [];
  return [...files, ...beside].map((file) => `${file.uri} ${file.size} ${file.version}`).join();
}

/** Calls `changed` whenever the stamp has moved on from `first`, or from that of the last call. */
export async function watchFiles(first: string, { uri = '', stamp, changed, closed }: Watched): Promise<void> {
  const pause = schemeOf(uri) === 's3' ? S3_POLL_MILLISECONDS : POLL_MILLISECONDS;
  let handled: string | undefined = first;
  for (let before: string | undefined = first; !closed(); await sleep(pause, undefined, { ref: false })) {
    const now = await stamp();
    // A file that is still being written is left until it holds still.
    if (now !== handled && now === before) {
      handled = now;
      await changed();
    }
    before = now;
  }
}
