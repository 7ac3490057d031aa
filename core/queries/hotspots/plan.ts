// The scan deals counts out by column. Each partition scores its columns, and sends the cells on by how hot they
// are, so that the last stage sorts and writes one band of scores in each task.
import type { HotspotsSpec } from '../../api/operations/analytics.ts';
import { counted } from '../../errors.ts';
import type { PartitionStage, Planner, ScanStage, Stage, StageResults } from '../stage.ts';
import { type Cube, type Extent, Grid, joinExtents, needsLatitude, noExtent } from './grid.ts';
import {
  byScore,
  columnsOf,
  deviationOf,
  HOTSPOT_COLUMNS,
  type Moments,
  Scored,
  Scorer,
  spreadOf,
  valuesOf,
} from './score.ts';
import { addDealt, ownerOf, StripeDealer } from './stripes.ts';

/** Of a larger grid, the cells that have no point in or beside them are not listed. */
const MOST_CELLS_LISTED_WHOLE = 100_000;
const PARTITIONS = 32;
const BANDS = 48;
const BATCH_ROWS = 8192;

interface Scanned {
  readonly extent: Extent;
  readonly outside: number;
}

interface Banded extends Moments {
  /** How many cells each band has. */
  readonly sizes: Float64Array;
}

const cubeOf = (results: StageResults): Cube => results.cells as Cube;

/** Gives the latitude midway between the data's lowest and highest. */
const latitudeStage: ScanStage<number[]> = {
  name: 'latitude',
  input: 0,
  needs: {},
  async evaluate({ batches }) {
    let [south, north] = [90, -90];
    for await (const { lat } of batches) {
      for (let row = 0; row < lat.length; row++) {
        if (lat[row] < south) south = lat[row];
        if (lat[row] > north) north = lat[row];
      }
    }
    return [south, north];
  },
  combine: (earlier, later) => [Math.min(earlier[0], later[0]), Math.max(earlier[1], later[1])],
  merge: ([south, north] = [0, 0]) => (south + north) / 2,
};

/** Splits cells into bands, the hottest first: two for each doubling of the sum that a whole neighbourhood needs. */
function inBands(cube: Cube, cells: Float64Array): Float64Array[] {
  const weight = Math.min(cube.steps > 1 ? 27 : 9, cube.cells - 1);
  const [spread, expected] = [weight > 0 ? spreadOf(cube, weight) : 1, (cube.points / cube.cells) * weight];
  const sum = new Float32Array(1);
  const bits = new Int32Array(sum.buffer);
  const bands = new Uint8Array(cells.length / Scored.Size);
  const sizes = new Uint32Array(BANDS);
  for (let cell = 0; cell < bands.length; cell++) {
    sum[0] = Math.max(cells[cell * Scored.Size + Scored.Score] * spread + expected + 0.25, 1);
    // The exponent and the first bit after it, from those of 1.
    bands[cell] = Math.max(BANDS - 1 - ((bits[0] - 0x3f800000) >> 22), 0);
    sizes[bands[cell]] += Scored.Size;
  }
  const lists = Array.from(sizes, (size) => new Float64Array(size));
  sizes.fill(0);
  for (let cell = 0; cell < bands.length; cell++) {
    const band = bands[cell];
    for (let field = 0; field < Scored.Size; field++) lists[band][sizes[band]++] = cells[cell * Scored.Size + field];
  }
  return lists;
}

/** Each piece is in order of key, and they take turns by whole stripes. */
function inKeyOrder(pieces: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(pieces.reduce((sum, { length }) => sum + length, 0));
  const next = pieces.map(() => 0);
  for (let filled = 0; filled < all.length; ) {
    let [lowest, least, second] = [0, Infinity, Infinity];
    for (let piece = 0; piece < pieces.length; piece++) {
      const key = next[piece] < pieces[piece].length ? pieces[piece][next[piece]] : Infinity;
      second = Math.min(second, Math.max(key, least));
      if (key < least) [lowest, least] = [piece, key];
    }
    const cells = pieces[lowest];
    let end = next[lowest];
    while (end < cells.length && cells[end] < second) end += Scored.Size;
    all.set(cells.subarray(next[lowest], end), filled);
    filled += end - next[lowest];
    next[lowest] = end;
  }
  return all;
}

