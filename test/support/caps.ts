// Caps that the kernel enforces. That on memory counts the heap, buffers, threads and WebAssembly alike: past it an
// allocation fails. Past that on time the process is killed. They need Linux, and `prlimit` from util-linux.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { trixel } from './cli.ts';

export const CAN_CAP = process.platform === 'linux';

/** Time on a core, which a busy machine does not stretch. It only stops a hang. */
const SECONDS = 100;

const softCaps = (pid, bytes, seconds) => [`--pid=${pid}`, `--data=${bytes}:`, `--cpu=${seconds}:`];

/** The environment of a Node process that may take this much memory in all. Node itself needs about 50 MiB. */
export function capped(mebibytes) {
  if (!CAN_CAP) return {};
  const preload = `
    import { execFileSync } from 'node:child_process';
    const flags = ${JSON.stringify(softCaps('PID', mebibytes * 2 ** 20, SECONDS))};
    execFileSync('prlimit', flags.map((flag) => flag.replace('PID', process.pid)));`;
  return { NODE_OPTIONS: `--import=data:text/javascript;base64,${btoa(preload)}` };
}

/** Runs `body` in this process, which may meanwhile grow by this much. */
export async function underCap(mebibytes, body, seconds = SECONDS) {
  if (!CAN_CAP) return body();
  const held = 1024 * Number(/VmData:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
  const { user, system } = process.cpuUsage();
  execFileSync(
    'prlimit',
    softCaps(process.pid, held + mebibytes * 2 ** 20, Math.ceil((user + system) / 1e6 + seconds)),
  );
  try {
    return await body();
  } finally {
    execFileSync('prlimit', softCaps(process.pid, 'unlimited', 'unlimited'));
  }
}

/** The command must end by itself, with the cause and no stack trace. */
export async function expectRefusal(command, cause, { mebibytes, ...options }) {
  const { code, stderr } = await trixel(command.split(' '), { ...options, env: capped(mebibytes) });
  expect(stderr).toContain(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect([1, 2]).toContain(code);
}
