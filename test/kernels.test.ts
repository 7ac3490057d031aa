import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compileKernels } from '../scripts/kernels.mjs';

test('the committed WebAssembly is what its source compiles to (run scripts/kernels.mjs)', async () => {
  const modules = await compileKernels();
  expect(modules.size).toBeGreaterThan(0);
  for (const [target, text] of modules) expect(readFileSync(target, 'utf8')).toBe(text);
});
