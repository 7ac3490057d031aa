// Which regions' borders the path between two positions meets, exactly, touching included.
//
// The path is an edge of the regions' own kind, and goes the short way round. Runs of edges lie in an R-tree, and a
// grid remembers the cells in which the tree has nothing, so most short steps cost one look at the grid.
import Flatbush from 'flatbush';
import { RADIANS, wrapLongitude } from '../geometry/position.ts';
import { sideOfLine } from '../geometry/predicates.ts';
import type { Regions } from '../geometry/regions.ts';
import { crossings, unitVector, type Vector } from '../geometry/sphere.ts';

const RUN_EDGES = 4;
const NODE_SIZE = 8;
const MOST_CELLS = 2 ** 22;
const CELLS_PER_RUN = 256;
/** In degrees: more than any rounding in the bounds of an arc or a cell. */
const MARGIN = 1e-9;
/** Nearer a pole than this, rounding says little about longitude. */
const POLAR = 89.99;

enum Cell {
  Unknown = 0,
  Clear = 1,
  Bordered = 2,
}

/** West, south, east, north. */
type Box = Float64Array;

function boundLine(box: Box, ax: number, ay: number, bx: number, by: number): void {
  box[0] = Math.min(ax, bx);
  box[1] = Math.min(ay, by);
  box[2] = Math.max(ax, bx);
  box[3] = Math.max(ay, by);
}

/** Along a great circle tan(lat) is a cosine of the longitude, which bounds how far an arc bulges past its ends. */
function bulged(lat: number, width: number): number {
  if (lat <= 0) return lat + MARGIN;
  // The same bound, loosened so that a short arc needs no trigonometry.
  if (width < 1) return lat + (width * width * RADIANS) / 8 + MARGIN;
  return Math.atan(Math.tan(lat * RADIANS) / Math.cos((width * RADIANS) / 2)) / RADIANS + MARGIN;
}

/** An arc that comes near a pole or the antimeridian is given every longitude. */
function boundArc(box: Box, ax: number, ay: number, bx: number, by: number): void {
  boundLine(box, ax, ay, bx, by);
  const span = box[2] - box[0];
  const width = Math.min(span, 360 - span);
  box[1] = width > 179 ? -90 : -bulged(-box[1], width);
  box[3] = width > 179 ? 90 : bulged(box[3], width);
  box[0] -= MARGIN;
  box[2] += MARGIN;
  if (span <= 179 && box[0] > -180 && box[2] < 180 && box[1] > -POLAR && box[3] < POLAR) return;
  box[0] = -180;
  box[2] = 180;
}

const onMap = (lon: number): number => (lon < -180 ? lon + 360 : wrapLongitude(lon));

export class Paths {
  readonly #coordinates: Float64Array;
  readonly #spherical: boolean;
  /** For each run: its first vertex, its last, and its region. */
  readonly #runs: Uint32Array;
  readonly #tree?: Flatbush;
  readonly #cells: Uint8Array;
  readonly #west: number = 0;
  readonly #south: number = 0;
  readonly #cellsPerDegree: number = 1;
  readonly #columns: number = 0;
  readonly #rows: number = 0;
  readonly #box: Box = new Float64Array(4);
  #met: number[] = [];

