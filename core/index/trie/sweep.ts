// The caller's side of kernels/trie-sweep.ts.
import { copyArray } from '../../formats/bytes.ts';
import { WASM } from '../../generated/trie-sweep.ts';
import { type KernelMemory, PAGE_BYTES, startKernel } from '../../kernel.ts';
import type { Trie } from './layout.ts';

type Constant = 'BLOCK_POINTS' | 'XS' | 'YS' | 'FOUND' | 'PENDING' | 'SPACE_BYTES';

interface Functions {
  setAddresses(space: number, table: number, nodes: number, groups: number, coordinates: number): void;
  setBounds(west: number, south: number, east: number, north: number, latitudeLimit: number): void;
  setGrid(scale: number, slack: number, shift: number, columns: number): void;
  sweep(count: number, winnerOnly: boolean): number;
}

export class TrieSweep {
  readonly blockPoints: number;
  readonly #kernel: Functions;
  readonly #xs: Float64Array;
  readonly #ys: Float64Array;
  readonly #found: Int32Array;
  readonly #unsettled: Int32Array;

  /** The trie's arrays lie in `memory`. Beyond `latitudeLimit`, as on the antimeridian, it alone cannot answer. */
  constructor({ grid, table, nodes, groups, coordinates }: Trie, memory: KernelMemory, latitudeLimit: number) {
    const kernel = startKernel<Functions, Constant>(WASM, { env: { memory } });
    const space = PAGE_BYTES * memory.grow(Math.ceil(kernel.SPACE_BYTES.value / PAGE_BYTES));
    kernel.setAddresses(space, table.byteOffset, nodes.byteOffset, groups.byteOffset, coordinates.byteOffset);
    kernel.setBounds(grid.west, grid.south, grid.east, grid.north, latitudeLimit);
    kernel.setGrid(grid.scale, grid.slack, grid.shift, grid.columns);
    const { buffer } = memory;
    this.#kernel = kernel;
    this.blockPoints = kernel.BLOCK_POINTS.value;
    this.#xs = new Float64Array(buffer, space + kernel.XS.value, this.blockPoints);
    this.#ys = new Float64Array(buffer, space + kernel.YS.value, this.blockPoints);
    this.#found = new Int32Array(buffer, space + kernel.FOUND.value, this.blockPoints);
    this.#unsettled = new Int32Array(buffer, space + kernel.PENDING.value, this.blockPoints);
  }

  /** Writes to `found` for one block from `start`, and gives how many of its points it left UNSETTLED. */
  run(lon: Float64Array, lat: Float64Array, start: number, found: Int32Array, winnerOnly: boolean): number {
    const end = Math.min(lon.length, start + this.blockPoints);
    copyArray(lon.subarray(start, end), this.#xs);
    copyArray(lat.subarray(start, end), this.#ys);
    const left = this.#kernel.sweep(end - start, winnerOnly);
    copyArray(this.#found.subarray(0, end - start), found, start);
    return left;
  }

  /** The place in the last block of one of its UNSETTLED points, which are in order. */
  unsettled(nth: number): number {
    return this.#unsettled[nth] >> 2;
  }
}
