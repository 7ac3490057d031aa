// The scan deals counts out by column. Each partition scores its columns, and sends the cells on by how hot they
// are, so that the last stage sorts and writes one band of scores in each task.
import type { HotspotsSpec } from '../../api/operations/analytics.ts';
import { discard } from '../../discard.ts';
import { counted } from '../../errors.ts';
import type { Records } from '../../partition/records.ts';
import type { PartitionStage, Planner, ScanStage, Stage, StageResults } from '../stage.ts';
import { type Cube, Grid, joinExtents, needsLatitude, noExtent } from './grid.ts';
import {
  BANDS,
  byScore,
  columnsOf,
  deviationOf,
  HOTSPOT_COLUMNS,
  type Moments,
  Scored,
  scoreCells,
  valuesOf,
} from './score.ts';
import { dealCounts, type Scanned } from './stripes.ts';

/** Of a larger grid, the cells that have no point in or beside them are not listed. */
const MOST_CELLS_LISTED_WHOLE = 100_000;
const PARTITIONS = 16;
const BATCH_ROWS = 8192;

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

/** Uses the pieces up. Each is in order of key, and they take turns by whole stripes. */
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
  pieces.forEach(discard);
  return all;
}

export const planHotspots: Planner = ({ spec }) => {
  const settings = spec.hotspots as HotspotsSpec;
  const { top = Infinity } = settings;
  const partitions = spec.partitioning?.partitions ?? PARTITIONS;
  const gridOf = (results: StageResults) => new Grid(settings, results.latitude as number | undefined);
  // Bounds that are too large by themselves are refused before any reading.
  if (settings.bounds) gridOf({}).cubeOver(noExtent());

  const cells: ScanStage<Scanned> = {
    name: 'cells',
    input: 0,
    needs: { time: settings.step !== undefined },
    evaluate: (task) => dealCounts(task, gridOf(task.results), partitions),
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
      const counts = task.received<Records>('counts').map(({ values }) => values);
      const scoring = { partition: task.partition, partitions, everyCell: cube.cells <= MOST_CELLS_LISTED_WHOLE, top };
      const { bands, moments } = scoreCells(gridOf(task.results), cube, counts, scoring);
      const sizes = new Float64Array(BANDS);
      for (const [band, list] of bands.entries()) {
        sizes[band] = list.length / Scored.Size;
        if (list.length > 0) task.route('scored', band, list);
      }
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
