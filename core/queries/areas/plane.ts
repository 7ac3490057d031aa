// The overlay of polygons, by JTS, in metres on a plane round one place. All of its loose types stay in this file.

import concaveman from 'concaveman';
import ConvexHull from 'jsts/org/locationtech/jts/algorithm/ConvexHull.js';
import IndexedPointInAreaLocator from 'jsts/org/locationtech/jts/algorithm/locate/IndexedPointInAreaLocator.js';
import Coordinate from 'jsts/org/locationtech/jts/geom/Coordinate.js';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import Location from 'jsts/org/locationtech/jts/geom/Location.js';
import BufferOp from 'jsts/org/locationtech/jts/operation/buffer/BufferOp.js';
import SnapIfNeededOverlayOp from 'jsts/org/locationtech/jts/operation/overlay/snap/SnapIfNeededOverlayOp.js';
import Polygonizer from 'jsts/org/locationtech/jts/operation/polygonize/Polygonizer.js';
import IsValidOp from 'jsts/org/locationtech/jts/operation/valid/IsValidOp.js';
import TopologyPreservingSimplifier from 'jsts/org/locationtech/jts/simplify/TopologyPreservingSimplifier.js';
import { type Box, boxRing, METRES_A_DEGREE } from '../../geometry/box.ts';
import { cosLatitude } from '../../geometry/distance.ts';
import type { Path } from './shapes.ts';

export interface Vertex {
  readonly x: number;
  readonly y: number;
}

/** As much of a JTS geometry as is used. */
export interface Figure {
  isEmpty(): boolean;
  getArea(): number;
  getLength(): number;
  getDimension(): number;
  getCoordinates(): Vertex[];
  getNumGeometries(): number;
  getGeometryN(place: number): Figure;
  getBoundary(): Figure;
}

const factory = new GeometryFactory();
const NOTHING: Figure = factory.createPolygon();

export const vertex = (x: number, y: number): Vertex => new Coordinate(x, y);

export function partsOf(figure: Figure, dimension: number): Figure[] {
  const parts = Array.from({ length: figure.getNumGeometries() }, (_, place) => figure.getGeometryN(place));
  return parts.filter((part) => part.getDimension() === dimension && !part.isEmpty());
}

const ringsOf = (polygon: Figure): Figure[] => partsOf(polygon.getBoundary(), 1);

function verticesOf(path: Path, place: (lon: number, lat: number) => Vertex): Vertex[] {
  return Array.from({ length: path.length / 2 }, (_, at) => place(path[2 * at], path[2 * at + 1]));
}

/** Polygons that do not overlap, as one figure. */
const collected = (polygons: Figure[]): Figure => factory.createMultiPolygon(polygons) as unknown as Figure;

/** An overlay can leave lines and points beside the polygons, which the next overlay would refuse. */
const overlay = (name: 'union' | 'difference' | 'intersection' | 'symDifference') => (a: Figure, b: Figure) =>
  collected(partsOf(SnapIfNeededOverlayOp[name](a, b), 2));

export const difference: (a: Figure, b: Figure) => Figure = overlay('difference');
export const intersection: (a: Figure, b: Figure) => Figure = overlay('intersection');

/** By halves, so that no vertex is overlaid more than a few times. */
function folded(figures: readonly Figure[], join: (a: Figure, b: Figure) => Figure): Figure {
  if (figures.length < 2) return figures[0] ?? NOTHING;
  const half = figures.length >> 1;
  return join(folded(figures.slice(0, half), join), folded(figures.slice(half), join));
}

export function union(figures: readonly Figure[]): Figure {
  return folded(
    figures.filter((figure) => figure.getArea() > 0),
    overlay('union'),
  );
}

export const isValid = (figure: Figure): boolean => IsValidOp.isValid(figure);
export const buffer = (figure: Figure, metres: number): Figure => BufferOp.bufferOp(figure, metres);
export const lineOf = (vertices: Vertex[]): Figure => factory.createLineString(vertices);

export function simplified(figure: Figure, metres: number): Figure {
  const simple: Figure = TopologyPreservingSimplifier.simplify(figure, metres);
  return isValid(simple) ? simple : figure;
}

