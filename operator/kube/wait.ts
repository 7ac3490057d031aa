import { setTimeout } from 'node:timers/promises';

/** Ends early, and without an error, when `signal` aborts. */
export async function pause(ms: number, signal: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => {});
}

/** The wait after a number of failures in a row. It doubles, and varies so that retries spread out. */
export function backoffMs(failures: number, mostMs: number): number {
  return Math.min(100 * 2 ** failures, mostMs) * (0.75 + Math.random() / 4);
}
