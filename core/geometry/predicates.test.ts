import { expect, test } from 'vitest';
import { nudged } from '../../test/support/shapes.ts';
import { sideOfLine, tripleProductSign } from './predicates.ts';

const SCALES = [1, 2 ** -150, 2 ** -600, 2 ** -1020, 2 ** 600];

test.each(SCALES)('a point one double from a line is on the right side of it, at the scale %d', (scale) => {
  const [near, far, at] = [12 * scale, 24 * scale, 0.5 * scale];
  const sides = [1, 0, -1].map((steps) => sideOfLine(near, near, far, far, at, nudged(at, steps)));
  expect(sides).toEqual([1, 0, -1]);
});

test.each(SCALES)('so is a vector one double from a plane, at the scale %d', (scale) => {
  const at = 0.3 * scale;
  const signs = [1, 0, -1].map((steps) => tripleProductSign([0, 0, scale, at, at, 0, at, nudged(at, steps), at]));
  expect(signs).toEqual([1, 0, -1]);
});
