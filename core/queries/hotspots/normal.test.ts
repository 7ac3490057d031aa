import { expect, test } from 'vitest';
import { twoSidedP } from './normal.ts';

// From Python's math.erfc.
test.each([
  [0, 1.0],
  [0.5, 0.6170750774519738],
  [-1.959963984540054, 0.05000000000000004],
  [2.82, 0.004802364948378509],
  [2.83, 0.004654800413463109],
  [5, 5.733031437583892e-7],
  [30, 9.813427854297528e-198],
])('z = %d has p = %d', (z, p) => expect(twoSidedP(z) / p).toBeCloseTo(1, 11));
