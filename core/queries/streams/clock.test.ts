import { expect, test } from 'vitest';
import { Windows } from '../windows/windows.ts';
import { EventClock } from './clock.ts';

const NOW = 1_000_000;
const clockFor = (window) => new EventClock({}, window && new Windows(window));
const admitted = (clock, seconds, arrived = NOW) =>
  Array.from(
    clock.admit(
      Float64Array.from(seconds, (each) => each * 1000),
      arrived,
      () => {},
    ).rows,
    (row) => seconds[row],
  );

test('a point is late once the watermark has reached the end of its pane, however points are batched', () => {
  const times = [1, 14.999, 9, 15, 9.999, 10];
  const apart = clockFor({ size: '20s', slide: '10s' });
  expect(times.flatMap((time) => admitted(apart, [time]))).toEqual([1, 14.999, 9, 15, 10]);
  expect(admitted(clockFor({ size: '20s', slide: '10s' }), times)).toEqual([1, 14.999, 9, 15, 10]);
});

test('a time ahead of its arrival moves the watermark only as far as the arrival', () => {
  const clock = clockFor({ size: '10s' });
  expect(admitted(clock, [4600, 4600.001])).toEqual([4600]);
  expect(clock.state.watermark).toBe(NOW - 5000);
});

test('a flush closes the last window with a point, and ticks after it leave live points in time', () => {
  const clock = clockFor({ size: '10s', slide: '5s' });
  clock.flush();
  expect(clock.state.watermark).toBe(-Infinity);
  admitted(clock, [999]);
  clock.flush();
  clock.tick(NOW);
  expect(clock.state.watermark).toBe(1_005_000);
  clock.tick(NOW + 60_000);
  expect(clock.state.watermark).toBe(1_006_000);
});

test('with no windows nothing is late, and each point carries the watermark before it', () => {
  const { rows, watermarks } = clockFor().admit(Float64Array.of(10_000, 30_000, 1000), NOW, () => {});
  expect([[...rows], [...watermarks]]).toEqual([
    [0, 1, 2],
    [-Infinity, 5000, 25_000],
  ]);
});
