import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const CHART = fileURLToPath(new URL('../../charts/trixel', import.meta.url));

/** Runs a program and gives its standard output. If it fails, the error holds all that it said. */
export function tool(program, args, { stdin = '', env, cwd } = {}) {
  return new Promise((resolve, reject) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 30 };
    const child = execFile(program, args, options, (error, stdout, stderr) =>
      error ? reject(new Error(`${program} ${args.join(' ')}: ${error.code}\n${stderr}${stdout}`)) : resolve(stdout),
    );
    child.stdin.on('error', () => {});
    child.stdin.end(stdin);
  });
}
