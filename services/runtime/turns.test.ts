import { setImmediate as settled } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Turns } from './turns.ts';

function queue(room) {
  const turns = new Turns(room);
  const running = new Map();
  const add = (name, size, signal = new AbortController().signal) =>
    turns.take(size, signal, () => new Promise((resolve, reject) => running.set(name, { resolve, reject })));
  const end = (name, how = 'resolve') => {
    running.get(name)[how](name);
    running.delete(name);
  };
  return { add, end, now: () => settled().then(() => [...running.keys()]) };
}

test('work starts in order as room is freed, also by a failure, and what is larger than the room runs alone', async () => {
  const { add, end, now } = queue(10);
  const outcomes = Promise.allSettled([add('a', 6), add('b', 4), add('huge', 99), add('c', 1)]);
  expect(await now()).toEqual(['a', 'b']);
  end('a');
  expect(await now()).toEqual(['b']);
  end('b', 'reject');
  expect(await now()).toEqual(['huge']);
  end('huge');
  expect(await now()).toEqual(['c']);
  end('c');
  expect((await outcomes).map(({ value }) => value)).toEqual(['a', undefined, 'huge', 'c']);
});

test('work whose caller has left is never started, and holds up nothing', async () => {
  const { add, now } = queue(10);
  const caller = new AbortController();
  const [, left] = [add('a', 6), add('left', 6, caller.signal), add('b', 4)];
  caller.abort(new Error('gone'));
  await expect(left).rejects.toThrow('gone');
  expect(await now()).toEqual(['a', 'b']);
});
