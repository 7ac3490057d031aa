// Steps 5 and 6 for one hull: its central streets, and the water round it.
import { counted, TrixelError } from '../../errors.ts';
import { type Box, widened } from '../../geometry/box.ts';
import { type Drawing, polygonDrawings, rounded } from './answer.ts';
import { type StreetGraph, streetGraph } from './centrality.ts';
import type { Hull } from './hulls.ts';
import {
  buffer,
  concaveHull,
  convexHull,
  cutLine,
  type Figure,
  facesOf,
  holder,
  intersection,
  lineOf,
  Plane,
  union,
  type Vertex,
  vertex,
} from './plane.ts';
import { ROLE, type Settings } from './settings.ts';
import type { Path, Shape } from './shapes.ts';

/** Centrality takes time in the square of this. */
const MOST_JUNCTIONS = 100_000;
/** How far to either side of a coast it is tested which face is there, in metres. */
const BESIDE = 0.01;

/** A parcel: what one hull adds to the answer. */
export interface Piece {
  readonly hull: number;
  readonly land: Path[];
  readonly water: Path[];
  readonly drawings: Drawing[];
}

/** All that can matter to a hull lies in this box. */
export function surroundingsOf({ box }: Hull, { streetReach, simplify }: Settings): Box {
  return widened(box, streetReach + 2 * simplify + 1);
}

/** The part of `frame` that is sea. A coastline has the land on its left; a face on both its sides is not known. */
function seaWithin(frame: Figure, coasts: Vertex[][]): Figure[] {
  const lines = coasts.map(lineOf);
  const shores = lines.flatMap((line) => cutLine(line, frame)).map((shore) => shore.getCoordinates());
  if (shores.length === 0) return [];
  const beside = (side: number): Vertex[] =>
    shores.flatMap((shore) =>
      shore.slice(1).map((to, at) => {
        const [dx, dy] = [to.x - shore[at].x, to.y - shore[at].y];
        const scale = (side * BESIDE) / Math.hypot(dx, dy);
        return vertex(to.x - dx / 2 + dy * scale, to.y - dy / 2 - dx * scale);
      }),
    );
  const [wet, dry] = [beside(1), beside(-1)];
  return facesOf([lineOf(frame.getCoordinates()), ...lines])
    .filter((face) => wet.some(holder(face)) && !dry.some(holder(face)))
    .map((face) => intersection(face, frame));
}

export class Site {
  readonly #hull: Hull;
  readonly #settings: Settings;
  readonly #shapes: readonly Shape[];
  readonly #plane: Plane;
  readonly #figure: Figure;
  readonly #zone: Figure;
  readonly #inZone: (at: Vertex) => boolean;
  readonly #streets: Vertex[][];

  /** `shapes` are the streets and the water within reach, in order. */
  constructor(hull: Hull, shapes: readonly Shape[], settings: Settings) {
    this.#hull = hull;
    this.#settings = settings;
    this.#shapes = shapes;
    this.#plane = new Plane(hull.box);
    this.#figure =
      hull.squareMetres > 0 ? this.#plane.area(hull.paths) : convexHull(this.#plane.vertices(hull.paths[0]));
    this.#zone = buffer(this.#figure, settings.streetReach);
    this.#inZone = holder(this.#zone);
    this.#streets = this.#lines(ROLE.street);
  }

  graph(): StreetGraph {
    const graph = streetGraph(this.#streets, this.#inZone);
    if (graph.streets.length <= MOST_JUNCTIONS) return graph;
    const found = `${counted(graph.streets.length, 'junction')}, over the limit of ${MOST_JUNCTIONS}`;
    throw new TrixelError('limit', `one cluster has ${found}; use a smaller eps or fewer tags, or switch streets off`);
  }

  /** `central` are places among the site's streets. */
  piece(hull: number, central: readonly number[]): Piece {
    const { streetConcavity, streetReach, steps } = this.#settings;
    const plane = this.#plane;
    const cut = central.flatMap((street) => this.#cut(this.#streets[street]));
    const vertices = [this.#figure, ...cut].flatMap((figure) => figure.getCoordinates());
    const extension = cut.length > 0 ? [concaveHull(vertices, streetConcavity, 2 * streetReach)] : [];
    const land = plane.polygons(union([this.#figure, ...extension]));

    const frame = plane.box(surroundingsOf(this.#hull, this.#settings));
    const inland = this.#shapes
      .filter(({ roles }) => roles & ROLE.water)
      .map(({ paths }) => intersection(plane.area(paths), frame));
    const water = plane.polygons(union([...inland, ...seaWithin(frame, this.#lines(ROLE.coast))]));

    const drawn = (step: Drawing['step'], lines: Figure[]) =>
      lines.map((line) => ({ step, paths: [rounded(plane.path(line))] }));
    const drawings = steps
      ? [
          ...drawn('streets', this.#streets.filter((street) => street.some(this.#inZone)).map(lineOf)),
          ...drawn('central-streets', cut),
          ...polygonDrawings('extended', this.#settings.streets ? land : []),
          ...polygonDrawings('water', water),
        ]
      : [];
    return { hull, land: land.flat(), water: water.flat(), drawings };
  }

  #lines(role: number): Vertex[][] {
    return this.#shapes.filter(({ roles }) => roles & role).map(({ paths }) => this.#plane.vertices(paths[0]));
  }

  #cut(street: Vertex[]): Figure[] {
    return street.every(this.#inZone) ? [lineOf(street)] : cutLine(lineOf(street), this.#zone);
  }
}