  constructor({ shapes, edges }: Regions) {
    const { coordinates, ringStarts, polygonStarts, regionStarts } = shapes;
    this.#coordinates = coordinates;
    this.#spherical = edges === 'spherical';
    const runs: number[] = [];
    for (let region = 0; region + 1 < regionStarts.length; region++) {
      for (let ring = polygonStarts[regionStarts[region]]; ring < polygonStarts[regionStarts[region + 1]]; ring++) {
        const last = ringStarts[ring + 1] - 1;
        for (let at = ringStarts[ring]; at < last; at += RUN_EDGES)
          runs.push(at, Math.min(at + RUN_EDGES, last), region);
      }
    }
    this.#runs = Uint32Array.from(runs);
    if (runs.length > 0) {
      const tree = this.#buildTree();
      this.#tree = tree;
      this.#west = Math.max(tree.minX, -180);
      this.#south = Math.max(tree.minY, -90);
      const width = Math.max(Math.min(tree.maxX, 180) - this.#west, MARGIN);
      const height = Math.max(Math.min(tree.maxY, 90) - this.#south, MARGIN);
      const cells = Math.min(MOST_CELLS, CELLS_PER_RUN * tree.numItems);
      this.#cellsPerDegree = Math.min(Math.sqrt(cells / (width * height)), cells / Math.max(width, height));
      this.#columns = Math.floor(width * this.#cellsPerDegree) + 1;
      this.#rows = Math.floor(height * this.#cellsPerDegree) + 1;
    }
    this.#cells = new Uint8Array(this.#columns * this.#rows);
  }

  /**
   * Longitudes lie in -180..180. A region that holds an end of the path may be left out, if that end is on its
   * border. The list is in no order, and is good until the next call.
   */
  met(ax: number, ay: number, bx: number, by: number): readonly number[] {
    if (this.#met.length > 0) this.#met = [];
    if (this.#spherical) this.#meetArc(ax, ay, bx, by);
    else if (Math.abs(ax - bx) > 180) {
      // Once on each side of the map. The sums are exact within 52 degrees of the antimeridian.
      const turn = ax > bx ? 360 : -360;
      this.#meetLine(ax, ay, bx + turn, by);
      this.#meetLine(ax - turn, ay, bx, by);
    } else {
      this.#meetLine(ax, ay, bx, by);
      if (ax === bx && Math.abs(ax) === 180) this.#meetLine(-ax, ay, -bx, by);
    }
    return this.#met;
  }

  #buildTree(): Flatbush {
    const coordinates = this.#coordinates;
    const runs = this.#runs;
    const box = this.#box;
    const tree = new Flatbush(runs.length / 3, NODE_SIZE);
    for (let run = 0; run < runs.length; run += 3) {
      let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
      for (let at = 2 * runs[run]; at < 2 * runs[run + 1]; at += 2) {
        const [ay, by] = [coordinates[at + 1], coordinates[at + 3]];
        if (this.#spherical) boundArc(box, onMap(coordinates[at]), ay, onMap(coordinates[at + 2]), by);
        else boundLine(box, coordinates[at], ay, coordinates[at + 2], by);
        west = Math.min(west, box[0]);
        south = Math.min(south, box[1]);
        east = Math.max(east, box[2]);
        north = Math.max(north, box[3]);
      }
      tree.add(west, south, east, north);
    }
    tree.finish();
    return tree;
  }

  /** The runs that may meet the box, or undefined when it is known that there are none. */
  #runsNear(box: Box): number[] | undefined {
    const scale = this.#cellsPerDegree;
    const firstColumn = Math.max(Math.floor((box[0] - this.#west) * scale), 0);
    const firstRow = Math.max(Math.floor((box[1] - this.#south) * scale), 0);
    const lastColumn = Math.min(Math.floor((box[2] - this.#west) * scale), this.#columns - 1);
    const lastRow = Math.min(Math.floor((box[3] - this.#south) * scale), this.#rows - 1);
    let isClear = lastColumn - firstColumn < 2 && lastRow - firstRow < 2;
    for (let row = firstRow; isClear && row <= lastRow; row++) {
      for (let column = firstColumn; isClear && column <= lastColumn; column++) {
        isClear = (this.#cells[row * this.#columns + column] || this.#survey(column, row)) === Cell.Clear;
      }
    }
    return isClear ? undefined : this.#tree?.search(box[0], box[1], box[2], box[3]);
  }

  #survey(column: number, row: number): Cell {
    const side = 1 / this.#cellsPerDegree;
    const west = this.#west + column * side;
    const south = this.#south + row * side;
    const runs = this.#tree?.search(west - MARGIN, south - MARGIN, west + side + MARGIN, south + side + MARGIN);
    const cell = runs?.length ? Cell.Bordered : Cell.Clear;
    this.#cells[row * this.#columns + column] = cell;
    return cell;
  }

  #meetLine(ax: number, ay: number, bx: number, by: number): void {
    const coordinates = this.#coordinates;
    const runs = this.#runs;
    const box = this.#box;
    boundLine(box, ax, ay, bx, by);
    const near = this.#runsNear(box);
    if (!near) return;
    for (const run of near) {
      for (let at = 2 * runs[3 * run]; at < 2 * runs[3 * run + 1]; at += 2) {
        const px = coordinates[at];
        const py = coordinates[at + 1];
        const qx = coordinates[at + 2];
        const qy = coordinates[at + 3];
        if (Math.max(px, qx) < box[0] || Math.min(px, qx) > box[2]) continue;
        if (Math.max(py, qy) < box[1] || Math.min(py, qy) > box[3]) continue;
        // Their boxes meet, so two pieces of one line do too.
        if (sideOfLine(px, py, qx, qy, ax, ay) * sideOfLine(px, py, qx, qy, bx, by) > 0) continue;
        if (sideOfLine(ax, ay, bx, by, px, py) * sideOfLine(ax, ay, bx, by, qx, qy) > 0) continue;
        this.#add(runs[3 * run + 2]);
      }
    }
  }

  #meetArc(ax: number, ay: number, bx: number, by: number): void {
    const runs = this.#runs;
    boundArc(this.#box, ax, ay, bx, by);
    const near = this.#runsNear(this.#box);
    if (!near?.length) return;
    const [from, to] = [unitVector(ax, ay), unitVector(bx, by)];
    for (const run of near) {
      let first = this.#vectorOf(runs[3 * run]);
      for (let vertex = runs[3 * run] + 1; vertex <= runs[3 * run + 1]; vertex++) {
        const second = this.#vectorOf(vertex);
        // A vertex on the way counts as right of it, so one that only touches shows in one of the two directions.
        if (crossings(first, second, from, to) || crossings(first, second, to, from)) this.#add(runs[3 * run + 2]);
        first = second;
      }
    }
  }

  #vectorOf(vertex: number): Vector {
    return unitVector(this.#coordinates[2 * vertex], this.#coordinates[2 * vertex + 1]);
  }

  #add(region: number): void {
    if (!this.#met.includes(region)) this.#met.push(region);
  }
}
