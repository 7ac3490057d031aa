import { counted, TrixelError } from '../../errors.ts';
import { cosLatitude, EARTH_RADIUS, sphereDistance } from '../../geometry/distance.ts';
import { RADIANS } from '../../geometry/position.ts';
import type { Regions } from '../../geometry/regions.ts';
import { midpoint, positionOf, unitVector } from '../../geometry/sphere.ts';
import { LIMITS } from '../../limits.ts';
import { collectEdges } from '../edges.ts';
import { Box, EdgeGrid } from './edge-grid.ts';

/** In metres: how far a piece of a great circle may stray from the straight line between its ends on the map. */
const STRAY = 10;
/** A longer one could bend both ways, and pass through the middle of that line. */
const LONGEST_ARC = 100_000;
const DEGREES_PER_METRE = 1.001 / EARTH_RADIUS / RADIANS;
/** By whole degree of latitude: how many times wider than high a circle there is on the map, at most. */
const WIDENINGS = Float64Array.from({ length: 85 }, (_, degree) => 1 / cosLatitude(degree + 1));

const polarWidening = (lat: number): number => (lat < 90 ? 1 / cosLatitude(lat) : Infinity);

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

function gridOver({ coordinates, edges }: Lines): EdgeGrid {
  const [least, most] = [
    [180, 90],
    [-180, -90],
  ];
  for (let at = 0; at < coordinates.length; at++) {
    least[at & 1] = Math.min(least[at & 1], coordinates[at]);
    most[at & 1] = Math.max(most[at & 1], coordinates[at]);
  }
  const [west, south] = [Math.max(least[0], -180), Math.max(least[1], -90)];
  const [east, north] = [Math.max(Math.min(most[0], 180), west), Math.max(Math.min(most[1], 90), south)];
  return new EdgeGrid(coordinates, edges, { west, south, east, north });
}

/** Finds the edges of regions that pass near a point. An instance holds scratch space. */
export class Borders {
  /** Edge e runs from vertex e to the next. */
  readonly coordinates: Float64Array;
  /** Of the last search: a box that holds the circle, and may reach past longitude 180. */
  readonly box = new Float64Array(Box.Size);
  /** Of the last search: the edges that meet the box, some more than once. */
  found: number[] = [];
  readonly #grid: EdgeGrid;
  readonly #stray: number;

  constructor({ shapes, ids, edges: kind }: Regions) {
    const { list } = collectEdges(shapes, Int32Array.from(ids.keys()));
    const drawn = { coordinates: shapes.coordinates, edges: list };
    const lines = kind === 'planar' ? drawn : inShortArcs(drawn);
    this.coordinates = lines.coordinates;
    this.#grid = gridOver(lines);
    this.#stray = kind === 'planar' ? 0 : STRAY;
  }

  /** False if the circle of one row, with a radius in metres, lies clear of every edge and of longitude 180. */
  near(lon: Float64Array, lat: Float64Array, radius: Float64Array, row: number): boolean {
    const { box } = this;
    const halfHeight = (radius[row] + this.#stray) * DEGREES_PER_METRE;
    const furthest = Math.abs(lat[row]) + halfHeight;
    const halfWidth = halfHeight * (furthest < 85 ? WIDENINGS[furthest | 0] : polarWidening(furthest));
    box[Box.X] = halfWidth < 180 ? lon[row] : 0;
    box[Box.Y] = lat[row];
    box[Box.HalfWidth] = Math.min(halfWidth, 180);
    box[Box.HalfHeight] = halfHeight;
    if (this.found.length > 0) this.found = [];
    if (!this.#grid.isClear(box)) this.#grid.search(box, this.found);
    if (Math.abs(lon[row]) + halfWidth < 180) return this.found.length > 0;
    const turn = 360 * Math.sign(box[Box.X]);
    box[Box.X] -= turn;
    this.#grid.search(box, this.found);
    box[Box.X] += turn;
    return true;
  }
}
