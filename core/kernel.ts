// Starts the WebAssembly that scripts/kernels.mjs compiles from kernels/.

export const PAGE_BYTES = 65536;

export interface KernelMemory {
  /** Growing detaches it, and so empties every array over it. */
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** What a kernel exports: its functions, its memory, and constants, which are mostly addresses. */
export type Kernel<Functions, Constant extends string = never> = Functions &
  Record<Constant, { readonly value: number }> & { readonly memory: KernelMemory };

/** Node's own types leave it out. */
declare const WebAssembly: {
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
