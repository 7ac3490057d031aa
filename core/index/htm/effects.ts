import { cross, crossings, direction, dot, ON_ARC, type Vector, vectorAt } from '../../geometry/sphere.ts';
import { isAside } from './rings.ts';
import type { Trixel } from './trixels.ts';

/** An edge is listed in the trixels that it comes this near, in radians: far more than rounding moves their sides. */
const MARGIN = 1e-12;
/** For each child, three sides and the way to its reference point. */
const CIRCLES = 4;

/** True when the great circle of an edge surely passes a trixel by. */
function passesBy(a: Vector, b: Vector, trixel: Trixel): boolean {
  const normal = cross(a, b);
  const margin = MARGIN * (Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]) + Math.abs(a[2] - b[2])) + 1e-300;
  const first = dot(normal, trixel[0]);
  const second = dot(normal, trixel[1]);
  const third = dot(normal, trixel[2]);
  return Math.min(first, second, third) > margin || Math.max(first, second, third) < -margin;
}

/** Finds which children of a trixel an edge touches, and which it parts from the parent's reference point. */
export class EffectFinder {
  readonly #vectors: Float64Array;
  /** Unit normals; those of sides point inwards. */
  readonly #normals = new Float64Array(3 * CIRCLES * 8);
  #children: readonly Trixel[] = [];
  #from: Vector = [0.5, 0.5, 0.5];
  #references: readonly Vector[] = [];
  /** A ball round a vertex that none of the circles meets, and the child that it is in. The next edges mostly fit. */
  #centre = 0;
  #radius = -0.5;
  #holder = 0;

  constructor(vectors: Float64Array) {
    this.#vectors = vectors;
  }

  aim(children: readonly Trixel[], from: Vector, references: readonly Vector[]): void {
    this.#children = children;
    this.#from = from;
    this.#references = references;
    this.#radius = -0.5;
    for (let k = 0; k < children.length; k++) {
      for (let side = 0; side < 3; side++)
        this.#setCircle(CIRCLES * k + side, children[k][side], children[k][(side + 1) % 3]);
      this.#setCircle(CIRCLES * k + 3, from, references[k]);
    }
  }

  /** Fills `effects` as kernels/cells/subdivision.ts wants it. False if a child's reference point is on an edge. */
  find(edges: Int32Array, effects: Int32Array): boolean {
    for (let i = 0; i < edges.length; i++) {
      const edge = edges[i];
      if (!this.#fits(edge)) this.#centreOn(edge);
      const effect = this.#fits(edge) ? this.#holder : this.#effectOf(edge);
      if (effect === ON_ARC) return false;
      effects[i] = effect;
    }
    return true;
  }

  #setCircle(circle: number, a: Vector, b: Vector): void {
    const normal = cross(a, b);
    const unit = direction(normal[0], normal[1], normal[2]);
    for (let axis = 0; axis < 3; axis++) this.#normals[3 * circle + axis] = unit[axis];
  }

  #height(circle: number, vertex: number): number {
    const normals = this.#normals;
    const vectors = this.#vectors;
    const n = 3 * circle;
    const v = 3 * vertex;
    return normals[n] * vectors[v] + normals[n + 1] * vectors[v + 1] + normals[n + 2] * vectors[v + 2];
  }

  #fits(edge: number): boolean {
    const vectors = this.#vectors;
    const v = 3 * edge;
    const x = vectors[3 * this.#centre];
    const y = vectors[3 * this.#centre + 1];
    const z = vectors[3 * this.#centre + 2];
    return (
      Math.abs(vectors[v] - x) + Math.abs(vectors[v + 1] - y) + Math.abs(vectors[v + 2] - z) < this.#radius &&
      Math.abs(vectors[v + 3] - x) + Math.abs(vectors[v + 4] - y) + Math.abs(vectors[v + 5] - z) < this.#radius
    );
  }

  #centreOn(vertex: number): void {
    let radius = 1;
    let holder = 0;
    for (let k = 0; k < this.#children.length; k++) {
      const first = this.#height(CIRCLES * k, vertex);
      const second = this.#height(CIRCLES * k + 1, vertex);
      const third = this.#height(CIRCLES * k + 2, vertex);
      const inside = Math.min(first, second, third);
      holder |= +(inside > 0) << k;
      radius = Math.min(radius, Math.abs(inside), Math.abs(this.#height(CIRCLES * k + 3, vertex)));
    }
    this.#centre = vertex;
    this.#radius = radius - 2 * MARGIN;
    this.#holder = holder;
  }

  #isBeyond(side: number, edge: number): boolean {
    return this.#height(side, edge) < -MARGIN && this.#height(side, edge + 1) < -MARGIN;
  }

  #effectOf(edge: number): number {
    const a = vectorAt(this.#vectors, edge);
    const b = vectorAt(this.#vectors, edge + 1);
    let effect = 0;
    for (let k = 0; k < this.#children.length; k++) {
      const sides = CIRCLES * k;
      const beyond = this.#isBeyond(sides, edge) || this.#isBeyond(sides + 1, edge) || this.#isBeyond(sides + 2, edge);
      if (!beyond && !passesBy(a, b, this.#children[k])) effect |= 1 << k;
      if (isAside(this.#vectors, edge, vectorAt(this.#normals, sides + 3))) continue;
      const crossed = crossings(a, b, this.#from, this.#references[k]);
      if (crossed === ON_ARC) return ON_ARC;
      effect |= crossed << (16 + k);
    }
    return effect;
  }
}
