// Rows that wait for a partition map, and how they are dealt out once there is one.

import { discard } from '../../discard.ts';
import type { Reach } from '../../geometry/distance.ts';
import type { Arena } from '../../index/points/arena.ts';
import type { PartitionMap } from '../../partition/map.ts';
import { moveIds, TextPool } from '../../partition/records.ts';
import type { Outbox } from '../outbox.ts';
import type { PointBatch } from '../stage.ts';

const PIECE_ROWS = 2 ** 16;

/** A parcel: rows that follow each other, bad ones included. */
export interface Piece {
  readonly firstRow: number;
  readonly length: number;
  /** The longitudes, then the latitudes, then any ids, as records have them. */
  readonly columns: Float64Array;
  readonly text?: Uint8Array;
}

/** Gathers batches into pieces. */
export class PieceMaker {
  #columns: Float64Array[];
  #pool = new TextPool();
  #firstRow = 0;
  #length = 0;

  constructor(withIds: boolean) {
    this.#columns = Array.from({ length: withIds ? 3 : 2 }, () => new Float64Array(0));
  }

  hasRoomFor({ length }: PointBatch): boolean {
    return this.#length + length <= this.#columns[0].length;
  }

  /** A batch that it has no room for must be the first of its piece. */
  add(batch: PointBatch): void {
    const size = Math.max(batch.length, PIECE_ROWS);
    if (!this.hasRoomFor(batch)) this.#columns = this.#columns.map(() => new Float64Array(size));
    const [lon, lat, ids] = this.#columns;
    const start = this.#length;
    if (start === 0) this.#firstRow = batch.firstRow;
    this.#length += batch.length;
    lon.set(batch.lon, start);
    lat.set(batch.lat, start);
    if (!ids) return;
    const whole = batch.wholeIds();
    if (whole) ids.set(whole.subarray(0, batch.length), start);
    else this.#pool.addIds(batch.ids(), ids.subarray(start, this.#length));
  }

  /** What was added since the last call. */
  take(): Piece | undefined {
    const length = this.#length;
    if (length === 0) return undefined;
    const columns = new Float64Array(this.#columns.length * length);
    for (const [at, column] of this.#columns.entries()) columns.set(column.subarray(0, length), at * length);
    const text = this.#pool.finish();
    this.#pool = new TextPool();
    this.#length = 0;
    return { firstRow: this.#firstRow, length, columns, text };
  }
}

/** Sends a point to its partitions. The first one that it names is the point's own, and the rest get copies. */
export type Router = (
  lon: number,
  lat: number,
  row: number,
  id: number,
  send: (partition: number, id: number) => void,
) => void;

/** Lets the kernel place the points that are far from every border and crowd. */
export function loadMap(arena: Arena, map: PartitionMap): void {
  const { cuts, root, table, side, frame, unsettled } = map.shortcut;
  arena.kernel.useMap(
    arena.put(cuts),
    cuts.length,
    root,
    arena.put(table),
    side,
    arena.put(frame),
    arena.put(unsettled),
  );
}

/** Deals out pieces, and gives how many copies each partition got. The ids point into the pieces' joined text. */
export function dealPieces(
  arena: Arena,
  pieces: readonly Piece[],
  { partitions, reach, router }: { partitions: number; reach?: Reach; router: Router },
  outbox: Outbox,
): Float64Array {
  const { kernel } = arena;
  const copies = new Float64Array(partitions);
  const longest = pieces.reduce((most, { length }) => Math.max(most, length), 0);
  const address = kernel.allocate(3 * longest, Float64Array.BYTES_PER_ELEMENT);
  const owners = kernel.allocate(longest, Int32Array.BYTES_PER_ELEMENT);
  let textStart = 0;
  for (const { firstRow, length, columns, text } of pieces) {
    const loaded = arena.view(Float64Array, address, columns.length);
    loaded.set(columns);
    if (text) moveIds(loaded.subarray(2 * length), 1, textStart);
    const withIds = columns.length > 2 * length;
    kernel.findOwners(address, length, reach?.limit ?? -1, owners);
    const dealFrom = (row: number) => kernel.postRows(row, address, length, owners, firstRow, +withIds, outbox.address);
    let row = dealFrom(0);
    let sent = 0;
    const send = (partition: number, id: number): void => {
      outbox.post(partition, columns[row], columns[length + row], firstRow + row, id);
      if (sent++ > 0) copies[partition]++;
    };
    for (; row < length; row = dealFrom(row + 1), sent = 0) {
      const id = withIds ? columns[2 * length + row] : 0;
      router(columns[row], columns[length + row], firstRow + row, id < 0 ? id - textStart : id, send);
    }
    discard(columns);
    textStart += text?.length ?? 0;
  }
  return copies;
}
