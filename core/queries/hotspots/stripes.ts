// The caller's side of kernels/points/stripes.ts, which shares the grid's columns out among partitions.
import { Arena } from '../../index/points/arena.ts';
import { Outbox } from '../neighbours/outbox.ts';
import type { ScanTask } from '../stage.ts';
import { type Extent, type Grid, OUTSIDE } from './grid.ts';

const BLOCK_ROWS = 4096;

/** A parcel. */
export interface Scanned {
  readonly extent: Extent;
  readonly outside: number;
}

export function openStripes(grid: Grid, partitions: number): Arena {
  const arena = Arena.open();
  arena.kernel.useStripes(grid.columns, grid.rows, +(grid.step !== undefined), partitions);
  return arena;
}

/** Lists the spots of some rows, and from BLOCK_ROWS on their steps. */
class SpotLister {
  points = 0;
  outside = 0;

  /** Gives the length of the list. */
  list(grid: Grid, lon: Float64Array, lat: Float64Array, times: Float64Array | undefined, spots: Float64Array): number {
    let length = 0;
    for (let row = 0; row < lon.length; row++) {
      if (Number.isNaN(lon[row])) continue;
      const spot = grid.spotOf(lon[row], lat[row]);
      if (times) spots[BLOCK_ROWS + length] = grid.stepOf(times[row]);
      if (spot === OUTSIDE) this.outside++;
      else spots[length++] = spot;
    }
    this.points += length;
    return length;
  }
}

/** Routes the task's points to the exchange `counts`, as counts of cells. */
export async function dealCounts(task: ScanTask, grid: Grid, partitions: number): Promise<Scanned> {
  const arena = openStripes(grid, partitions);
  const { kernel } = arena;
  const outbox = new Outbox(arena, partitions, 1);
  const spots = kernel.allocate(2 * BLOCK_ROWS, Float64Array.BYTES_PER_ELEMENT);
  const lister = new SpotLister();
  kernel.openDeal(outbox.address);
  for await (const batch of task.batches) {
    const times = grid.step === undefined ? undefined : batch.times();
    for (let from = 0; from < batch.length; from += BLOCK_ROWS) {
      const part = (column: Float64Array) => column.subarray(from, from + BLOCK_ROWS);
      const list = arena.view(Float64Array, spots, 2 * BLOCK_ROWS);
      const length = lister.list(grid, part(batch.lon), part(batch.lat), times && part(times), list);
      kernel.dealSpots(spots, spots + BLOCK_ROWS * Float64Array.BYTES_PER_ELEMENT, length);
    }
  }
  const seen = [...arena.view(Float64Array, kernel.closeDeal(), 6)];
  outbox.send(task, 'counts', undefined);
  arena.close();
  return { extent: { points: lister.points, least: seen.slice(0, 3), most: seen.slice(3) }, outside: lister.outside };
}
