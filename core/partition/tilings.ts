// The schemes that make one box for each partition. The outer boxes reach to the ends of the globe.
import { cosLatitude } from '../geometry/distance.ts';
import type { Cut } from './cuts.ts';
import { extentOf, type Positions, splitRun } from './sample.ts';

/** Some of the sample, and the partitions that are to share it. */
interface Share {
  readonly start: number;
  readonly end: number;
  readonly first: number;
  readonly partitions: number;
}

/** Where to cut a share of several partitions, and how many of them lie on the low side. */
type Choose = (share: Share) => { axis: number; at: number; low: number };

function tile(sample: Positions, partitions: number, choose: Choose): Cut {
  const cut = (share: Share): Cut => {
    if (share.partitions === 1) return share.first;
    const { axis, at, low } = choose(share);
    const middle = splitRun(sample, share.start, share.end, axis, at);
    return {
      axis,
      at,
      low: cut({ ...share, end: middle, partitions: low }),
      high: cut({ start: middle, end: share.end, first: share.first + low, partitions: share.partitions - low }),
    };
  };
  return cut({ start: 0, end: sample.lon.length, first: 0, partitions });
}

/** The cut that gives `low` partitions their part of the points. With no points, any line will do. */
function evenly(sample: Positions, share: Share, axis: number, low: number): ReturnType<Choose> {
  const values = (axis === 0 ? sample.lon : sample.lat).slice(share.start, share.end).sort();
  return { axis, at: values[Math.floor((values.length * low) / share.partitions)] ?? 0, low };
}

function groundShape([west, south, east, north]: number[]): { width: number; height: number } {
  return { width: (east - west) * cosLatitude((south + north) / 2), height: north - south };
}

/** Equal cells over the sample's extent, as near to square as the number of partitions allows. */
export function gridCuts(sample: Positions, partitions: number): Cut {
  const extent = extentOf(sample);
  const { width, height } = groundShape(extent);
  const longerSide = (columns: number): number => Math.max(width / columns, (height * columns) / partitions);
  let columns = 1;
  for (let count = 2; count <= partitions; count++) {
    if (partitions % count === 0 && longerSide(count) < longerSide(columns)) columns = count;
  }
  const rows = partitions / columns;
  const line = (axis: number, part: number): number => extent[axis] + (extent[axis + 2] - extent[axis]) * part;
  return tile(sample, partitions, ({ first, partitions: count }) => {
    const low = count > rows ? ((count / rows) >> 1) * rows : count >> 1;
    return count > rows
      ? { axis: 0, at: line(0, (first + low) / partitions), low }
      : { axis: 1, at: line(1, ((first + low) % rows) / rows), low };
  });
}

/** A KDB tree: the longer side of each box is cut so that both parts get their share. */
export function kdbCuts(sample: Positions, partitions: number): Cut {
  return tile(sample, partitions, (share) => {
    const { width, height } = groundShape(extentOf(sample, share.start, share.end));
    return evenly(sample, share, width > height ? 0 : 1, share.partitions >> 1);
  });
}

/** The leaves of a Sort-Tile-Recursive R-tree: even slices, each cut into even tiles. */
export function strCuts(sample: Positions, partitions: number): Cut {
  const perSlice = Math.ceil(Math.sqrt(partitions));
  return tile(sample, partitions, (share) => {
    const slices = Math.ceil(share.partitions / perSlice);
    return slices > 1
      ? evenly(sample, share, 0, (slices >> 1) * perSlice)
      : evenly(sample, share, 1, share.partitions >> 1);
  });
}
