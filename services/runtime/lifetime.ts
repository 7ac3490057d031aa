import { once } from 'node:events';
import { constants } from 'node:os';

/** Aborts at the first SIGTERM or SIGINT. A second one ends the process at once. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGTERM', 'SIGINT'] as const) {
    process.on(name, () =>
      controller.signal.aborted ? process.exit(128 + constants.signals[name]) : controller.abort(),
    );
  }
  return controller.signal;
}

export async function aborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}

/** Hands a thing to its owner, and gives it back. */
export type Own = <T extends { close?(): unknown }>(thing: T) => T;

/** Runs `body`, then closes all that it owned, the newest first, however it ended. */
export async function owning(body: (own: Own) => Promise<void>): Promise<void> {
  const things: { close?(): unknown }[] = [];
  const closeAll = async (): Promise<void> => {
    try {
      await things.pop()?.close?.();
    } finally {
      if (things.length > 0) await closeAll();
    }
  };
  try {
    await body((thing) => {
      things.push(thing);
      return thing;
    });
  } finally {
    await closeAll();
  }
}

/** A thing that is opened when it is first wanted, and closed only if it was. A failure to open is not remembered. */
export class OnDemand<T extends { close(): unknown }> {
  readonly #open: () => Promise<T>;
  #opened?: Promise<T>;

  constructor(open: () => Promise<T>) {
    this.#open = open;
  }

  get(): Promise<T> {
    this.#opened ??= this.#open().catch((error) => {
      this.#opened = undefined;
      throw error;
    });
    return this.#opened;
  }

  async close(): Promise<void> {
    await (await this.#opened?.catch(() => undefined))?.close();
  }
}
