// Stream roles share a thread with calls. A call takes several turns of the event loop, and would wait for a slice of
// the roles' work in each, so they stand back until the loop has nothing else to do.
import { setImmediate } from 'node:timers/promises';

const SLICE_MILLISECONDS = 0.5;
/** A turn as short as this did no work. */
const IDLE_MILLISECONDS = 0.05;
/** So that a flood of calls slows a stream, and does not stop it. */
const MOST_TURNS = 8;

let sliceEnd = 0;
let waiting: Promise<void> | undefined;

async function untilIdle(): Promise<void> {
  // This one may come before the sockets are looked at.
  await setImmediate();
  for (let turn = 0, took = Infinity; turn < MOST_TURNS && took > IDLE_MILLISECONDS; turn++) {
    const started = performance.now();
    await setImmediate();
    took = performance.now() - started;
  }
  sliceEnd = performance.now() + SLICE_MILLISECONDS;
  waiting = undefined;
}

/** To be awaited between messages. */
export function giveWay(): Promise<void> | undefined {
  if (performance.now() >= sliceEnd) waiting ??= untilIdle();
  return waiting;
}
