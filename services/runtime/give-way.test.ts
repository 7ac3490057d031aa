import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { giveWay } from './give-way.ts';

/** Other work, which takes a millisecond in each of `turns` turns of the event loop. */
function call(turns) {
  const state = { left: turns };
  const work = async () => {
    for (await setImmediate(); state.left > 0; await setImmediate()) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      state.left--;
    }
  };
  return Object.assign(state, { done: work() });
}

test('a role lets a call of several turns finish, but goes on under calls that never end', async () => {
  for (const [turns, left] of [
    [5, 0],
    [Infinity, Infinity],
  ]) {
    // Past the slice that the role was last given.
    await sleep(5);
    const other = call(turns);
    await giveWay();
    expect(other.left).toBe(left);
    other.left = 0;
    await other.done;
  }
});
