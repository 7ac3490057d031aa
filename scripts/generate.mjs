// Writes the CRDs and the reference pages, from the schemas in core/api and the commands in cli/.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// Node 20 cannot import TypeScript.
const outfile = 'build/generate.mjs';
const contents = "export * from './operator/crds/files.ts'; export * from './cli/reference.ts';";
await build({
  stdin: { contents, resolveDir: '.' },
  outfile,
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
});
const { generatedFiles, commandsPage } = await import(pathToFileURL(outfile));

for (const [path, text] of Object.entries({ ...generatedFiles(), 'docs/commands.md': commandsPage() })) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
