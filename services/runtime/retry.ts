import { setTimeout as sleep } from 'node:timers/promises';

export interface RetryOptions {
  /** Whether to try again after this failure. `attempts` counts those made so far. */
  worthRetrying(error: unknown, attempts: number): boolean;
  /** In milliseconds. Pauses double up to this. */
  readonly longestPause?: number;
  /** Ends the waiting. The last failure is what is thrown. */
  readonly signal?: AbortSignal;
}

const FIRST_PAUSE = 10;

export async function retrying<T>(attempt: () => Promise<T>, options: RetryOptions): Promise<T> {
  const { worthRetrying, longestPause = 2000, signal } = options;
  for (let attempts = 1; ; attempts++) {
    try {
      return await attempt();
    } catch (error) {
      if (!worthRetrying(error, attempts)) throw error;
      // Uneven pauses keep callers that failed together from coming back together.
      const pause = Math.min(FIRST_PAUSE * 2 ** (attempts - 1), longestPause) * (0.5 + Math.random() / 2);
      await sleep(pause, undefined, { signal }).catch(() => Promise.reject(error));
    }
  }
}
