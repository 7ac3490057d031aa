// Bundles the source into dist/. Bundling, and loading each part only when needed, keeps start-up short.
// usage: build.mjs [--types]
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

// Node takes longer over the many files of these than over a small job.
const BUNDLED = ['zod', 'commander', 'robust-predicates', 'hyparquet', 'jsts'];
const SOURCES = '{core,services,operator,cli}';

const named = (file) => ({ in: file, out: basename(file, '.ts') });

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: [
    { in: 'cli/main.ts', out: 'trixel' },
    named('index.ts'),
    ...globSync(`${SOURCES}/**/*.worker.ts`).map(named),
  ],
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  // A bundled CommonJS package still calls require() for Node's own modules.
  banner: {
    js: "import { createRequire as bundleRequire } from 'node:module'; const require = bundleRequire(import.meta.url);",
  },
  logLevel: 'warning',
});
// The map's script and style, which `trixel view` puts inside its page.
await build({
  entryPoints: ['main.ts', 'style.css'].map((file) => ({ in: `cli/view/page/${file}`, out: 'page' })),
  outdir: 'dist/map',
  bundle: true,
  minify: true,
  target: 'es2022',
  loader: { '.png': 'dataurl' },
  banner: {
    js: `/* Holds Leaflet.\n${readFileSync(createRequire(import.meta.url).resolve('leaflet/LICENSE'), 'utf8').replaceAll('\r', '')}*/`,
  },
  legalComments: 'none',
  logLevel: 'warning',
});
chmodSync('dist/trixel.js', 0o755);

if (process.argv.includes('--types')) execFileSync('npx', ['--no', '--', 'tsc'], { stdio: 'inherit' });
