import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { CrossingFinder } from './crossing.ts';

const closed = (points) => [...points, points[0]];

function anyPairCrosses(ring) {
  const side = (a, b, p) => Math.sign((b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]));
  const edges = ring.slice(1).map((end, index) => [ring[index], end]);
  return edges.some(([a, b]) =>
    edges.some(([c, d]) => side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0),
  );
}

test('it agrees with a test of every pair of edges', () => {
  const random = seeded(3);
  const finder = new CrossingFinder();
  const tally = [0, 0];
  for (let round = 0; round < 1500; round++) {
    const count = 4 + Math.floor(random() * 30);
    const ring = closed(
      Array.from({ length: count }, (_, vertex) => {
        const angle = (2 * Math.PI * (vertex + (random() < 0.08 ? 2.5 : 0))) / count;
        const radius = 6 + random() * 4;
        return [Math.round(radius * Math.cos(angle)), Math.round(radius * Math.sin(angle))];
      }),
    );
    const crosses = anyPairCrosses(ring);
    tally[Number(crosses)]++;
    expect(finder.planar(ring.flat()), JSON.stringify(ring)).toBe(crosses ? 'self-crossing' : undefined);
  }
  expect(Math.min(...tally)).toBeGreaterThan(300);
});

test('it gives up on a comb whose every tooth lies in the box of every other', () => {
  const teeth = Array.from({ length: 5000 }, (_, tooth) => (tooth % 2 ? [tooth + 1e6, 1e6] : [tooth, 0]));
  expect(new CrossingFinder().planar(closed([...teeth, [2e6, -1], [0, -1]]).flat())).toBe('unchecked');
});

test('on the sphere it follows great circles', () => {
  // The southern edge bows north, past the notch.
  const ring = [0, 40, 40, 40, 40, 50, 20, 41, 0, 50, 0, 40];
  const finder = new CrossingFinder();
  expect([finder.planar(ring), finder.spherical(ring)]).toEqual([undefined, 'self-crossing']);
});
