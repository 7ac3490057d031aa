import { sideOfLine } from '../../geometry/predicates.ts';
import { GROUP_HEADER, groupTail } from '../cells.ts';
import type { Matches } from '../matches.ts';
import { NO_REGION } from '../region-index.ts';
import { flips, NODE_BIT, NODE_LIMIT, type Trie, UNDERFLOW } from './layout.ts';

function cellAt({ grid, table, nodes }: Trie, x: number, y: number): number {
  if (x < grid.west || x > grid.east || y < grid.south || y > grid.north) return NO_REGION;
  const u = ((x - grid.west) * grid.scale) | 0;
  const v = ((y - grid.south) * grid.scale) | 0;
  let value = table[(v >> grid.shift) * grid.columns + (u >> grid.shift)];
  for (let shift = grid.shift - 2; value < NODE_LIMIT; shift -= 2) {
    value = nodes[(value ^ NODE_BIT) + 4 * ((v >> shift) & 3) + ((u >> shift) & 3)];
  }
  return value;
}

const isBetween = (value: number, a: number, b: number): boolean => value >= Math.min(a, b) && value <= Math.max(a, b);

/** Adds the regions of one point, exactly. False if it was within the trie's slack of an edge. */
export function probeTrie(trie: Trie, x: number, y: number, matches: Matches): boolean {
  const { groups, coordinates } = trie;
  const { slack } = trie.grid;
  let clear = true;
  let group = matches.nextGroup(groups, cellAt(trie, x, y));
  while (group >= 0) {
    const tail = groupTail(groups, group);
    let mask = groups[group + 1];
    let onBorder = 0;
    for (let at = group + GROUP_HEADER; at < tail; at += 2) {
      const a = (groups[at] >> 2) << 1;
      const ax = coordinates[a];
      const ay = coordinates[a + 1];
      const bx = coordinates[a + 2];
      const by = coordinates[a + 3];
      let side = (bx - ax) * (y - ay) - (by - ay) * (x - ax);
      if (Math.abs(side) <= (Math.abs(bx - ax) + Math.abs(by - ay)) * slack + UNDERFLOW) {
        clear = false;
        side = sideOfLine(ax, ay, bx, by, x, y);
        if (side === 0 && isBetween(x, ax, bx) && isBetween(y, ay, by)) onBorder |= groups[at + 1];
      }
      mask ^= groups[at + 1] & -flips(groups[at], +(ay > y), +(by > y), +(side > 0));
    }
    matches.addGroup(groups, group, mask | onBorder);
    group = matches.nextGroup(groups, groups[tail]);
  }
  return clear;
}