export function withoutHoles(figure: Figure, toFill: (hole: Figure) => boolean): Figure {
  const filled = partsOf(figure, 2).map((polygon): Figure => {
    const [shell, ...holes] = ringsOf(polygon);
    return factory.createPolygon(
      shell,
      holes.filter((hole) => !toFill(factory.createPolygon(hole))),
    );
  });
  return union(filled);
}

/** The faces into which lines cut the plane. */
export function facesOf(lines: Figure[]): Figure[] {
  const all = factory.createMultiLineString(lines);
  const polygonizer = new Polygonizer();
  // An overlay with anything splits lines where they cross.
  polygonizer.add(SnapIfNeededOverlayOp.union(all, factory.createPoint(lines[0].getCoordinates()[0])));
  return polygonizer.getPolygons().toArray();
}

/** What a ring encloses, even if it crosses itself. */
function insideOf(ring: Vertex[]): Figure {
  const polygon: Figure = factory.createPolygon(ring);
  return isValid(polygon) ? polygon : union(facesOf([lineOf(ring)]));
}

/** A point or a line, if the vertices span no area. */
export const convexHull = (vertices: Vertex[]): Figure => new ConvexHull(vertices, factory).getConvexHull();

/** No gap narrower than `leastGap` is entered. */
export function concaveHull(vertices: Vertex[], concavity: number, leastGap: number): Figure {
  const convex = convexHull(vertices);
  if (convex.getArea() === 0) return convex;
  const points = [...new Map(vertices.map(({ x, y }) => [`${x} ${y}`, [x, y]])).values()];
  return insideOf(concaveman(points, concavity, leastGap).map(([x, y]) => vertex(x, y)));
}

/** Gives the test of whether a vertex is in the polygons or on their border. */
export function holder(figure: Figure): (at: Vertex) => boolean {
  if (figure.getArea() === 0) return () => false;
  const locator = new IndexedPointInAreaLocator(figure);
  return (at) => locator.locate(at) !== Location.EXTERIOR;
}

export const cutLine = (line: Figure, to: Figure): Figure[] => partsOf(SnapIfNeededOverlayOp.intersection(line, to), 1);

export class Plane {
  readonly #lon: number;
  readonly #lat: number;
  readonly #metresEast: number;

  constructor([west, south, east, north]: Box) {
    this.#lon = (west + east) / 2;
    this.#lat = (south + north) / 2;
    this.#metresEast = METRES_A_DEGREE * cosLatitude(this.#lat);
  }

  vertices(path: Path): Vertex[] {
    return verticesOf(path, (lon, lat) =>
      vertex((lon - this.#lon) * this.#metresEast, (lat - this.#lat) * METRES_A_DEGREE),
    );
  }

  /** What rings enclose, read even-odd. */
  area(rings: readonly Path[]): Figure {
    const insides = rings.filter((ring) => ring.length >= 8).map((ring) => insideOf(this.vertices(ring)));
    return folded(insides, overlay('symDifference'));
  }

  box(box: Box): Figure {
    return this.area([boxRing(...box)]);
  }

  path(figure: Figure): number[] {
    return figure
      .getCoordinates()
      .flatMap(({ x, y }) => [this.#lon + x / this.#metresEast, this.#lat + y / METRES_A_DEGREE]);
  }

  /** The rings of each polygon, the outer one first. */
  polygons(figure: Figure): Path[][] {
    return partsOf(figure, 2).map((polygon) => ringsOf(polygon).map((ring) => this.path(ring)));
  }
}

/** The polygon itself if it is valid, and otherwise the valid ones that its rings enclose. Rounding can make rings cross. */
export function mended(rings: Path[]): Path[][] {
  const lines = rings.map((ring) => verticesOf(ring, vertex));
  const [shell, ...holes] = lines.map((line) => factory.createLinearRing(line));
  if (isValid(factory.createPolygon(shell, holes))) return [rings];
  const polygons = partsOf(difference(insideOf(lines[0]), union(lines.slice(1).map(insideOf))), 2).filter(isValid);
  return polygons.map((polygon) => ringsOf(polygon).map((ring) => ring.getCoordinates().flatMap(({ x, y }) => [x, y])));
}
