// Points as unit vectors, and exact questions about the great-circle arcs between them.
import { RADIANS } from './position.ts';
import { tripleProductSign } from './predicates.ts';

export type Vector = readonly [x: number, y: number, z: number];

/** sin t / t (order 1) or cos t (order 0) by Taylor's series, to the last bit or so for t up to π/4. */
function series(t: number, order: number): number {
  let sum = 1;
  for (let n = 16 + order; n > 1; n -= 2) sum = 1 - sum * ((t * t) / (n * (n - 1)));
  return sum;
}

/**
 * The sine of an angle `quarters` right angles further on. Math.sin is not exact at right angles, and may differ
 * between versions of Node, which would move a stored vertex away from the point that is on it.
 */
function sine(degrees: number, quarters: number): number {
  const nearest = Math.round(Math.abs(degrees) / 90) * Math.sign(degrees);
  const rest = degrees - 90 * nearest;
  const t = rest * RADIANS;
  const turn = nearest + quarters;
  const size =
    Math.abs(rest) === 45
      ? Math.SQRT1_2 * (turn & 1 ? 1 : Math.sign(rest))
      : turn & 1
        ? series(t, 0)
        : t * series(t, 1);
  return turn & 2 ? -size : size;
}

/** The same for every longitude at a pole, and for longitudes 360 degrees apart. */
export function unitVector(lon: number, lat: number): Vector {
  const radius = sine(lat, 1);
  return [radius * sine(lon, 1), radius * sine(lon, 0), sine(lat, 0)];
}

export function positionOf([x, y, z]: Vector): [lon: number, lat: number] {
  return [Math.atan2(y, x) / RADIANS, Math.atan2(z, Math.sqrt(x * x + y * y)) / RADIANS];
}

export function vectorAt(vectors: Float64Array, vertex: number): Vector {
  return [vectors[3 * vertex], vectors[3 * vertex + 1], vectors[3 * vertex + 2]];
}

export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** a × b, by way of their difference so that it stays accurate when they are close. */
export function cross(a: Vector, b: Vector): Vector {
  const x = b[0] - a[0];
  const y = b[1] - a[1];
  const z = b[2] - a[2];
  return [a[1] * z - a[2] * y, a[2] * x - a[0] * z, a[0] * y - a[1] * x];
}

export function direction(x: number, y: number, z: number): Vector {
  const shrink = 1 / Math.sqrt(x * x + y * y + z * z);
  return [x * shrink, y * shrink, z * shrink];
}

export const midpoint = (a: Vector, b: Vector): Vector => direction(a[0] + b[0], a[1] + b[1], a[2] + b[2]);

/** Exactly: 1 when p is left of the great circle from a to b, -1 when it is right, 0 when it is on it. */
function sideOfCircle(a: Vector, b: Vector, p: Vector): number {
  const ux = a[0] - p[0];
  const uy = a[1] - p[1];
  const uz = a[2] - p[2];
  const vx = b[0] - p[0];
  const vy = b[1] - p[1];
  const vz = b[2] - p[2];
  const side = p[0] * (uy * vz - uz * vy) + p[1] * (uz * vx - ux * vz) + p[2] * (ux * vy - uy * vx);
  const size = (Math.abs(ux) + Math.abs(uy) + Math.abs(uz)) * (Math.abs(vx) + Math.abs(vy) + Math.abs(vz));
  if (Math.abs(side) > size * 2 ** -49 + 1e-300) return side > 0 ? 1 : -1;
  return tripleProductSign([...a, ...b, ...p]);
}

const AXES: readonly Vector[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** For a point on the great circle through a and b. */
function isOnArc(a: Vector, b: Vector, p: Vector): boolean {
  for (const axis of AXES) {
    const turn = sideOfCircle(a, b, axis);
    if (turn !== 0) return sideOfCircle(a, p, axis) !== -turn && sideOfCircle(p, b, axis) !== -turn;
  }
  return dot(a, p) > 0 && AXES.every((axis) => sideOfCircle(a, p, axis) === 0);
}

export const ON_ARC = -1;

/**
 * Exactly: 1 if the way from `from`, which is not on the arc ab, to `to` crosses that arc, 0 if not, and ON_ARC if
 * it ends on it. A vertex on the way counts as right of it, so the crossings of a ring have the right parity.
 */
export function crossings(a: Vector, b: Vector, from: Vector, to: Vector): number {
  const arrival = sideOfCircle(a, b, to);
  if (arrival === 0) return isOnArc(a, b, to) ? ON_ARC : 0;
  if (sideOfCircle(a, b, from) !== -arrival) return 0;
  // With the ends the other way round, the two great circles meet on the far side of the sphere.
  return +(sideOfCircle(from, to, arrival > 0 ? a : b) > 0 && sideOfCircle(from, to, arrival > 0 ? b : a) <= 0);
}
