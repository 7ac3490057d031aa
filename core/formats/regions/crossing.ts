// Finds whether a ring crosses itself, for the load report alone: the answer never changes how it is read.
//
// The ring is cut into chains that are monotone in both axes, so that any stretch of a chain is bounded by its two
// ends. Chains that follow each other lie close, so a tree of boxes over them in ring order needs no sorting.

import { orient2d } from 'robust-predicates';
import { RADIANS } from '../../geometry/position.ts';
import type { Ring } from './layer.ts';

/** Real borders take under five. It bounds the time spent on spirals and combs. */
const STEPS_PER_VERTEX = 40;

export type Crossing = 'self-crossing' | 'unchecked' | undefined;

export class CrossingFinder {
  #ring: Ring = [];
  /** Where each chain starts in the ring. */
  #starts = new Int32Array(0);
  /** Node n has children 2n and 2n + 1; the chains are the last nodes. */
  #boxes = new Float64Array(0);
  #chains = 0;
  #steps = 0;

  /** Edges that only touch or run together do not count. */
  planar(ring: Ring): Crossing {
    if (ring.length < 10) return undefined;
    this.#ring = ring;
    this.#steps = (STEPS_PER_VERTEX * ring.length) / 2;
    this.#cutChains();
    this.#buildTree();
    for (let node = 1; node < this.#chains; node++) {
      if (this.#nodesCross(2 * node, 2 * node + 1)) return this.#steps < 0 ? 'unchecked' : 'self-crossing';
    }
    return undefined;
  }

  /** Seen from the globe's centre, great circles are straight, but only a hemisphere is in view. */
  spherical(ring: Ring): Crossing {
    if (ring.length < 10) return undefined;
    const vectors = new Float64Array(ring.length * 1.5);
    const sum = [0, 0, 0];
    for (let at = 0, to = 0; at < ring.length; at += 2, to += 3) {
      const across = Math.cos(ring[at + 1] * RADIANS);
      sum[0] += vectors[to] = across * Math.cos(ring[at] * RADIANS);
      sum[1] += vectors[to + 1] = across * Math.sin(ring[at] * RADIANS);
      sum[2] += vectors[to + 2] = Math.sin(ring[at + 1] * RADIANS);
    }
    const [x, y, z] = sum;
    const most = sum.map(Math.abs).indexOf(Math.max(...sum.map(Math.abs)));
    const view: Ring = [];
    for (let at = 0; at < vectors.length; at += 3) {
      const depth = vectors[at] * x + vectors[at + 1] * y + vectors[at + 2] * z;
      if (!(depth > 0)) return 'unchecked';
      // Rounded, so that a place written in two ways, such as a pole, is one place.
      for (let axis = 1; axis < 3; axis++) {
        view.push(Math.round((1e13 * ring.length * vectors[at + ((most + axis) % 3)]) / depth));
      }
    }
    return this.planar(view);
  }

  #cutChains(): void {
    const ring = this.#ring;
    if (this.#starts.length < ring.length) this.#starts = new Int32Array(2 * ring.length);
    const starts = this.#starts;
    let chains = 0;
    let heading = -1;
    for (let at = 0; at < ring.length - 2; at += 2) {
      const quadrant = (ring[at + 2] > ring[at] ? 1 : 0) + (ring[at + 3] > ring[at + 1] ? 2 : 0);
      if (quadrant !== heading) starts[chains++] = at;
      heading = quadrant;
    }
    starts[chains] = ring.length - 2;
    this.#chains = chains;
  }

  #buildTree(): void {
    const ring = this.#ring;
    const starts = this.#starts;
    const chains = this.#chains;
    if (this.#boxes.length < 8 * chains) this.#boxes = new Float64Array(16 * chains);
    const boxes = this.#boxes;
    for (let chain = 0; chain < chains; chain++) {
      const box = 4 * (chains + chain);
      const from = starts[chain];
      const to = starts[chain + 1];
      boxes[box] = Math.min(ring[from], ring[to]);
      boxes[box + 1] = Math.min(ring[from + 1], ring[to + 1]);
      boxes[box + 2] = Math.max(ring[from], ring[to]);
      boxes[box + 3] = Math.max(ring[from + 1], ring[to + 1]);
    }
    for (let box = 4 * (chains - 1); box > 0; box -= 4) {
      boxes[box] = Math.min(boxes[2 * box], boxes[2 * box + 4]);
      boxes[box + 1] = Math.min(boxes[2 * box + 1], boxes[2 * box + 5]);
      boxes[box + 2] = Math.max(boxes[2 * box + 2], boxes[2 * box + 6]);
      boxes[box + 3] = Math.max(boxes[2 * box + 3], boxes[2 * box + 7]);
    }
  }

  /** True also once the steps run out, which ends the search. */
  #nodesCross(a: number, b: number): boolean {
    const boxes = this.#boxes;
    if (boxes[4 * a] >= boxes[4 * b + 2] || boxes[4 * b] >= boxes[4 * a + 2]) return false;
    if (boxes[4 * a + 1] >= boxes[4 * b + 3] || boxes[4 * b + 1] >= boxes[4 * a + 3]) return false;
    if (--this.#steps < 0) return true;
    const chains = this.#chains;
    if (a < chains && a < b) return this.#nodesCross(2 * a, b) || this.#nodesCross(2 * a + 1, b);
    if (b < chains) return this.#nodesCross(a, 2 * b) || this.#nodesCross(a, 2 * b + 1);
    const starts = this.#starts;
    return this.#stretchesCross(starts[a - chains], starts[a - chains + 1], starts[b - chains], starts[b - chains + 1]);
  }

  /** The stretches from a to b and from c to d. */
  #stretchesCross(a: number, b: number, c: number, d: number): boolean {
    const ring = this.#ring;
    for (let axis = 0; axis < 2; axis++) {
      if (Math.min(ring[a + axis], ring[b + axis]) >= Math.max(ring[c + axis], ring[d + axis])) return false;
      if (Math.min(ring[c + axis], ring[d + axis]) >= Math.max(ring[a + axis], ring[b + axis])) return false;
    }
    if (--this.#steps < 0) return true;
    if (d - c > b - a) return this.#stretchesCross(c, d, a, b);
    if (b - a === 2) return this.#parts(a, c) && this.#parts(c, a);
    const middle = ((a + b) >> 2) << 1;
    return this.#stretchesCross(a, middle, c, d) || this.#stretchesCross(middle, b, c, d);
  }

  /** Whether the line of one edge has an end of the other on each side. */
  #parts(edge: number, other: number): boolean {
    const ring = this.#ring;
    const side = (at: number) =>
      Math.sign(orient2d(ring[edge], ring[edge + 1], ring[edge + 2], ring[edge + 3], ring[at], ring[at + 1]));
    return side(other) * side(other + 2) < 0;
  }
}
