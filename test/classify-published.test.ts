import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { trixel } from './support/cli.ts';
import { reference, referenceTest } from './support/reference.ts';

const linesOf = (text) => text.trim().split(/\r?\n/);

/** Each rectangle as its text, with its count. */
async function countInBoxes(points, boxes, ...flags) {
  const { stdout } = await trixel([
    'count',
    reference(`asu/${points}`),
    '--regions',
    reference(`asu/${boxes}`),
    ...flags,
  ]);
  const rectangles = linesOf(readFileSync(reference(`asu/${boxes}`), 'utf8'));
  return linesOf(stdout)
    .slice(1)
    .map((line, row) => [rectangles[row], Number(line.split(',')[1])]);
}

const pairs = (counts) => counts.reduce((sum, [, count]) => sum + count, 0);

referenceTest('the published hot zones come out', async () => {
  const totals = new Map();
  for (const [rectangle, count] of await countInBoxes('point-hotzone.csv', 'zone-hotzone.csv', '--point', '6')) {
    if (count > 0) totals.set(rectangle, (totals.get(rectangle) ?? 0) + count);
  }
  const published = linesOf(readFileSync(reference('asu/hotzone-example-answer.csv'), 'utf8'));
  expect([...totals].map(([rectangle, count]) => `"${rectangle}",${count}`).sort()).toEqual(published.sort());
});

referenceTest('the small range join has its 7,612 pairs', async () => {
  expect(pairs(await countInBoxes('arealm10000.csv', 'zcta10000.csv'))).toBe(7612);
});

referenceTest('the large range join has its 222,961 pairs in 25,743 distinct rectangles', async () => {
  const counts = await countInBoxes('arealm.csv', 'zcta510.csv');
  expect(pairs(counts)).toBe(222_961);
  expect(new Set(counts.filter(([, count]) => count > 0).map(([rectangle]) => rectangle)).size).toBe(25_743);
});
