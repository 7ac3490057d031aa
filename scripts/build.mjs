// Bundles the source into dist/. Bundling, and loading each part only when needed, keeps start-up short.
// usage: build.mjs [--types]
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

// Node takes longer over the many files of the first five than over a small job. CommonJS cannot default-import the rest.
const BUNDLED = ['zod', 'commander', 'robust-predicates', 'hyparquet', 'jsts', 'concaveman', 'flatbush'];
const FOR_NODE = {
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  logLevel: 'warning',
};

/** The functions that these runs call get their bytecode stored. */
const POINTS = 'examples/kubernetes/trips.csv';
const REGIONS = ['--regions', '-'];
const PARIS = '[[[2.2, 48.8], [2.4, 48.8], [2.4, 48.9], [2.3, 48.85], [2.2, 48.9], [2.2, 48.8]]]';
const REHEARSALS = [
  ['count', POINTS, ...REGIONS],
  ['classify', POINTS, ...REGIONS, '--edges', 'spherical'],
  ['knn', POINTS, '--queries', POINTS, '-k', '1'],
];

rmSync('dist', { recursive: true, force: true });

// The TypeScript API.
await build({
  ...FOR_NODE,
  entryPoints: ['index.ts'],
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  splitting: true,
  format: 'esm',
});

// The command and its threads, as one script in which a module runs only once it is imported.
const workers = globSync('{core,services,operator,cli}/**/*.worker.ts');
const entries = ['cli/main.ts', ...workers].map((file) => `'${basename(file, '.ts')}': () => import('./${file}')`);
await build({
  ...FOR_NODE,
  stdin: { contents: `module.exports = { ${entries.join(', ')} };`, resolveDir: '.' },
  outfile: 'dist/bundle.cjs',
  format: 'cjs',
  supported: { 'dynamic-import': false },
  // Its only use is in createRequire, which also takes a path.
  define: { 'import.meta.url': '__filename' },
  banner: { js: "'use strict';" },
  minifyWhitespace: true,
  lineLimit: 200,
});
copyFileSync('scripts/launcher.cjs', 'dist/launcher.cjs');
for (const name of workers.map((file) => basename(file, '.ts')))
  writeFileSync(`dist/${name}.cjs`, `require('./launcher.cjs').launch('${name}');\n`);
writeFileSync(
  'dist/trixel.js',
  `#!/usr/bin/env node
process.getBuiltinModule('node:module').createRequire(import.meta.url)('./launcher.cjs').launch('main');
`,
  { mode: 0o755 },
);

const rehearse = `const { launch, saveBytecode } = require('./dist/launcher.cjs');
  process.on('exit', saveBytecode);
  launch('main');`;
for (const args of REHEARSALS) {
  execFileSync(process.execPath, ['-e', rehearse, '--', ...args, '--threads', '1', '--quiet'], {
    input: `{"type": "Feature", "id": "Paris", "geometry": {"type": "Polygon", "coordinates": ${PARIS}}}`,
  });
}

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

// Not by npx, which under `npm install --global` would look among the global packages.
if (process.argv.includes('--types')) execFileSync('node_modules/.bin/tsc', { stdio: 'inherit' });
