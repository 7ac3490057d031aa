import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { KeyedQueue } from './queue.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function started(work, width = 2) {
  const passes = [];
  const failed = vi.fn();
  const queue = new KeyedQueue({ width, failed, work: (key) => passes.push(key) && work(key) });
  queue.start();
  return { queue, passes, failed };
}

test('changes during a pass lead to one more, and never to two at once', async () => {
  const { queue, passes } = started(() => sleep(100));
  queue.add('a');
  await vi.advanceTimersByTimeAsync(10);
  for (let change = 0; change < 5; change++) queue.add('a');
  await vi.advanceTimersByTimeAsync(10);
  expect(passes).toEqual(['a']);
  await vi.runAllTimersAsync();
  expect(passes).toEqual(['a', 'a']);
});

test('a key that hangs holds up no other', async () => {
  const { queue, passes } = started((key) => (key === 'stuck' ? new Promise(() => {}) : sleep(1)));
  for (const key of ['stuck', 'a', 'b']) queue.add(key);
  await vi.runAllTimersAsync();
  expect(passes).toEqual(['stuck', 'a', 'b']);
});

test('a failure is tried again after waits that grow to a minute, until it passes', async () => {
  const times = [];
  const { queue, failed } = started(async () => {
    if (times.push(Date.now()) < 15) throw new Error('not yet');
  });
  queue.add('a');
  await vi.runAllTimersAsync();
  const waits = times.slice(1).map((time, place) => time - times[place]);
  expect(failed).toHaveBeenCalledTimes(14);
  expect(waits[0]).toBeLessThanOrEqual(100);
  expect(waits.at(-1)).toBeGreaterThanOrEqual(45_000);
  expect(Math.max(...waits)).toBeLessThanOrEqual(60_000);
});

test('a pass can ask to run again, and stopping waits for the one in hand but cancels the next', async () => {
  const { queue, passes } = started(() => sleep(100).then(() => 1000));
  queue.add('a');
  await vi.advanceTimersByTimeAsync(1150);
  const stopped = vi.fn();
  queue.stop().then(stopped);
  await vi.advanceTimersByTimeAsync(10);
  expect(stopped).not.toHaveBeenCalled();
  await vi.runAllTimersAsync();
  expect(stopped).toHaveBeenCalled();
  expect(passes).toEqual(['a', 'a']);
});
