import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { connectNats, natsSettings } from '../../services/runtime/nats/connect.ts';
import { startNatsServer } from '../../services/runtime/nats/local-server.ts';
import { folderWith } from './cli.ts';

/**
 * A real nats-server on loopback, gone when the test ends. `start` brings it back with its port and data.
 * `config` is text for its configuration file, and `maxStoreBytes` caps JetStream's disk.
 */
export async function startNats({ config = '', maxStoreBytes } = {}) {
  const cap = maxStoreBytes ? `jetstream { max_file_store: ${maxStoreBytes} }` : '';
  const folder = folderWith({ 'nats.conf': `port: -1\n${cap}\n${config}\n` });
  const launch = (port) => startNatsServer(folder, { port, flags: ['--config', join(folder, 'nats.conf')] });
  let server = await launch();
  onTestFinished(() => server.stop('SIGKILL'));
  const env = { TRIXEL_NATS_URL: server.url };
  return {
    url: server.url,
    env,
    async connect(settings = {}) {
      const nats = await connectNats({ ...natsSettings(env), ...settings });
      onTestFinished(() => nats.close());
      return nats;
    },
    stop: () => server.stop(),
    kill: () => server.stop('SIGKILL'),
    async start() {
      server = await launch(server.port);
    },
  };
}
