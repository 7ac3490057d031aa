// What the benchmarks share. A file NAME.bench.mjs exports a default async function, and run.mjs calls it.
import { execFileSync, spawn } from 'node:child_process';
import { appendFileSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const TRIXEL = join(ROOT, 'dist/trixel.js');
const CACHE = join(homedir(), '.cache/trixel');

/** A path for a file that the benchmark writes. */
export function scratch(name) {
  mkdirSync(join(CACHE, 'bench/out'), { recursive: true });
  return join(CACHE, 'bench/out', name);
}

let peersPython;

/** The Python that has the peers. It is set up on first use. */
export function python() {
  const args = ['venv', join(ROOT, 'bench/requirements.txt')];
  peersPython ??= execFileSync(join(ROOT, 'scripts/venv'), args, { encoding: 'utf8' }).trim();
  return peersPython;
}

/** The path of an input, as in `workload('points', 'us', 2e7, 'csv')` or `workload('zones', 'nyc')`. */
export function workload(...words) {
  return execFileSync(python(), [join(ROOT, 'bench/workloads.py'), ...words.map(String)], { encoding: 'utf8' }).trim();
}

/** The New York inputs are made from the reference data. */
export function places() {
  if (process.env.TRIXEL_DATA) return ['us', 'nyc'];
  console.log('TRIXEL_DATA does not name the reference data, so the New York inputs are left out.');
  return ['us'];
}

/** Runs a whole process, and gives its `seconds`, `cpuSeconds`, peak `megabytes`, `stdout` and `stderr`. */
export function timed(command, args, { stdin = 'ignore', stdout = 'pipe', env } = {}) {
  return new Promise((resolve, reject) => {
    const measuring = [join(ROOT, 'bench/measure.py'), command, ...args.map(String)];
    const child = spawn(python(), measuring, { stdio: [stdin, stdout, 'pipe', 'pipe'], env: env ?? process.env });
    const texts = ['', '', '', ''];
    for (const fd of [1, 2, 3]) {
      child.stdio[fd]?.on('data', (piece) => {
        texts[fd] += piece;
      });
    }
    child.on('error', reject).on('close', (code) => {
      if (code === 0) resolve({ ...JSON.parse(texts[3]), stdout: texts[1], stderr: texts[2] });
      else reject(new Error(`${command} ${args.join(' ')} failed:\n${texts[2]}`));
    });
  });
}

const middleOf = (results) => results.sort((a, b) => a.seconds - b.seconds)[results.length >> 1];

/** The run of middle time among `runs`. */
export async function median(runs, run) {
  return (await inTurns(runs, run))[0];
}

/** The same for each of `contenders`. They take turns, so that a machine whose speed drifts treats them alike. */
export async function inTurns(rounds, ...contenders) {
  const results = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [place, run] of contenders.entries()) results[place].push(await run());
  }
  return results.map(middleOf);
}

/** SedonaDB may write a folder of files. */
function sizeOf(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  return readdirSync(path).reduce((sum, name) => sum + sizeOf(join(path, name)), 0);
}

/**
 * Removes an earlier answer, after writing `bytes` afresh in its place. A virtual machine may hand idle memory back to
 * its host, and then the first program to write a large file waits ten times as long for it as the next.
 */
function clear(path, bytes) {
  rmSync(path, { force: true, recursive: true });
  const piece = Buffer.alloc(2 ** 20);
  for (let written = 0; written < bytes; written += piece.length) appendFileSync(path, piece);
  rmSync(path, { force: true });
}

/** Times `trixel ARGS`. An earlier `-o` file is removed first, as it is for the peers. */
export function trixel(args, runs = 5) {
  const out = args.includes('-o') && args[args.indexOf('-o') + 1];
  return median(runs, () => {
    if (out) clear(out, sizeOf(out));
    return timed(process.execPath, [TRIXEL, ...args]);
  });
}

/** Times the least that a job could take, as floor.mjs does it. `written` is the answer of a run. */
export function floor({ read, written }, runs = 5) {
  return median(runs, () => {
    clear(scratch('floor'), sizeOf(written));
    return timed(process.execPath, [join(ROOT, 'bench/floor.mjs'), scratch('floor'), sizeOf(written), ...read]);
  });
}

/** Times one run of peers.py, which writes `out`. */
export function peer(name, job, out, ...rest) {
  clear(out, sizeOf(out));
  // Where these are set they hold numpy to a slow kernel.
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
  return timed(python(), [join(ROOT, 'bench/peers.py'), name, job, out, ...rest], { env });
}

/** Fails unless two SQL queries, run by DuckDB, give the same rows as often. */
export function assertSameRows(what, ours, theirs) {
  const script = 'import duckdb, sys; print(duckdb.sql(sys.argv[1]).fetchone()[0])';
  const sql = `WITH a AS MATERIALIZED (${ours}), b AS MATERIALIZED (${theirs})
    SELECT count(*) FROM ((FROM a EXCEPT ALL FROM b) UNION ALL (FROM b EXCEPT ALL FROM a))`;
  const differing = Number(execFileSync(python(), ['-c', script, sql], { encoding: 'utf8' }).trim().split(/\s/).at(-1));
  if (differing !== 0) throw new Error(`${what}: ${differing} rows differ between the answers`);
}

/** Imports modules of the source, given by their paths from the root, as one object. */
export async function source(...paths) {
  const outfile = join(ROOT, 'build/bench', `${paths.join('+').replace(/\W/g, '-').slice(-200)}.mjs`);
  const contents = paths.map((path) => `export * from './${path}';`).join('\n');
  await build({
    stdin: { contents, resolveDir: ROOT },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  return import(pathToFileURL(outfile));
}

export const figure = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));

/** A figure beside its target, as in `against(ratio, { least: 5 }, '×')`. */
export function against(value, { least, most }, unit = '') {
  const met = least === undefined ? value <= most : value >= least;
  return `${figure(value)}${unit} (target ${least === undefined ? `≤ ${most}` : `≥ ${least}`}${met ? '' : ', MISSED'})`;
}

/** Prints rows, which are objects with the same keys, as a Markdown table. */
export function table(title, rows) {
  const cell = (value) => (typeof value === 'number' && !Number.isInteger(value) ? figure(value) : String(value ?? ''));
  const names = Object.keys(rows[0]);
  const lines = [names, names.map(() => '---'), ...rows.map((row) => names.map((name) => cell(row[name])))];
  console.log(`\n### ${title}\n\n${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`);
}
