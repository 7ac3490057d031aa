// Step 7: pieces that overlap become one area, simplified, without its water or its slivers.

import { boxOf, widened } from '../../geometry/box.ts';
import { type Drawing, rounded } from './answer.ts';
import { difference, type Figure, mended, Plane, simplified, union, withoutHoles } from './plane.ts';
import type { Settings } from './settings.ts';
import { areWithin, boxFinder, type Shape } from './shapes.ts';
import type { Piece } from './site.ts';

/** Pieces whose boxes meet, directly or through others. */
function groupsOf(pieces: readonly Piece[]): Piece[][] {
  const boxes = pieces.map(({ land }) => boxOf(land));
  const find = boxFinder(boxes);
  const grouped = new Set<number>();
  return pieces.flatMap((_, first) => {
    if (grouped.has(first)) return [];
    const group = new Set([first]);
    for (const place of group) {
      grouped.add(place);
      for (const other of find(boxes[place])) group.add(other);
    }
    return [[...group].map((place) => pieces[place])];
  });
}

/** The areas, the one with the most points of interest first, and how many slivers were dropped. */
export function finishAreas(
  pieces: readonly Piece[],
  pois: readonly Shape[],
  settings: Settings,
): { areas: Drawing[]; dropped: number } {
  const findPois = boxFinder(pois.map(({ paths }) => boxOf(paths)));
  const areas: Required<Omit<Drawing, 'minPoints'>>[] = [];
  let dropped = 0;
  const isSliver = (polygon: Figure): boolean =>
    polygon.getArea() <= settings.minArea || (2 * polygon.getArea()) / polygon.getLength() < settings.minWidth;
  for (const group of groupsOf(pieces.filter(({ land }) => land.length > 0))) {
    const plane = new Plane(boxOf(group.flatMap(({ land }) => land)));
    const [land, water] = (['land', 'water'] as const).map((part) =>
      union(group.map((piece) => plane.area(piece[part]))),
    );
    // Water is taken away last, since a simplified shore would stray into it.
    const dry = difference(simplified(withoutHoles(land, isSliver), settings.simplify), water);
    for (const paths of plane.polygons(dry).flatMap((rings) => mended(rings.map(rounded)))) {
      const polygon = plane.area(paths);
      if (isSliver(polygon)) {
        dropped++;
        continue;
      }
      // Simplifying leaves some of those on the outline just outside it.
      const area = { key: 0, roles: 0, paths };
      const near = findPois(widened(boxOf(paths), settings.simplify)).filter((poi) =>
        areWithin(pois[poi], area, settings.simplify + 0.1),
      );
      areas.push({ step: 'areas', paths, isPolygon: true, pois: near.length, squareMetres: polygon.getArea() });
    }
  }
  return { areas: areas.sort((a, b) => b.pois - a.pois || b.squareMetres - a.squareMetres), dropped };
}
