// Sorts loose rings into polygons by which lies inside which, whatever their direction.

import Flatbush from 'flatbush';
import { orient2d } from 'robust-predicates';
import { TrixelError } from '../../errors.ts';
import { boxOf } from '../../geometry/box.ts';
import { type AntimeridianMode, turnsOf } from './antimeridian.ts';
import type { Polygon, Ring } from './layer.ts';

/** How many of a ring's vertices are tried against another ring. */
const SAMPLE_VERTICES = 32;
/** Far above what a coast with all its islands and lakes takes. */
const TRIES_PER_RING = 1000;

/** Gives 1 inside the ring, 0 on it and -1 outside. */
function locator(ring: Ring): (x: number, y: number) => number {
  const edges = new Flatbush(ring.length / 2);
  const ends = (edge: number) => {
    const next = (2 * edge + 2) % ring.length;
    return [ring[2 * edge], ring[2 * edge + 1], ring[next], ring[next + 1]];
  };
  for (let edge = 0; edge < ring.length / 2; edge++) edges.add(...boxOf([ends(edge)]));
  edges.finish();
  return (x, y) => {
    let place = -1;
    for (const edge of edges.search(x, y, Number.POSITIVE_INFINITY, y)) {
      const [ax, ay, bx, by] = ends(edge);
      const side = orient2d(ax, ay, bx, by, x, y);
      if (side === 0 && Math.min(ax, bx) <= x) return 0;
      if (ay > y !== by > y && side < 0 === by > ay) place = -place;
    }
    return place;
  };
}

/** Nearly all of it, since a hole that touches its outer ring often pokes out by a rounding error. */
function liesWithin(ring: Ring, locate: (x: number, y: number) => number): boolean {
  const stride = 2 * Math.ceil(ring.length / 2 / SAMPLE_VERTICES);
  let inside = 0;
  let outside = 0;
  for (let at = 0; at < ring.length - 2; at += stride) {
    const middle = locate((ring[at] + ring[at + 2]) / 2, (ring[at + 1] + ring[at + 3]) / 2);
    for (const place of [locate(ring[at], ring[at + 1]), middle]) {
      if (place > 0) inside++;
      if (place < 0) outside++;
    }
  }
  return inside > 0 && inside >= 5 * outside;
}

/** With a jump over longitude 180 among them, rings are compared on a plane cut at longitude 0 instead. */
function comparable(rings: Ring[], mode: AntimeridianMode): Ring[] {
  if (rings.some((ring) => ring.some((value) => Math.abs(value) > 180))) return rings;
  const crosses = rings.map((ring) => turnsOf(ring, mode)?.at(-1) === 0);
  if (!crosses.includes(true)) return rings;
  const eastward = (ring: Ring) => ring.map((value, at) => (at % 2 === 0 && value < 0 ? value + 360 : value));
  return rings.map((ring, index) => (crosses[index] || boxOf([ring])[2] < 0 ? eastward(ring) : ring));
}

/** Each polygon is an outermost ring and all within it, so that reading it even-odd gives lakes and their islands. */
export function nestRings(given: Ring[], mode: AntimeridianMode): Polygon[] {
  if (given.length < 2 || !given.every((ring) => ring.every(Number.isFinite))) return given.map((ring) => [ring]);
  const rings = comparable(given, mode);
  const boxes = rings.map((ring) => boxOf([ring]));
  const tree = new Flatbush(rings.length);
  for (const box of boxes) tree.add(...box);
  tree.finish();

  const areas = boxes.map(([west, south, east, north]) => (east - west) * (north - south));
  const outerOf = new Int32Array(rings.length).fill(-1);
  let tries = TRIES_PER_RING * rings.length;
  for (const outer of [...rings.keys()].sort((a, b) => areas[b] - areas[a])) {
    if (outerOf[outer] >= 0) continue;
    outerOf[outer] = outer;
    const [west, south, east, north] = boxes[outer];
    const slack = 1e-9 * (east - west + north - south);
    let locate: ReturnType<typeof locator> | undefined;
    for (const inner of tree.search(west, south, east, north)) {
      if (--tries < 0) throw new TrixelError('limit', 'a shape has too many overlapping rings to find its holes');
      const box = boxes[inner];
      if (outerOf[inner] >= 0 || Math.max(west - box[0], south - box[1], box[2] - east, box[3] - north) > slack)
        continue;
      locate ??= locator(rings[outer]);
      if (liesWithin(rings[inner], locate)) outerOf[inner] = outer;
    }
  }
  const polygons = given.map((ring, index) => (outerOf[index] === index ? [ring] : []));
  for (const [index, outer] of outerOf.entries()) if (outer !== index) polygons[outer].push(given[index]);
  return polygons.filter((polygon) => polygon.length > 0);
}
