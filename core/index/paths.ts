// Which regions' borders the path between two positions meets, exactly, touching included.
//
// The path is an edge of the regions' own kind, and goes the short way round.
import { sideOfLine } from '../geometry/predicates.ts';
import type { Regions } from '../geometry/regions.ts';
import { crossings, unitVector, type Vector } from '../geometry/sphere.ts';
import { type Box, boundArc, boundLine } from './edge-bounds.ts';
import { NearEdges } from './near-edges.ts';

export class Paths {
  readonly #coordinates: Float64Array;
  readonly #spherical: boolean;
  readonly #edges: NearEdges;
  readonly #box: Box = new Float64Array(4);
  #met: number[] = [];

  constructor(regions: Regions) {
    this.#coordinates = regions.shapes.coordinates;
    this.#spherical = regions.edges === 'spherical';
    this.#edges = new NearEdges(regions);
  }

  /** A quick look, which most short paths pass. If it is true, `met` would give nothing. */
  isSurelyClear(ax: number, ay: number, bx: number, by: number): boolean {
    return !this.#spherical && Math.abs(ax) < 180 && this.#edges.shareClearSquare(ax, ay, bx, by);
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

  #meetLine(ax: number, ay: number, bx: number, by: number): void {
    const coordinates = this.#coordinates;
    const box = this.#box;
    boundLine(box, ax, ay, bx, by);
    const end = this.#edges.search(box);
    const { found } = this.#edges;
    for (let edge = 0; edge < end; edge += 2) {
      const at = 2 * found[edge];
      const px = coordinates[at];
      const py = coordinates[at + 1];
      const qx = coordinates[at + 2];
      const qy = coordinates[at + 3];
      if (Math.max(px, qx) < box[0] || Math.min(px, qx) > box[2]) continue;
      if (Math.max(py, qy) < box[1] || Math.min(py, qy) > box[3]) continue;
      // Their boxes meet, so two pieces of one line do too.
      if (sideOfLine(px, py, qx, qy, ax, ay) * sideOfLine(px, py, qx, qy, bx, by) > 0) continue;
      if (sideOfLine(ax, ay, bx, by, px, py) * sideOfLine(ax, ay, bx, by, qx, qy) > 0) continue;
      this.#add(found[edge + 1]);
    }
  }

  #meetArc(ax: number, ay: number, bx: number, by: number): void {
    boundArc(this.#box, ax, ay, bx, by);
    const end = this.#edges.search(this.#box);
    if (end === 0) return;
    const { found } = this.#edges;
    const [from, to] = [unitVector(ax, ay), unitVector(bx, by)];
    for (let edge = 0; edge < end; edge += 2) {
      const [first, second] = [this.#vectorOf(found[edge]), this.#vectorOf(found[edge] + 1)];
      // A vertex on the way counts as right of it, so one that only touches shows in one of the two directions.
      if (crossings(first, second, from, to) || crossings(first, second, to, from)) this.#add(found[edge + 1]);
    }
  }

  #vectorOf(vertex: number): Vector {
    return unitVector(this.#coordinates[2 * vertex], this.#coordinates[2 * vertex + 1]);
  }

  #add(region: number): void {
    if (!this.#met.includes(region)) this.#met.push(region);
  }
}
