// Trixel's servers as processes of their own. `own` is given all that must be closed.
import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { scratch, source, TRIXEL } from './harness.mjs';

const trixel = await source(
  'core/index/snapshot.ts',
  'services/runtime/nats/connect.ts',
  'services/runtime/nats/local-server.ts',
  'services/runtime/nats/routes.ts',
  'services/runtime/nats/snapshots.ts',
);

/** Starts a Node program, and gives the `child` with the `address` on which it says that it listens. */
export function listening(own, args, env) {
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'ignore', 'pipe'] });
  const kill = () => child.kill('SIGKILL');
  own({ close: kill });
  process.once('exit', kill);
  child.once('exit', () => process.off('exit', kill));
  return new Promise((resolve, reject) => {
    createInterface(child.stderr).on('line', (line) => {
      const address = /listening on ([\d.:]+)/.exec(line)?.[1];
      if (address) resolve({ child, address });
    });
    child.on('exit', () => reject(new Error(`${args.join(' ')} did not start`)));
  });
}

/** How much processor time a running process has had. Linux counts it in hundredths. */
export function cpuSecondsOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

export const residentMibOf = (pid) =>
  Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))[1]) / 1024;

/** An empty nats-server's `url` and `pid`, and `nats`, a connection to it. */
export async function startNats(own) {
  const folder = mkdtempSync(scratch('nats-'));
  own({ close: () => rmSync(folder, { recursive: true, force: true }) });
  const { url, stop } = await trixel.startNatsServer(folder);
  own({ close: stop });
  const pid = Number(execFileSync('pgrep', ['-f', `store_dir ${folder}`]));
  return { url, pid, nats: own(await trixel.connectNats(trixel.natsSettings({ TRIXEL_NATS_URL: url }))) };
}

/** A `classifier` pod that holds the index as `zones`, and a `gateway` in front of it. Both get `settings`. */
export async function startPods(own, { url, nats }, index, settings) {
  const snapshot = trixel.saveSnapshot(index);
  await new trixel.Snapshots(nats).put(snapshot);
  const ports = { TRIXEL_LISTEN: '127.0.0.1:0', TRIXEL_HEALTH_LISTEN: '127.0.0.1:0' };
  const env = { ...ports, ...settings, TRIXEL_NATS_URL: url, TRIXEL_RESOURCE: 'zones', TRIXEL_DIGEST: snapshot.digest };
  const classifier = await listening(own, [TRIXEL, 'pod', 'classifier'], env);
  const route = { kind: 'RegionIndex', name: 'zones', service: 'classifier', partitions: [[classifier.address]] };
  await new trixel.RouteTable(nats).put(route);
  return { gateway: await listening(own, [TRIXEL, 'pod', 'gateway'], env), classifier };
}

/** `trixel serve` with these resources, on a nats-server of its own. */
export async function serveStreams(own, resources) {
  const { url, nats, pid: natsPid } = await startNats(own);
  writeFileSync(scratch('served.yaml'), resources.map((resource) => JSON.stringify(resource)).join('\n---\n'));
  const args = [TRIXEL, 'serve', '-f', scratch('served.yaml'), '--nats', url, '--listen', '127.0.0.1:0'];
  const { child, address } = await listening(own, args);
  return { nats, address, pid: child.pid, natsPid };
}
