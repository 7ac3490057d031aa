// The Hierarchical Triangular Mesh of Szalay and others (2005). The octahedron's faces have the ids 8 to 15;
// each level cuts a trixel in four and appends two bits.
import { cross, dot, midpoint, type Vector } from '../../geometry/sphere.ts';

/** Its corners, anticlockwise from outside. */
export type Trixel = readonly [Vector, Vector, Vector];

/** Covers are written at this depth, where an id has 44 bits and so fits a double. */
export const DEPTH = 20;
export const FIRST_FACE = 8;

const NORTH: Vector = [0, 0, 1];
const SOUTH: Vector = [0, 0, -1];
const EQUATOR: readonly Vector[] = [
  [1, 0, 0],
  [0, 1, 0],
  [-1, 0, 0],
  [0, -1, 0],
];

/** S0 to S3 run east from the prime meridian, and N0 to N3 back west. */
export const FACES: readonly Trixel[] = [
  ...[0, 1, 2, 3].map((k): Trixel => [EQUATOR[k], SOUTH, EQUATOR[(k + 1) % 4]]),
  ...[3, 2, 1, 0].map((k): Trixel => [EQUATOR[(k + 1) % 4], NORTH, EQUATOR[k]]),
];

export function childrenOf([v0, v1, v2]: Trixel): Trixel[] {
  const w0 = midpoint(v1, v2);
  const w1 = midpoint(v0, v2);
  const w2 = midpoint(v0, v1);
  return [
    [v0, w2, w1],
    [v1, w0, w2],
    [v2, w1, w0],
    [w0, w1, w2],
  ];
}

/** The first depth-20 id inside a trixel. */
export const firstId = (id: number, depth: number): number => id * 4 ** (DEPTH - depth);

function faceOf([x, y, z]: Vector): number {
  const quadrant = x > 0 && y >= 0 ? 0 : x <= 0 && y > 0 ? 1 : x < 0 ? 2 : y < 0 ? 3 : 0;
  return z <= 0 ? quadrant : 7 - quadrant;
}

/** The id of a point's trixel. Within rounding error of a side it may be that of either neighbour. */
export function trixelId(point: Vector, depth: number): number {
  const face = faceOf(point);
  let id = FIRST_FACE + face;
  let trixel = FACES[face];
  for (let level = 0; level < depth; level++) {
    const children = childrenOf(trixel);
    let k = 0;
    while (k < 3 && dot(cross(children[k][1], children[k][2]), point) < 0) k++;
    trixel = children[k];
    id = 4 * id + k;
  }
  return id;
}
