import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MILLISECONDS = 250;

export interface Watched {
  /** Text that changes when the files do. */
  stamp(): Promise<string | undefined>;
  changed(): Promise<void>;
  closed(): boolean;
}

/** Calls `changed` whenever the stamp has moved on from `first`, or from that of the last call. */
export async function watchFiles(first: string, { stamp, changed, closed }: Watched): Promise<void> {
  let handled: string | undefined = first;
  for (let before: string | undefined = first; !closed(); await sleep(POLL_MILLISECONDS, undefined, { ref: false })) {
    const now = await stamp();
    // A file that is still being written is left until it holds still.
    if (now !== handled && now === before) {
      handled = now;
      await changed();
    }
    before = now;
  }
}
