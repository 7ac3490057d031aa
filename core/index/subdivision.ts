// The caller's side of kernels/cells.ts, which keeps the books while cells of any shape are cut into smaller ones.
import { WASM } from '../generated/cells.ts';
import { type Kernel, REGION_MEMORY, startKernel } from '../kernel.ts';
import { bytesOf } from '../parcel.ts';
import type { Edges } from './edges.ts';

type Functions = Record<
  | 'allocate'
  | 'border'
  | 'buildTrie'
  | 'cover'
  | 'divide'
  | 'edgeEnd'
  | 'edgeList'
  | 'edgeStart'
  | 'effectList'
  | 'enter'
  | 'fillTable'
  | 'groupList'
  | 'groupsSize'
  | 'nodeList'
  | 'nodesSize'
  | 'openCells'
  | 'polygonList'
  | 'setGrid'
  | 'touched',
  (...values: number[]) => number
>;

/** A call to the kernel may empty every view of its memory, so never keep one across a call. */
export class Subdivision {
  readonly kernel: Kernel<Functions> = startKernel(WASM, { memory: REGION_MEMORY });

  constructor({ list, owners, regions }: Edges, depths: number) {
    const { kernel } = this;
    kernel.openCells(list.length, this.put(owners), owners.length / 2, this.put(regions), regions.length, depths);
    this.integers(kernel.edgeList(), list.length).set(list);
  }

  get groups(): Int32Array {
    return this.integers(this.kernel.groupList(), this.kernel.groupsSize());
  }

  /** The edges of the cell at `depth`, and the places for their effects. */
  edgesAt(depth: number): { edges: Int32Array; effects: Int32Array } {
    const { kernel } = this;
    const start = kernel.edgeStart(depth);
    const part = (list: number) => this.integers(list + 4 * start, kernel.edgeEnd(depth) - start);
    return { edges: part(kernel.edgeList()), effects: part(kernel.effectList()) };
  }

  integers(address: number, length: number): Int32Array {
    // An address past 2 GiB comes out of the kernel negative.
    return new Int32Array(this.kernel.memory.buffer, address >>> 0, length);
  }

  /** Gives the copy's address. */
  put(array: Int32Array | Float64Array): number {
    const address = this.kernel.allocate(array.length, array.BYTES_PER_ELEMENT) >>> 0;
    new Uint8Array(this.kernel.memory.buffer, address).set(bytesOf(array));
    return address;
  }
}
