// `trixel serve` on a nats-server of its own, for the benchmarks of streams.
import { spawn } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { scratch, source, TRIXEL } from './harness.mjs';

const trixel = await source('services/runtime/nats/connect.ts', 'services/runtime/nats/local-server.ts');

/** `own` is given all that must be closed. */
export async function serveStreams(own, resources) {
  rmSync(scratch('served-nats'), { recursive: true, force: true });
  const { url, stop } = await trixel.startNatsServer(scratch('served-nats'));
  own({ close: stop });
  writeFileSync(scratch('served.yaml'), resources.map((resource) => JSON.stringify(resource)).join('\n---\n'));
  const args = [TRIXEL, 'serve', '-f', scratch('served.yaml'), '--nats', url, '--listen', '127.0.0.1:0'];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  own({ close: () => child.kill('SIGKILL') });
  const address = await new Promise((resolve, reject) => {
    createInterface(child.stderr).on('line', (line) => line.startsWith('listening on') && resolve(line.split(' ')[2]));
    child.on('exit', () => reject(new Error('trixel serve did not start')));
  });
  const nats = own(await trixel.connectNats(trixel.natsSettings({ TRIXEL_NATS_URL: url })));
  return { nats, address, pid: child.pid };
}
