// Compiles kernels/ to WebAssembly. The result is committed, so that a build needs no compiler; a test fails on drift.
import { readdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const ROOT = new URL('..', import.meta.url);
const OPTIONS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];
// These work in a memory that threads share.
const SHARING = ['trie-sweep.ts'];
const SHARED = ['--enable', 'threads', '--importMemory', '--sharedMemory', '--maximumMemory', '65536'];

/** Files in folders of kernels/ are parts that kernels import. */
const kernelFiles = () => readdirSync(new URL('kernels', ROOT)).filter((file) => file.endsWith('.ts'));

/** The text of each generated module, by its URL. */
export async function compileKernels(files = kernelFiles()) {
  const modules = new Map();
  for (const file of files) {
    const source = `kernels/${file}`;
    const writeFile = (_, binary) => {
      const text = `// Compiled from ${source} by scripts/kernels.mjs.\nexport const WASM = '${Buffer.from(binary).toString('base64')}';\n`;
      modules.set(new URL(`core/generated/${file}`, ROOT), text);
    };
    const { error, stderr } = await asc.main(
      [
        source,
        '--baseDir',
        fileURLToPath(ROOT),
        '-o',
        'kernel.wasm',
        ...OPTIONS,
        ...(SHARING.includes(file) ? SHARED : []),
      ],
      { writeFile },
    );
    if (error) throw new Error(`${source}: ${error.message}\n${stderr}`);
  }
  return modules;
}

// usage: kernels.mjs [FILE.ts…]
if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const named = process.argv.slice(2);
  for (const [target, text] of await compileKernels(named.length > 0 ? named : undefined)) writeFileSync(target, text);
}
