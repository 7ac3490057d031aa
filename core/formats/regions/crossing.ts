// The caller's side of kernels/crossing.ts. It serves the load report alone: a crossing never changes how a ring is read.
import { orient2d } from 'robust-predicates';
import { WASM } from '../../generated/crossing.ts';
import { RADIANS } from '../../geometry/position.ts';
import { REGION_MEMORY, startKernel } from '../../kernel.ts';
import type { Ring } from './layer.ts';

interface Functions {
  open(length: number): number;
  search(length: number): number;
}

const CROSSINGS = [undefined, 'self-crossing', 'unchecked'] as const;

export type Crossing = (typeof CROSSINGS)[number];

export class CrossingFinder {
  readonly #kernel = startKernel<Functions>(WASM, { memory: REGION_MEMORY, crossing: { orient2d } });
  #numbers = new Float64Array(0);

  /** Edges that only touch or run together do not count. */
  planar(ring: Ring): Crossing {
    if (ring.length < 10) return undefined;
    const kernel = this.#kernel;
    const address = kernel.open(ring.length);
    // It is emptied whenever the memory grows.
    if (this.#numbers.length === 0) this.#numbers = new Float64Array(kernel.memory.buffer);
    this.#numbers.set(ring, address / Float64Array.BYTES_PER_ELEMENT);
    return CROSSINGS[kernel.search(ring.length)];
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
    const view: number[] = [];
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
}