export const planHotspots: Planner = ({ spec }) => {
  const settings = spec.hotspots as HotspotsSpec;
  const { top = Infinity } = settings;
  const timed = settings.step !== undefined;
  const partitions = spec.partitioning?.partitions ?? PARTITIONS;
  const gridOf = (results: StageResults) => new Grid(settings, results.latitude as number | undefined);
  // Bounds that are too large by themselves are refused before any reading.
  if (settings.bounds) gridOf({}).cubeOver(noExtent());
  let idle: StripeDealer | undefined;

  const cells: ScanStage<Scanned> = {
    name: 'cells',
    input: 0,
    needs: { time: timed },
    async evaluate(task) {
      const dealer = idle ?? new StripeDealer(gridOf(task.results), partitions);
      idle = undefined;
      for await (const batch of task.batches) dealer.add(batch.lon, batch.lat, timed ? batch.times() : undefined);
      idle = dealer;
      return dealer.flush((partition, counts) => task.route('counts', partition, counts));
    },
    combine: (earlier, later) => ({
      extent: joinExtents(earlier.extent, later.extent),
      outside: earlier.outside + later.outside,
    }),
    merge({ extent, outside } = { extent: noExtent(), outside: 0 }, { results, summarise, warn }): Cube {
      if (outside > 0) summarise(`${counted(outside, 'point')} outside the bounds`);
      if (outside > 0 && extent.points === 0) warn('no point is within the bounds, which are west, south, east, north');
      return gridOf(results).cubeOver(extent);
    },
  };

  const score: PartitionStage<Banded> = {
    name: 'score',
    receives: ['counts'],
    partitions: (results) => (cubeOf(results).points > 0 ? partitions : 0),
    async evaluate(task) {
      const cube = cubeOf(task.results);
      const scorer = new Scorer(gridOf(task.results), cube, (column) => ownerOf(column, partitions) === task.partition);
      for (const counts of task.received<Float64Array>('counts')) addDealt(scorer, counts, timed);
      if (cube.cells <= MOST_CELLS_LISTED_WHOLE) scorer.addEveryCell();
      const { cells: scored, moments } = scorer.finish(top);
      const bands = inBands(cube, scored);
      const sizes = Float64Array.from(bands, ({ length }) => length / Scored.Size);
      bands.forEach((list, band) => {
        if (list.length > 0) task.route('scored', band, list);
      });
      return { ...moments, sizes };
    },
    combine: (earlier, later) => ({
      occupied: earlier.occupied + later.occupied,
      squares: String(BigInt(earlier.squares) + BigInt(later.squares)),
      sizes: earlier.sizes.map((size, band) => size + later.sizes[band]),
    }),
    merge(total, { results, summarise, explain }) {
      if (!total) return undefined;
      const cube = cubeOf(results);
      const deviation = deviationOf(cube, total);
      summarise(`${gridOf(results).describe(cube)}, ${counted(total.occupied, 'with a point', 'with points')}`);
      if (deviation === 0) summarise('every cell has the same count, so none is hot');
      explain(`${counted(partitions, 'partition')}, each with stripes of the grid's columns`);
      explain(`a cell has a mean of ${cube.points / cube.cells} points, and a deviation of ${deviation}`);
      return total;
    },
  };

  const rank: PartitionStage<undefined> = {
    name: 'rank',
    receives: ['scored'],
    partitions: (results) => (results.score ? BANDS : 0),
    async evaluate(task) {
      const { results } = task;
      const banded = results.score as Banded;
      const room = top - banded.sizes.subarray(0, task.partition).reduce((sum, size) => sum + size, 0);
      if (room <= 0) return undefined;
      const [grid, cube] = [gridOf(results), cubeOf(results)];
      const scored = inKeyOrder(task.received<Float64Array>('scored'));
      const order = byScore(scored).subarray(0, room);
      for (let start = 0; start < order.length; start += BATCH_ROWS) {
        const rows = order.subarray(start, start + BATCH_ROWS);
        const columns = columnsOf(valuesOf(grid, cube, deviationOf(cube, banded), scored, rows));
        await task.write({ length: rows.length, columns });
      }
      return undefined;
    },
  };

  const stages = [...(needsLatitude(settings) ? [latitudeStage] : []), cells, score, rank] as Stage[];
  return { answer: { columns: HOTSPOT_COLUMNS }, stages };
};
