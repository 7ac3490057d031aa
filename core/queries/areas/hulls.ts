// Steps 2 to 4: DBSCAN (Ester et al., 1996) twice over, by the distance between outlines, and a hull for each cluster.

import { type Box, boxOf, widened } from '../../geometry/box.ts';
import { type Drawing, polygonDrawings, rounded } from './answer.ts';
import { concaveHull, convexHull, Plane, union } from './plane.ts';
import { minPointsFor, type Settings } from './settings.ts';
import { areWithin, boxFinder, type Path, type Shape } from './shapes.ts';

/** A parcel. */
export interface Hull {
  /** Its rings. A cluster that spans no area has the one path of its convex hull: a point or a line. */
  readonly paths: Path[];
  readonly box: Box;
  readonly squareMetres: number;
}

/** A shape that two clusters reach goes to the one whose first core shape is earlier. Noise is left out. */
export function clustersOf(shapes: readonly Shape[], eps: number, minPoints: number): Shape[][] {
  const boxes = shapes.map(({ paths }) => boxOf(paths));
  const find = boxFinder(boxes);
  const visited = new Uint8Array(shapes.length);
  const taken = new Uint8Array(shapes.length);

  /** Adds the shapes that this one reaches, if it is a core shape. */
  const expand = (place: number, cluster: number[]): void => {
    if (visited[place]) return;
    visited[place] = 1;
    const reached: number[] = [];
    let count = 0;
    for (const other of find(widened(boxes[place], eps))) {
      // Once it is known to be a core shape, only those still free matter.
      if (taken[other] && count >= minPoints) continue;
      if (other !== place && !areWithin(shapes[place], shapes[other], eps)) continue;
      count++;
      if (!taken[other]) reached.push(other);
    }
    for (const other of count >= minPoints ? reached : []) {
      taken[other] = 1;
      cluster.push(other);
    }
  };

  return shapes.flatMap((_, first) => {
    const cluster: number[] = [];
    expand(first, cluster);
    for (const place of cluster) expand(place, cluster);
    return cluster.length > 0 ? [cluster.sort((a, b) => a - b).map((place) => shapes[place])] : [];
  });
}

function outline(shapes: readonly Shape[], concave?: Settings): Hull & { polygons: Path[][] } {
  const paths = shapes.flatMap((shape) => shape.paths);
  const box = boxOf(paths);
  const plane = new Plane(box);
  const vertices = paths.flatMap((path) => plane.vertices(path));
  let figure = convexHull(vertices);
  if (concave && figure.getArea() > 0) {
    // A concave hull holds every vertex, but may cut through a building between two of them.
    const buildings = shapes.map((shape) => plane.area(shape.paths));
    figure = union([concaveHull(vertices, concave.concavity, concave.eps), ...buildings]);
  }
  const polygons = plane.polygons(figure);
  return {
    paths: polygons.length > 0 ? polygons.flat() : [plane.path(figure)],
    polygons,
    box,
    squareMetres: figure.getArea(),
  };
}

function poiDrawings({ paths }: Shape): Drawing[] {
  if (paths.length === 1) return [{ step: 'pois', paths: paths.map(rounded), isPolygon: paths[0].length > 2 }];
  const plane = new Plane(boxOf(paths));
  return polygonDrawings('pois', plane.polygons(plane.area(paths)));
}

export function findHulls(pois: readonly Shape[], settings: Settings): { hulls: Hull[]; drawings: Drawing[] } {
  const hulls: Hull[] = [];
  const drawings = settings.steps ? pois.flatMap(poiDrawings) : [];
  for (const precluster of clustersOf(pois, settings.preclusterEps, settings.preclusterMinPoints)) {
    const { squareMetres, polygons } = outline(precluster);
    const minPoints = settings.minPoints ?? minPointsFor(squareMetres, precluster.length, settings.minPointsFormula);
    if (settings.steps)
      drawings.push(...polygonDrawings('preclusters', polygons, { pois: precluster.length, squareMetres, minPoints }));
    for (const cluster of clustersOf(precluster, settings.eps, minPoints)) {
      const { polygons, ...hull } = outline(cluster, settings.hull === 'concave' ? settings : undefined);
      hulls.push(hull);
      if (settings.steps)
        drawings.push(
          ...polygonDrawings('hulls', polygons, { pois: cluster.length, squareMetres: hull.squareMetres, minPoints }),
        );
    }
  }
  return { hulls, drawings };
}
