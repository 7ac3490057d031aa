import { expect, test } from 'vitest';
import { boxRing } from '../../../test/support/exact-scan.ts';
import { nestRings } from './nesting.ts';

const ring = (points) => [...points, points[0]].flat();
const box = (...sides) => ring(boxRing(...sides));
const groups = (...rings) => nestRings(rings, 'auto').map((polygon) => polygon.map((one) => rings.indexOf(one)));

test('a lake and its island go with their land, in any order and all running one way', () => {
  expect(groups(box(4, 4, 6, 6), box(20, 0, 30, 9), box(2, 2, 8, 8), box(0, 0, 10, 10))).toEqual([[1], [3, 0, 2]]);
});

test('a hole may touch its outer ring, even at every vertex', () => {
  expect(
    groups(
      box(0, 0, 2, 2),
      ring([
        [1, 0],
        [2, 1],
        [1, 2],
        [0, 1],
      ]),
    ),
  ).toEqual([[0, 1]]);
});

test('parts that overlap or repeat stay apart, and so make a union', () => {
  expect(groups(box(0, 0, 4, 4), box(2, 2, 5, 5), box(0, 0, 4, 4))).toEqual([[0], [1], [2]]);
});

test('an island in a bay is no hole', () => {
  expect(
    groups(
      ring([
        [0, 0],
        [9, 0],
        [9, 1],
        [1, 1],
        [1, 9],
        [0, 9],
      ]),
      box(4, 4, 5, 5),
    ),
  ).toEqual([[0], [1]]);
});

test('holes are found across the antimeridian', () => {
  expect(groups(box(170, 0, -170, 9), box(-175, 1, -174, 2), box(0, 1, 1, 2))).toEqual([[0, 1], [2]]);
});

test('thousands of rings on one spot are refused', () => {
  expect(() =>
    nestRings(
      Array(3000)
        .fill(box(0, 0, 1, 1))
        .map((one, index) => one.map((value) => value + index / 1e4)),
      'auto',
    ),
  ).toThrow('too many overlapping rings');
});
