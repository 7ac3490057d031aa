// A ring cuts the sphere in two, and the smaller side is inside. Each ring gets an anchor, a point whose side is
// known; any other point's side follows from the edges crossed on the way from there.
import { quoted, TrixelError } from '../../errors.ts';
import type { Regions } from '../../geometry/regions.ts';
import { cross, crossings, direction, dot, ON_ARC, unitVector, type Vector, vectorAt } from '../../geometry/sphere.ts';

/** Two vertices this near to opposite, in radians, have no one shortest way between them. */
const OPPOSITE = 1e-9;
const ANCHOR_TRIES = 100;

/** Positions that spread evenly over the map, avoid the poles and lie on no round number. The first is far south. */
export function scattered(n: number): [lon: number, lat: number] {
  return [360 * ((0.587266 + n * 0.7548776662466927) % 1) - 180, 170 * ((0.0031416 + n * 0.5698402909980532) % 1) - 85];
}

export class SphericalRings {
  /** x, y, z for each vertex. */
  readonly vectors: Float64Array;
  readonly #regions: Regions;
  /** For each ring: x, y, z, and 1 if that is inside. */
  readonly #anchors: Float64Array;

  constructor(regions: Regions) {
    const { coordinates, ringStarts } = regions.shapes;
    this.#regions = regions;
    this.vectors = new Float64Array(1.5 * coordinates.length);
    this.#anchors = new Float64Array(4 * (ringStarts.length - 1));
    for (let ring = 0; ring + 1 < ringStarts.length; ring++) {
      this.#convert(ringStarts[ring], ringStarts[ring + 1]);
      const anchor = this.#anchorOpposite(ringStarts[ring], ringStarts[ring + 1]);
      this.#anchors.set(anchor ?? this.#anchorByArea(ringStarts[ring], ringStarts[ring + 1]), 4 * ring);
    }
  }

  /** 1 if a polygon holds a point, 0 if not, and ON_ARC if it is on the border. */
  holds(polygon: number, point: Vector): number {
    const { polygonStarts, ringStarts } = this.#regions.shapes;
    const { vectors } = this;
    const anchors = this.#anchors;
    let inside = 0;
    for (let ring = polygonStarts[polygon]; ring < polygonStarts[polygon + 1]; ring++) {
      const anchor: Vector = [anchors[4 * ring], anchors[4 * ring + 1], anchors[4 * ring + 2]];
      const normal = cross(anchor, point);
      inside ^= anchors[4 * ring + 3];
      for (let edge = ringStarts[ring]; edge + 1 < ringStarts[ring + 1]; edge++) {
        if (isAside(vectors, edge, normal)) continue;
        const crossed = crossings(vectorAt(vectors, edge), vectorAt(vectors, edge + 1), anchor, point);
        if (crossed === ON_ARC) return ON_ARC;
        inside ^= crossed;
      }
    }
    return inside;
  }

  #convert(start: number, end: number): void {
    const { coordinates } = this.#regions.shapes;
    const { vectors } = this;
    for (let vertex = start; vertex < end; vertex++) {
      const lon = coordinates[2 * vertex];
      const lat = coordinates[2 * vertex + 1];
      if (!(Math.abs(lon) <= 360 && Math.abs(lat) <= 90)) throw this.#refusal(vertex, 'is no longitude and latitude');
      const vector = unitVector(lon, lat);
      let apart = vertex > start ? 0 : 1;
      for (let axis = 0; axis < 3; axis++) {
        vectors[3 * vertex + axis] = vector[axis];
        if (vertex > start) apart += Math.abs(vector[axis] + vectors[3 * vertex - 3 + axis]);
      }
      if (apart < OPPOSITE) {
        throw this.#refusal(
          vertex,
          'is opposite the vertex before it, so no one great circle joins them; add a vertex between',
        );
      }
    }
  }

  #refusal(vertex: number, cause: string): TrixelError {
    const { coordinates, ringStarts, polygonStarts, regionStarts } = this.#regions.shapes;
    const region = regionStarts.findLastIndex((polygon) => ringStarts[polygonStarts[polygon]] <= vertex);
    const position = coordinates.subarray(2 * vertex, 2 * vertex + 2).join(', ');
    return new TrixelError('input', `region ${quoted(this.#regions.ids[region])}: (${position}) ${cause}`);
  }

  /** If the ring keeps to the hemisphere round its middle, the point opposite is outside. */
  #anchorOpposite(start: number, end: number): number[] | undefined {
    const { vectors } = this;
    let x = 0;
    let y = 0;
    let z = 0;
    for (let at = 3 * start; at < 3 * end; at += 3) {
      x -= vectors[at];
      y -= vectors[at + 1];
      z -= vectors[at + 2];
    }
    const anchor = direction(x, y, z);
    for (let vertex = start; vertex < end; vertex++) {
      if (!(dot(vectorAt(vectors, vertex), anchor) < -1e-9)) return undefined;
    }
    return [...anchor, 0];
  }

  /**
   * The triangles from an apex to the edges add up to the area of the side that is away from the apex's opposite
   * (each by the formula of Van Oosterom and Strackee, 1983). Of two equal sides, the anchor's is outside.
   */
  #anchorByArea(start: number, end: number): number[] {
    for (let attempt = 0; ; attempt++) {
      const anchor = unitVector(...scattered(attempt));
      let area = 0;
      let clear = true;
      for (let edge = start; edge + 1 < end; edge++) {
        const a = vectorAt(this.vectors, edge);
        const b = vectorAt(this.vectors, edge + 1);
        const rise = -dot(cross(a, b), anchor);
        const run = 1 + dot(a, b) - dot(a, anchor) - dot(b, anchor);
        clear &&= Math.abs(rise) > 1e-12 || run > 1e-9;
        area += 2 * Math.atan2(rise, run);
      }
      if (clear || attempt === ANCHOR_TRIES) return [...anchor, Math.round(Math.abs(area) / (4 * Math.PI) - 1e-10) & 1];
    }
  }
}

/** True when an edge is surely all on one side of a great circle, given as the cross product of two unit vectors. */
export function isAside(vectors: Float64Array, edge: number, normal: Vector): boolean {
  const at = 3 * edge;
  const a = normal[0] * vectors[at] + normal[1] * vectors[at + 1] + normal[2] * vectors[at + 2];
  const b = normal[0] * vectors[at + 3] + normal[1] * vectors[at + 4] + normal[2] * vectors[at + 5];
  return a > 4e-15 ? b > 4e-15 : a < -4e-15 && b < -4e-15;
}
