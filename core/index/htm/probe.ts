import { cross, crossings, ON_ARC, type Vector, vectorAt } from '../../geometry/sphere.ts';
import { GROUP_HEADER, groupTail } from '../cells.ts';
import type { Matches } from '../matches.ts';
import type { Htm } from './build.ts';
import { isAside } from './rings.ts';
import { findInterval } from './skip-list.ts';
import { firstId, trixelId } from './trixels.ts';

/** Adds the regions of one point, exactly: those that hold its trixel's reference point, changed by each edge between. */
export function probeHtm(htm: Htm, point: Vector, matches: Matches): void {
  const { groups, vectors, depth } = htm;
  const interval = findInterval(htm.intervals, firstId(trixelId(point, depth), depth));
  const reference = vectorAt(htm.references, interval);
  const normal = cross(reference, point);
  let group = matches.nextGroup(groups, htm.values[interval]);
  while (group >= 0) {
    const tail = groupTail(groups, group);
    let mask = groups[group + 1];
    let onBorder = 0;
    for (let at = group + GROUP_HEADER; at < tail; at += 2) {
      const edge = groups[at];
      if (isAside(vectors, edge, normal)) continue;
      const crossed = crossings(vectorAt(vectors, edge), vectorAt(vectors, edge + 1), reference, point);
      if (crossed === ON_ARC) onBorder |= groups[at + 1];
      else if (crossed === 1) mask ^= groups[at + 1];
    }
    matches.addGroup(groups, group, mask | onBorder);
    group = matches.nextGroup(groups, groups[tail]);
  }
}
