// Points of interest, streets and water as plain lists of numbers, and how they travel between stages.

import Flatbush from 'flatbush';
import { type Box, METRES_A_DEGREE } from '../../geometry/box.ts';
import { cosLatitude } from '../../geometry/distance.ts';

/** lon, lat, lon, lat… A ring ends on its first vertex. */
export type Path = readonly number[];

/** One vertex is a point. Streets and coasts are one line; anything else is rings, read even-odd. */
export interface Shape {
  /** Unique among the shapes of one role, and what puts them in order however the work was divided. */
  readonly key: number;
  readonly roles: number;
  readonly paths: readonly Path[];
}

export const byKey = (a: Shape, b: Shape): number => a.key - b.key;

/** Shapes as one flat array: key, roles, the count of paths, then each path after its length. */
export function packShapes(shapes: readonly Shape[]): Float64Array {
  const packed: number[] = [];
  for (const { key, roles, paths } of shapes) {
    packed.push(key, roles, paths.length);
    for (const path of paths) {
      packed.push(path.length);
      for (const value of path) packed.push(value);
    }
  }
  return new Float64Array(packed);
}

export function* unpackShapes(parcels: readonly Float64Array[]): Generator<Shape> {
  for (const packed of parcels) {
    for (let at = 0; at < packed.length; ) {
      const shape = { key: packed[at++], roles: packed[at++], paths: [] as number[][] };
      for (let left = packed[at++]; left > 0; left--) {
        const path: number[] = [];
        for (let length = packed[at++]; length > 0; length--) path.push(packed[at++]);
        shape.paths.push(path);
      }
      yield shape;
    }
  }
}

/** Gives the function that lists the places of the boxes that meet a box. */
export function boxFinder(boxes: readonly Box[]): (box: Box) => number[] {
  if (boxes.length === 0) return () => [];
  const index = new Flatbush(boxes.length);
  for (const box of boxes) index.add(...box);
  index.finish();
  return (box) => index.search(...box);
}

export function ringsHold(rings: readonly Path[], lon: number, lat: number): boolean {
  let inside = false;
  for (const ring of rings) {
    for (let at = 2; at < ring.length; at += 2) {
      const rise = ring[at + 1] - ring[at - 1];
      if (ring[at - 1] > lat === ring[at + 1] > lat) continue;
      if (lon < ring[at - 2] + ((lat - ring[at - 1]) / rise) * (ring[at] - ring[at - 2])) inside = !inside;
    }
  }
  return inside;
}

/** `limit` is in degrees of latitude, and a degree of longitude is `scale` of one. */
function hasVertexNear(from: Path, to: Path, scale: number, limit: number): boolean {
  for (let end = Math.min(2, to.length - 2); end < to.length; end += 2) {
    const start = Math.max(end - 2, 0);
    const dx = (to[end] - to[start]) * scale;
    const dy = to[end + 1] - to[start + 1];
    for (let at = 0; at < from.length; at += 2) {
      const x = (from[at] - to[start]) * scale;
      const y = from[at + 1] - to[start + 1];
      const along = Math.min(Math.max((x * dx + y * dy) / (dx * dx + dy * dy) || 0, 0), 1);
      if ((x - along * dx) ** 2 + (y - along * dy) ** 2 <= limit * limit) return true;
    }
  }
  return false;
}

/** Whether the ends of the edge of `other` that ends at `end` lie on either side of the edge of `path` ending at `at`. */
function straddles(path: Path, at: number, other: Path, end: number): boolean {
  const dx = path[at] - path[at - 2];
  const dy = path[at + 1] - path[at - 1];
  const first = dx * (other[end - 1] - path[at - 1]) - dy * (other[end - 2] - path[at - 2]);
  return first * (dx * (other[end + 1] - path[at - 1]) - dy * (other[end] - path[at - 2])) < 0;
}

function pathsCross(a: Path, b: Path): boolean {
  for (let i = 2; i < a.length; i += 2)
    for (let j = 2; j < b.length; j += 2) if (straddles(a, i, b, j) && straddles(b, j, a, i)) return true;
  return false;
}

/**
 * Whether two points or polygons come within so many metres of each other. It is asked of every near pair, and
 * unlike a library's distance it builds no objects and stops at the first vertex that is near enough.
 */
export function areWithin({ paths: a }: Shape, { paths: b }: Shape, metres: number): boolean {
  const scale = cosLatitude((a[0][1] + b[0][1]) / 2);
  const limit = metres / METRES_A_DEGREE;
  const meet = (one: Path, other: Path) =>
    hasVertexNear(one, other, scale, limit) || hasVertexNear(other, one, scale, limit) || pathsCross(one, other);
  return (
    a.some((one) => b.some((other) => meet(one, other))) ||
    a.some((path) => ringsHold(b, path[0], path[1])) ||
    b.some((path) => ringsHold(a, path[0], path[1]))
  );
}
