import { cross, crossings, ON_ARC, type Vector, vectorAt } from '../../geometry/sphere.ts';
import { GROUP_HEADER, groupAt, groupTail } from '../cells.ts';
import type { Matches } from '../matches.ts';
import { NO_REGION } from '../region-index.ts';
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
  let value = htm.values[interval];
  while (value < NO_REGION) {
    const group = groupAt(value);
    const tail = groupTail(groups, group);
    value = groups[tail];
    if (!matches.needs(groups, group)) continue;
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
  }
  if (value !== NO_REGION) matches.add(value);
}
