// A partition finds pieces of clusters. Pieces that hold the core points of the same cell are one cluster.
import { Arena } from '../../index/points/arena.ts';
import { sharedArray } from '../../parcel.ts';
import type { Records } from '../../partition/records.ts';
import { Groups } from './groups.ts';
import type { Lattice } from './lattice.ts';

export const NOISE = -1;

/** A parcel: what one partition found. */
export interface Pieces {
  /** row, piece… of the partition's own points, but for noise. */
  readonly members: Uint32Array;
  /** Each piece's earliest core row among the partition's own; Infinity if it has none. */
  readonly firstRows: Float64Array;
  /** cell, piece… of the cells with core points that another partition has too. A cell is known by its first row. */
  readonly links: Uint32Array;
  readonly cores: number;
}

/** A parcel. */
export interface Labels {
  /** By row: the cluster, or NOISE. */
  readonly labels: Int32Array;
  readonly clusters: number;
}

/** The DBSCAN itself is kernels/points/dbscan.ts. */
export function findPieces(received: readonly Records[], { rows, reach }: Lattice, minPoints: number): Pieces {
  const arena = Arena.open(reach.metric);
  const [{ address, count }] = arena.load([received]).runs;
  const found = arena.kernel.findPieces(address, count, rows, reach.limit, Math.min(minPoints, count + 1));
  const [members, membersLength, firstRows, pieces, links, linksLength, cores] = arena.view(Uint32Array, found, 7);
  const copied = {
    members: arena.view(Uint32Array, members, membersLength).slice(),
    firstRows: arena.view(Float64Array, firstRows, pieces).slice(),
    links: arena.view(Uint32Array, links, linksLength).slice(),
    cores,
  };
  arena.close();
  return copied;
}

/** Numbers the clusters from 0, in the order of their earliest core rows. */
export function labelRows(found: readonly Pieces[], rows: number): Labels {
  const offsets = [0];
  for (const { firstRows } of found) offsets.push(offsets[offsets.length - 1] + firstRows.length);
  const groups = new Groups(offsets[found.length]);
  // Until it takes the labels, this says which piece has each linked cell.
  const labels = sharedArray(Int32Array, rows).fill(NOISE);
  found.forEach(({ links }, partition) => {
    for (let at = 0; at < links.length; at += 2) {
      const piece = offsets[partition] + links[at + 1];
      if (labels[links[at]] === NOISE) labels[links[at]] = piece;
      else groups.join(labels[links[at]], piece);
    }
  });

  const earliest = new Float64Array(offsets[found.length]).fill(Infinity);
  found.forEach(({ firstRows }, partition) => {
    for (let piece = 0; piece < firstRows.length; piece++) {
      const group = groups.of(offsets[partition] + piece);
      earliest[group] = Math.min(earliest[group], firstRows[piece]);
    }
  });
  // And now which cluster starts at each row.
  const starts = earliest.filter((row) => row < Infinity).sort();
  for (let cluster = 0; cluster < starts.length; cluster++) labels[starts[cluster]] = cluster;
  const clusterOf = Int32Array.from(earliest, (_, piece) => labels[earliest[groups.of(piece)]]);

  labels.fill(NOISE);
  found.forEach(({ members }, partition) => {
    for (let at = 0; at < members.length; at += 2)
      labels[members[at]] = clusterOf[offsets[partition] + members[at + 1]];
  });
  return { labels, clusters: starts.length };
}
