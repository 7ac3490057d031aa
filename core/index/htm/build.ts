// The cover of all regions at once. A trixel that edges pass through is cut while the budget lasts, and then keeps
// those edges, a reference point, and in its base bits which polygons hold that point.
import { direction, ON_ARC, unitVector, type Vector } from '../../geometry/sphere.ts';
import type { Edges } from '../edges.ts';
import { NO_REGION } from '../region-index.ts';
import { Subdivision } from '../subdivision.ts';
import { EffectFinder } from './effects.ts';
import { type SphericalRings, scattered } from './rings.ts';
import { buildSkipList, type SkipList } from './skip-list.ts';
import { childrenOf, DEPTH, FACES, FIRST_FACE, firstId, type Trixel } from './trixels.ts';

export interface Htm {
  /** Intervals of depth-20 ids that together are the sphere. One that has edges is a single trixel. */
  readonly intervals: SkipList;
  /** For each interval, its cell value, and x, y, z of its reference point. */
  readonly values: Int32Array;
  readonly references: Float64Array;
  /** That of the smallest trixel. */
  readonly depth: number;
  /** An edge is stored as its first vertex. */
  readonly groups: Int32Array;
  readonly vectors: Float64Array;
}

/** With less than this to spare, a trixel is not worth trying to cut. */
const LEAST_GROWTH = 12;

const budgetFor = (edges: number): number => 1000 + Math.min(16 * edges, 1_000_000) + 4 * edges;

/** The shortcut leaves few points to the HTM, so a large one is built coarsely, which is much quicker. */
const trixelEdgesFor = (edges: number): number => Math.min(edges / 300, 64);

/** A point well inside a trixel, and another for each attempt. */
function pointWithin([a, b, c]: Trixel, attempt: number): Vector {
  const [lon, lat] = scattered(attempt);
  const u = 1 + lon / 1000;
  const v = 1 + lat / 1000;
  return direction(a[0] + u * b[0] + v * c[0], a[1] + u * b[1] + v * c[1], a[2] + u * b[2] + v * c[2]);
}

class CoverBuilder {
  readonly cells: Subdivision;
  readonly starts: number[] = [];
  readonly values: number[] = [];
  readonly references: number[] = [];
  depth = 0;
  readonly #finder: EffectFinder;
  readonly #trixelEdges: number;

  constructor(vectors: Float64Array, edges: Edges, trixelEdges: number) {
    // The root is the whole sphere, so a trixel's place in the path is its depth plus one.
    this.cells = new Subdivision(edges, DEPTH + 1);
    this.#finder = new EffectFinder(vectors);
    this.#trixelEdges = trixelEdges;
  }

  /** Cuts the cell in hand into trixels at `depth`, whose ids start at `id`. False if the budget does not allow it. */
  cut(
    reference: Vector,
    trixels: readonly Trixel[],
    id: number,
    depth: number,
    cover: number,
    budget: number,
  ): boolean {
    const { kernel } = this.cells;
    const references = this.#findEffects(depth, reference, trixels);
    if (kernel.divide(depth) > budget && depth > 0) return false;

    this.depth = Math.max(this.depth, depth);
    const end = this.#spent() + budget;
    const covers = trixels.map((_, k) => kernel.cover(depth, k, cover));
    for (let k = 0; k < trixels.length; k++) {
      const start = firstId(id + k, depth);
      if (((kernel.touched(depth) >> k) & 1) === 0) {
        if (covers[k] !== this.values.at(-1)) this.#add(start, covers[k], references[k]);
        continue;
      }
      const share = kernel.enter(depth, k, end - this.#spent());
      const edges = kernel.edgeEnd(depth + 1) - kernel.edgeStart(depth + 1);
      const worthTrying = depth < DEPTH && edges > this.#trixelEdges && share > edges + LEAST_GROWTH;
      if (worthTrying && this.cut(references[k], childrenOf(trixels[k]), 4 * (id + k), depth + 1, covers[k], share))
        continue;
      const child = this.cells.edgesAt(depth + 1);
      child.effects.set(child.edges);
      this.#add(start, kernel.border(depth + 1, covers[k]), references[k]);
    }
    return true;
  }

  #spent(): number {
    return this.cells.kernel.groupsSize() / 2 + 2 * this.starts.length;
  }

  #add(start: number, value: number, reference: Vector): void {
    this.starts.push(start);
    this.values.push(value);
    this.references.push(reference[0], reference[1], reference[2]);
  }

  /** Gives each child a reference point that is on no edge, and finds the edges' effects. */
  #findEffects(depth: number, reference: Vector, trixels: readonly Trixel[]): Vector[] {
    const { edges, effects } = this.cells.edgesAt(depth);
    for (let attempt = 0; ; attempt++) {
      const references = trixels.map((trixel) => pointWithin(trixel, attempt));
      this.#finder.aim(trixels, reference, references);
      if (this.#finder.find(edges, effects)) return references;
    }
  }
}

/** A point on no border, and for each polygon whether it holds it. */
function survey(rings: SphericalRings, polygons: Int32Array): { reference: Vector; inside: Int32Array } {
  for (let attempt = 1; ; attempt++) {
    const reference = unitVector(...scattered(attempt));
    const inside = polygons.map((polygon) => rings.holds(polygon, reference));
    if (!inside.includes(ON_ARC)) return { reference, inside };
  }
}

/** A trixel with no more than `trixelEdges` edges is left uncut. */
export function buildHtm(rings: SphericalRings, edges: Edges, trixelEdges = trixelEdgesFor(edges.list.length)): Htm {
  const builder = new CoverBuilder(rings.vectors, edges, trixelEdges);
  const { reference, inside } = survey(rings, edges.sources);
  const polygons = builder.cells.integers(builder.cells.kernel.polygonList(), inside.length);
  for (let polygon = 0; polygon < inside.length; polygon++) polygons[polygon] |= inside[polygon];
  builder.cut(reference, FACES, FIRST_FACE, 0, NO_REGION, budgetFor(edges.list.length));
  return {
    intervals: buildSkipList(builder.starts),
    values: new Int32Array(builder.values),
    references: new Float64Array(builder.references),
    depth: builder.depth,
    groups: builder.cells.groups,
    vectors: rings.vectors,
  };
}
