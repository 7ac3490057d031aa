// Writes the CRDs and the reference page from the schemas in core/api.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// Node 20 cannot import TypeScript.
const outfile = 'build/generate.mjs';
await build({ entryPoints: ['operator/crds/files.ts'], outfile, bundle: true, format: 'esm', packages: 'external' });
const { generatedFiles } = await import(pathToFileURL(outfile));

for (const [path, text] of Object.entries(generatedFiles())) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
