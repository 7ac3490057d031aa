// A partition finds pieces of clusters. Pieces that hold the core points of the same cell are one cluster.
import type { Reach } from '../../geometry/distance.ts';
import { sharedArray } from '../../parcel.ts';
import { Field, type Records } from '../../partition/records.ts';
import { cellsOf } from './cells.ts';
import { Dbscan, NOISE } from './dbscan.ts';
import { Groups } from './groups.ts';
import type { Lattice } from './lattice.ts';
import { Holding } from './spread.ts';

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

export function findPieces(points: Records, lattice: Lattice, reach: Reach, minPoints: number): Pieces {
  const cells = cellsOf(points, lattice);
  const dbscan = new Dbscan(cells, reach, minPoints);
  const { starts, places } = cells;
  const rowOf = (point: number) => points.values[places[point] * Field.Size + Field.Row];
  const pieceOf = new Int32Array(cells.count).fill(NOISE);
  const firstRows: number[] = [];
  for (let cell = 0; cell < cells.count; cell++) {
    if (dbscan.coreEnds[cell] === starts[cell]) continue;
    const first = dbscan.clusterOf(cell);
    pieceOf[cell] = first === cell ? firstRows.push(Infinity) - 1 : pieceOf[first];
  }

  const members = new Uint32Array(2 * places.length);
  const links: number[] = [];
  let size = 0;
  let cores = 0;
  for (let cell = 0; cell < cells.count; cell++) {
    const holding = points.values[places[starts[cell]] * Field.Size + Field.Id];
    const piece = pieceOf[cell];
    if (piece !== NOISE && holding !== Holding.Own) {
      let first = Infinity;
      for (let point = starts[cell]; point < starts[cell + 1]; point++) first = Math.min(first, rowOf(point));
      links.push(first, piece);
    }
    if (holding === Holding.Copy) continue;
    cores += dbscan.coreEnds[cell] - starts[cell];
    if (piece !== NOISE) firstRows[piece] = Math.min(firstRows[piece], rowOf(starts[cell]));
    for (let point = starts[cell]; point < starts[cell + 1]; point++) {
      const joined = point < dbscan.coreEnds[cell] ? cell : dbscan.nearestCore(cell, point);
      if (joined === NOISE) continue;
      members[size++] = rowOf(point);
      members[size++] = pieceOf[joined];
    }
  }
  return {
    members: members.slice(0, size),
    firstRows: Float64Array.from(firstRows),
    links: Uint32Array.from(links),
    cores,
  };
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
