// The caller's side of kernels/points/stripes.ts, which shares the grid's columns out among partitions.
import { Arena } from '../../index/points/arena.ts';
import { Outbox } from '../outbox.ts';
import type { ScanTask } from '../stage.ts';
import { type Extent, type Grid, OUTSIDE } from './grid.ts';

const BLOCK_ROWS = 4096;
/** More than the rows of any grid. */
const PLACES_A_COLUMN = 2 ** 26;

/** A parcel. */
export interface Scanned {
  readonly extent: Extent;
  readonly outside: number;
}

/** The kernel's number for a spot. */
export function placeOf({ rows }: Grid, spot: number): number {
  const column = Math.floor(spot / rows);
  return column * PLACES_A_COLUMN + (spot - column * rows);
}

export function openStripes(grid: Grid, partitions: number): Arena {
  const arena = Arena.open();
  arena.kernel.useStripes(arena.put(grid.frame), +(grid.step !== undefined), partitions);
  return arena;
}

/** Places the rows that the kernel left, and says how many of them are outside the bounds. */
function placeAtEdges(
  grid: Grid,
  lon: Float64Array,
  lat: Float64Array,
  rows: Int32Array,
  places: Float64Array,
): number {
  let outside = 0;
  for (let at = 0; at < rows.length; at++) {
    const spot = grid.spotOf(lon[rows[at]], lat[rows[at]]);
    if (spot === OUTSIDE) outside++;
    else places[rows[at]] = placeOf(grid, spot);
  }
  return outside;
}

function findSteps(grid: Grid, times: Float64Array, steps: Float64Array): void {
  for (let row = 0; row < times.length; row++) steps[row] = grid.stepOf(times[row]);
}

/** Routes the task's points to the exchange `counts`, as counts of cells. */
export async function dealCounts(task: ScanTask, grid: Grid, partitions: number): Promise<Scanned> {
  const arena = openStripes(grid, partitions);
  const { kernel } = arena;
  const outbox = new Outbox(arena, partitions, 1);
  const [places, lats, steps, unsure] = [0, 1, 2, 3].map(() =>
    kernel.allocate(BLOCK_ROWS, Float64Array.BYTES_PER_ELEMENT),
  );
  const block = (address: number) => arena.view(Float64Array, address, BLOCK_ROWS);
  let outside = 0;
  kernel.openDeal(outbox.address);
  for await (const batch of task.batches) {
    for (let from = 0; from < batch.length; from += BLOCK_ROWS) {
      const lon = batch.lon.subarray(from, from + BLOCK_ROWS);
      const lat = batch.lat.subarray(from, from + BLOCK_ROWS);
      block(places).set(lon);
      block(lats).set(lat);
      const left = kernel.findPlaces(places, lats, lon.length, unsure);
      if (left > 0) outside += placeAtEdges(grid, lon, lat, arena.view(Int32Array, unsure, left), block(places));
      if (grid.step !== undefined) findSteps(grid, batch.times().subarray(from, from + BLOCK_ROWS), block(steps));
      kernel.dealPlaces(places, steps, lon.length);
    }
  }
  const [points, ...ends] = arena.view(Float64Array, kernel.closeDeal(), 7);
  outbox.send(task, 'counts', undefined);
  arena.close();
  return { extent: { points, least: ends.slice(0, 3), most: ends.slice(3) }, outside };
}
