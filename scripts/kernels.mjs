// Compiles kernels/ to WebAssembly. The result is committed, so that a build needs no compiler; a test fails on drift.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const ROOT = new URL('..', import.meta.url);
const KERNELS = { 'kernels/csv-scan.ts': 'core/formats/csv/generated/scan.ts' };
const OPTIONS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];

/** The text of each generated module, by its URL. */
export async function compileKernels() {
  const modules = new Map();
  for (const [source, target] of Object.entries(KERNELS)) {
    const writeFile = (_, binary) => {
      const text = `// Compiled from ${source} by scripts/kernels.mjs.\nexport const WASM = '${Buffer.from(binary).toString('base64')}';\n`;
      modules.set(new URL(target, ROOT), text);
    };
    const { error, stderr } = await asc.main(
      [source, '--baseDir', fileURLToPath(ROOT), '-o', 'kernel.wasm', ...OPTIONS],
      { writeFile },
    );
    if (error) throw new Error(`${source}: ${error.message}\n${stderr}`);
  }
  return modules;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [target, text] of await compileKernels()) writeFileSync(target, text);
}
