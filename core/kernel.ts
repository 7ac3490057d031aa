// Starts the WebAssembly that scripts/kernels.mjs compiles from kernels/.
import { TrixelError } from './errors.ts';
import { copyArray } from './formats/bytes.ts';
import { LIMITS, MIB } from './limits.ts';
import { arraysIn, mapArrays } from './parcel.ts';

export const PAGE_BYTES = 65536;
const MOST_PAGES = LIMITS.kernelBytes / PAGE_BYTES;
/** For the message of a kernel that has run out of memory. */
export const KERNEL_LIMIT = `the limit of ${LIMITS.kernelBytes / (1024 * MIB)} GiB`;
const CACHE_LINE_BYTES = 64;

/** What kernels/common/memory.ts imports, for a kernel that works on regions. */
export const REGION_MEMORY = {
  exhausted(): never {
    throw new TrixelError('limit', `the regions need more than ${KERNEL_LIMIT} to be indexed; partition them`);
  },
};

export interface KernelMemory {
  /** Unless it is shared, growing empties every array over it. */
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** What a kernel exports: its functions, its memory, and constants, which are mostly addresses. */
export type Kernel<Functions, Constant extends string = never> = Functions &
  Record<Constant, { readonly value: number }> & { readonly memory: KernelMemory };

/** Node's own types leave it out. */
declare const WebAssembly: {
  Memory: new (size: { initial: number; maximum: number; shared: true }) => KernelMemory;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports?: object) => { exports: unknown };
};

const modules = new Map<string, object>();

/** A new instance with memory of its own. A thread compiles each kernel once. */
export function startKernel<Functions, Constant extends string = never>(
  wasm: string,
  imports?: object,
): Kernel<Functions, Constant> {
  const module = modules.get(wasm) ?? new WebAssembly.Module(Buffer.from(wasm, 'base64'));
  modules.set(wasm, module);
  return new WebAssembly.Instance(module, imports).exports as Kernel<Functions, Constant>;
}

/** Grows `memory` to hold `bytes`. */
export function reserve(memory: KernelMemory, bytes: number): void {
  const lacking = bytes - memory.buffer.byteLength;
  if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
}

/** A copy of a parcel with its arrays in one memory, which threads share and their kernels can import. */
export function shareParcel<T extends object>(parcel: T): T & { readonly memory: KernelMemory } {
  const offsets = new Map<ArrayBufferView, number>();
  let size = 0;
  for (const array of new Set(arraysIn(parcel))) {
    offsets.set(array, size);
    size += Math.ceil(array.byteLength / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
  }
  const memory = new WebAssembly.Memory({ initial: Math.ceil(size / PAGE_BYTES), maximum: MOST_PAGES, shared: true });
  const { buffer } = memory;
  for (const [array, offset] of offsets) copyArray(array, new Uint8Array(buffer), offset);
  return { ...mapArrays(parcel, (array, type) => new type(buffer, offsets.get(array), array.length)), memory };
}
