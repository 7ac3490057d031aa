// The ways to share a message's points among partitions. None needs a sample or bounds.
import type { TextColumn } from '../../formats/columns.ts';
import { rowRange } from '../../formats/table.ts';
import type { Arrival } from './operation.ts';

/** MurmurHash3's last step (Appleby): each bit of the input reaches each bit of the answer. */
export function scramble(value: number): number {
  let hash = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** FNV-1a, scrambled. Stored state depends on it, so it can never change. */
export function hashOfText({ bytes, starts, ends }: TextColumn, row: number): number {
  let hash = 0x811c9dc5;
  for (let at = starts[row], end = ends[row]; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return scramble(hash);
}

export function emptyRoutes(partitions: number): number[][] {
  return Array.from({ length: partitions }, () => []);
}

/** Even shares of the rows that survive pruning. The sequence says who gets the odd ones. */
export function dealOut(
  { events, sequence, partitions }: Arrival,
  survivors?: Uint32Array | number[],
): ArrayLike<number>[] {
  const rows = survivors ?? rowRange(0, events.time.length);
  if (partitions === 1) return [rows];
  const cut = (share: number) => Math.floor((rows.length * share) / partitions);
  const turn = scramble(sequence);
  return Array.from({ length: partitions }, (_, partition) => {
    const share = (partition + turn) % partitions;
    return rows.slice(cut(share), cut(share + 1));
  });
}

/** All the points of an id go to one partition. */
export function byId({ events, partitions }: Pick<Arrival, 'events' | 'partitions'>): ArrayLike<number>[] {
  if (partitions === 1) return [rowRange(0, events.time.length)];
  const routes = emptyRoutes(partitions);
  const ids = events.id as TextColumn;
  for (let row = 0; row < events.time.length; row++) routes[hashOfText(ids, row) % partitions].push(row);
  return routes;
}
