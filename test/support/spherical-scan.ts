// The plainest way to find a point's regions on the sphere. Of the index's code it shares only the rounding of
// positions to unit vectors, on which exactness is defined.
import { positionOf, unitVector } from '../../core/geometry/sphere.ts';
import { integers, polygonsOf, scanWith } from './exact-scan.ts';

const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const exactVector = (position) => integers([...unitVector(...position)]);

function isOnArc({ a, b, normal }, p) {
  if (dot(normal, p) !== 0n) return false;
  if (dot(normal, normal) === 0n) return dot(a, p) > 0n && cross(a, p).every((part) => part === 0n);
  return dot(cross(a, p), normal) >= 0n && dot(cross(p, b), normal) >= 0n;
}

/** Where the arc meets the great circle from p to q, if it does, and whether that is between them. */
function crosses({ a, b }, p, q, way) {
  const heightA = dot(way, a);
  const heightB = dot(way, b);
  if (heightA > 0n === heightB > 0n) return false;
  const meeting = a.map((_, axis) => (b[axis] * heightA - a[axis] * heightB) * (heightA > 0n ? 1n : -1n));
  return dot(cross(p, meeting), way) > 0n && dot(cross(meeting, q), way) > 0n;
}

/**
 * For spherical edges: a function from (lon, lat) to the numbers of its regions, the winner first. `outside` is a
 * position, on no round number, that the caller knows to be outside every ring.
 */
export function sphericalScan(regions, outside) {
  const arcsOf = (ring) => {
    const vectors = ring.map(exactVector);
    return vectors.slice(1).map((b, i) => ({ a: vectors[i], b, normal: cross(vectors[i], b) }));
  };
  const polygons = polygonsOf(regions).map((region) => region.map((rings) => rings.flatMap(arcsOf)));
  const q = exactVector(outside);
  return scanWith(regions, (region, lon, lat) => {
    const p = exactVector([lon, lat]);
    const way = cross(p, q);
    return polygons[region].some(
      (arcs) => arcs.some((arc) => isOnArc(arc, p)) || arcs.filter((arc) => crosses(arc, p, q, way)).length % 2 === 1,
    );
  });
}

/** A position on the great circle through two others. */
export function arcBetween(from, to, share) {
  const b = unitVector(...to);
  return positionOf(unitVector(...from).map((part, axis) => part * (1 - share) + b[axis] * share));
}

/** The position `degrees` away from a centre, in the direction `angle` (radians). */
export function around(centre, degrees, angle) {
  const [lon, lat] = centre;
  const axes = [unitVector(lon, lat), unitVector(lon - 90, 0), unitVector(lon, lat - 90)];
  const reach = (degrees * Math.PI) / 180;
  const weights = [Math.cos(reach), Math.sin(reach) * Math.cos(angle), Math.sin(reach) * Math.sin(angle)];
  return positionOf(
    [0, 1, 2].map((axis) =>
      dot(
        weights,
        axes.map((vector) => vector[axis]),
      ),
    ),
  );
}
