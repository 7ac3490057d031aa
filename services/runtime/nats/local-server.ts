import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { TrixelError } from '../../../core/errors.ts';
import { connectNats, type Nats, natsSettings } from './connect.ts';

export interface LocalNatsServer {
  readonly url: string;
  readonly port: number;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

async function stop(child: ChildProcess, signal: NodeJS.Signals): Promise<void> {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill(signal);
  await once(child, 'exit');
}

/** However this process ends, its pipe to the shell closes. A server left behind would share its data with the next. */
function stopWithThisProcess(child: ChildProcess): void {
  const script = 'read -r _ || kill "$0"';
  const guard = spawn('sh', ['-c', script, String(child.pid)], { stdio: ['pipe', 'ignore', 'ignore'], detached: true });
  guard.on('error', () => process.once('exit', () => child.kill()));
  child.once('exit', () => guard.kill());
}

/** Starts the `nats-server` on the PATH, with JetStream, on loopback. With no `port`, any free one is taken. */
export function startNatsServer(dataDir: string, { port = -1, flags = [] as string[] } = {}): Promise<LocalNatsServer> {
  const settings = ['--jetstream', '--store_dir', dataDir, '--addr', '127.0.0.1', '--port', String(port), ...flags];
  // Detached, so that Ctrl-C does not take it from under the services that are still draining.
  const child = spawn('nats-server', settings, { stdio: ['ignore', 'ignore', 'pipe'], detached: true });
  child.once('spawn', () => stopWithThisProcess(child));
  return new Promise((resolve, reject) => {
    let address = '';
    let lastLine = '';
    createInterface(child.stderr).on('line', (line) => {
      lastLine = line;
      address = /Listening for client connections on (\S+)/.exec(line)?.[1] ?? address;
      if (!line.includes('Server is ready')) return;
      const url = `nats://${address}`;
      resolve({ url, port: Number(new URL(url).port), stop: (signal = 'SIGTERM') => stop(child, signal) });
    });
    child.on('error', (cause) => {
      const advice = 'put nats-server on the PATH, or name a running server with --nats';
      reject(new TrixelError('unavailable', `streams need NATS: ${advice}`, { cause }));
    });
    child.on('close', () => {
      reject(new TrixelError('unavailable', `nats-server did not start: ${lastLine}`));
    });
  });
}

export interface LocalNatsOptions {
  /** The URL of a NATS server. Without it, one is started under `dataDir`. */
  readonly nats?: string;
  readonly natsTlsDir?: string;
  readonly dataDir: string;
}

/** NATS outside a cluster. Closing it stops the server, if that was started here. */
export async function localNats(options: LocalNatsOptions, say?: (message: string) => void): Promise<Nats> {
  const connectTo = (url: string, tlsDir?: string) =>
    connectNats(natsSettings({ ...process.env, TRIXEL_NATS_URL: url, TRIXEL_NATS_TLS_DIR: tlsDir }));
  if (options.nats) return connectTo(options.nats, options.natsTlsDir);
  const server = await startNatsServer(options.dataDir);
  say?.(`started nats-server on ${server.url}, with its data in ${options.dataDir}`);
  const nats = await connectTo(server.url).catch((error) => server.stop().then(() => Promise.reject(error)));
  return { ...nats, close: () => nats.close().finally(() => server.stop()) };
}
