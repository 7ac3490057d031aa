// A role is one process's part in a query. It has one way to mend any failure: start again from what is stored.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, TrixelError } from '../../core/errors.ts';
import { natsFailure } from '../runtime/nats/connect.ts';
import { log } from '../runtime/telemetry/log.ts';
import type { RunningQuery } from './query.ts';
import { BACKLOG_BYTES } from './records.ts';
import { noteFault } from './status.ts';

/** The longest that a role waits for messages before it looks to its other duties. */
export const WAIT_MILLISECONDS = 1000;
const CHECKPOINT_MILLISECONDS = 2000;
/** Of its backlog: what a role still has to read while the writer upstream learns that it may go on. */
const LEAST_ROOM = BACKLOG_BYTES / 2;
const LONGEST_PAUSE = 5000;
/** One failure is the usual way to recover; so many in a row are worth a user's notice. */
const FAILURES_TO_REPORT = 3;

export interface Role {
  /** How many bytes the writer upstream may run ahead of the last checkpoint, if not the usual. */
  readonly backlog?: number;
  /** Deals with the next messages, or waits a little for some. Says how many bytes it read. */
  step(): Promise<number>;
  /** Stores the state if it has changed, then trims what that makes needless. */
  checkpoint(): Promise<void>;
  close(): void;
}

export interface RunningRole<R extends Role = Role> {
  /** Absent while it starts again. */
  readonly current: R | undefined;
  /** Settles once the query's signal has aborted and the role has stopped. */
  readonly stopped: Promise<void>;
}

/** Checkpoints take at most a twentieth of the time, unless the writer upstream would otherwise have to wait. */
async function run(role: Role, signal: AbortSignal, checkpointed: () => Promise<void>): Promise<void> {
  for (let due = performance.now() + WAIT_MILLISECONDS, bytes = 0; !signal.aborted; ) {
    bytes += await role.step();
    const started = performance.now();
    const room = (role.backlog ?? BACKLOG_BYTES) - bytes;
    if (started < due && room > LEAST_ROOM && !signal.aborted) continue;
    await role.checkpoint();
    const ended = performance.now();
    [due, bytes] = [ended + Math.max(CHECKPOINT_MILLISECONDS, Math.min(20 * (ended - started), 60_000)), 0];
    await checkpointed();
  }
}

/** Fails if the role cannot start now. After that it keeps the role running until the query's signal aborts. */
export async function startRole<R extends Role>(
  query: RunningQuery,
  name: string,
  open: () => Promise<R>,
): Promise<RunningRole<R>> {
  const { signal } = query;
  const report = (error: unknown) => noteFault(query, name, messageOf(error)).catch(() => {});
  let current: R | undefined = await open().catch(async (error) => {
    if (error instanceof TrixelError && error.kind !== 'unavailable') await report(error);
    throw natsFailure(error, `starting ${name} of ${query.name}`);
  });
  // An earlier process may have left a fault.
  let isFaulty = true;
  let failures = 0;
  const recovered = async () => {
    if (isFaulty) await noteFault(query, name, '');
    [isFaulty, failures] = [false, 0];
  };
  const keepRunning = async () => {
    while (!signal.aborted) {
      try {
        current ??= await open();
        await run(current, signal, recovered);
      } catch (error) {
        if (signal.aborted) break;
        log.warn({ resource: query.name, role: name, cause: messageOf(error) }, 'starting again from the checkpoint');
        current?.close();
        current = undefined;
        isFaulty = true;
        if (++failures >= FAILURES_TO_REPORT) await report(error);
        // Uneven, so that two processes in one role do not keep undoing each other.
        const pause = Math.min(100 * 2 ** failures, LONGEST_PAUSE) * (0.5 + Math.random() / 2);
        await sleep(pause, undefined, { signal }).catch(() => {});
      }
    }
    current?.close();
  };
  return {
    get current() {
      return current;
    },
    stopped: keepRunning(),
  };
}
