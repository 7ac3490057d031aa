import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/random.ts';
import { closeness, streetGraph } from './centrality.ts';

const street = (...corners) => corners.map(([x, y]) => ({ x, y }));

test('bends are no junctions, and a street ends where it leaves the zone', () => {
  const streets = [street([0, 0], [1, 1], [2, 0], [3, 0], [9, 0]), street([2, 0], [2, -1]), street([2, -1], [2, -2])];
  const graph = streetGraph(streets, ({ x }) => x < 5);
  expect(graph.streets).toEqual([[0], [0, 1], [2], [0]]);
  expect([...closeness(graph, 0, 4)]).toEqual([0.6, 1, 0.6, 0.6]);
});

test('closeness, in any shares, is that of all shortest paths by Floyd and Warshall, in a graph of several parts', () => {
  const random = seeded(8);
  const spot = () => [Math.floor(60 * random()), 0];
  const graph = streetGraph(
    [...Array.from({ length: 55 }, () => street(spot(), spot())), street([0, 5], [1, 5])],
    () => true,
  );
  const { starts, neighbours, streets } = graph;
  const steps = streets.map((_, from) =>
    streets.map((_, to) =>
      from === to ? 0 : neighbours.subarray(starts[from], starts[from + 1]).includes(to) ? 1 : Infinity,
    ),
  );
  for (const via of steps.keys())
    for (const row of steps) for (const to of row.keys()) row[to] = Math.min(row[to], row[via] + steps[via][to]);
  expect(steps[0]).toContain(Infinity);

  const expected = steps.map((row) => {
    const reached = row.filter((length) => length > 0 && length < Infinity);
    return expect.closeTo((reached.length / reached.reduce((a, b) => a + b)) * (reached.length / (row.length - 1)), 12);
  });
  expect([...closeness(graph, 0, 7), ...closeness(graph, 7, steps.length)]).toEqual(expected);
});
