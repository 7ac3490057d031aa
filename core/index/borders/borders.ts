import { counted, TrixelError } from '../../errors.ts';
import { sphereDistance } from '../../geometry/distance.ts';
import type { Regions } from '../../geometry/regions.ts';
import { midpoint, positionOf, unitVector } from '../../geometry/sphere.ts';
import { LIMITS } from '../../limits.ts';
import { collectEdges } from '../edges.ts';
import { Arena } from '../points/arena.ts';

/** In metres: how far a piece of a great circle may stray from the straight line between its ends on the map. */
const STRAY = 10;
/** A longer one could bend both ways, and pass through the middle of that line. */
const LONGEST_ARC = 100_000;
const BLOCK_ROWS = 4096;

/** Where a box keeps each of its numbers. */
export enum Box {
  X = 0,
  Y = 1,
  HalfWidth = 2,
  HalfHeight = 3,
  Size = 4,
}

interface Lines {
  readonly coordinates: Float64Array;
  readonly edges: Int32Array;
}

/** Cuts arcs into pieces that are nearly straight on the map. One that passes longitude 180 is listed on both sides. */
function inShortArcs({ coordinates, edges }: Lines): Lines {
  const pieces: number[] = [];
  const add = (ax: number, ay: number, toLon: number, by: number): void => {
    const bx = toLon + 360 * Math.round((ax - toLon) / 360);
    const length = sphereDistance(ax, ay, bx, by);
    if (length > STRAY) {
      const [lon, lat] = positionOf(midpoint(unitVector(ax, ay), unitVector(bx, by)));
      if (length > LONGEST_ARC || sphereDistance(lon, lat, (ax + bx) / 2, (ay + by) / 2) > STRAY / 2) {
        add(ax, ay, lon, lat);
        add(lon, lat, bx, by);
        return;
      }
    }
    pieces.push(ax, ay, bx, by);
    if (Math.abs(bx) > 180) pieces.push(ax - 360 * Math.sign(bx), ay, bx - 360 * Math.sign(bx), by);
  };
  for (const edge of edges) {
    const [ax, ay, bx, by] = coordinates.subarray(2 * edge, 2 * edge + 4);
    add(ax - 360 * Math.round(ax / 360), ay, bx, by);
    if (pieces.length > 4 * LIMITS.vertices) {
      const limit = counted(LIMITS.vertices, 'short arc');
      throw new TrixelError('limit', `the borders are too long to measure overlaps along: over the limit of ${limit}`);
    }
  }
  return { coordinates: Float64Array.from(pieces), edges: new Int32Array(pieces.length / 4).map((_, at) => 2 * at) };
}

/** West, south, east and north, within the map. */
function boundsOf(coordinates: Float64Array): Float64Array {
  const bounds = Float64Array.of(180, 90, -180, -90);
  for (let at = 0; at < coordinates.length; at++) {
    if (coordinates[at] < bounds[at & 1]) bounds[at & 1] = coordinates[at];
    if (coordinates[at] > bounds[2 + (at & 1)]) bounds[2 + (at & 1)] = coordinates[at];
  }
  const [west, south] = [Math.max(bounds[0], -180), Math.max(bounds[1], -90)];
  return Float64Array.of(
    west,
    south,
    Math.max(Math.min(bounds[2], 180), west),
    Math.max(Math.min(bounds[3], 90), south),
  );
}

/** Finds the edges of regions that pass near a circle, by kernels/points/borders.ts. An instance holds scratch space. */
export class Borders {
  /** Edge e runs from vertex e to the next. */
  readonly coordinates: Float64Array;
  /** Of the last call of `edgesNear`: a box that holds the circle, and may reach past longitude 180. */
  readonly box = new Float64Array(Box.Size);
  readonly #arena = new Arena((limit) => `the borders need more memory than ${limit} to measure overlaps along`);
  readonly #columns: number;
  readonly #rows: number;

  constructor({ shapes, ids, edges: kind }: Regions) {
    const { list } = collectEdges(shapes, Int32Array.from(ids.keys()));
    const drawn = { coordinates: shapes.coordinates, edges: list };
    const { coordinates, edges } = kind === 'planar' ? drawn : inShortArcs(drawn);
    const arena = this.#arena;
    this.coordinates = coordinates;
    this.#columns = arena.kernel.allocate(3 * BLOCK_ROWS, Float64Array.BYTES_PER_ELEMENT);
    this.#rows = arena.kernel.allocate(BLOCK_ROWS, Int32Array.BYTES_PER_ELEMENT);
    const [vertices, listed, bounds] = [coordinates, edges, boundsOf(coordinates)].map((array) => arena.put(array));
    const stray = kind === 'planar' ? 0 : STRAY;
    arena.kernel.openBorders(vertices, coordinates.length / 2, listed, edges.length, bounds, stray);
  }

  /**
   * The rows whose circles may meet an edge or longitude 180, and those whose radius is not above 0 and at most
   * `worst` metres. A row with no position is not among them.
   */
  rowsNear(lon: Float64Array, lat: Float64Array, metres: Float64Array, worst: number): number[] {
    const arena = this.#arena;
    const rows: number[] = [];
    for (let from = 0; from < lon.length; from += BLOCK_ROWS) {
      const count = Math.min(lon.length - from, BLOCK_ROWS);
      const block = arena.view(Float64Array, this.#columns, 3 * count);
      for (const [at, column] of [lon, lat, metres].entries())
        block.set(column.subarray(from, from + count), at * count);
      const near = arena.kernel.listNear(this.#columns, count, worst, this.#rows);
      for (const row of arena.view(Int32Array, this.#rows, near)) rows.push(from + row);
    }
    return rows;
  }

  /** The edges that meet the box of a circle. The list is overwritten by the next call. */
  edgesNear(lon: number, lat: number, metres: number): Int32Array {
    const arena = this.#arena;
    const count = arena.kernel.findEdges(lon, lat, metres, this.#columns);
    this.box.set(arena.view(Float64Array, this.#columns, Box.Size));
    return arena.view(Int32Array, arena.kernel.edgesFound(), count);
  }
}
