import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test, vi } from 'vitest';
import { startNats } from '../support/nats.ts';
import { drill } from '../support/stream-drill.ts';
import { WAITING } from '../support/streams.ts';

const SEED = Number(process.env.TRIXEL_SEED ?? 2);

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Three servers that look like one from `startNats`. Each `kill` takes the next of them. */
async function startCluster() {
  const ports = [await freePort(), await freePort(), await freePort()];
  const routes = JSON.stringify(ports.map((port) => `nats://127.0.0.1:${port}`));
  const config = (port) =>
    `server_name: n${port}\ncluster { name: drill, listen: "127.0.0.1:${port}", routes: ${routes} }`;
  const servers = await Promise.all(ports.map((port) => startNats({ config: config(port) })));
  const url = servers.map((server) => server.url).join(',');
  const connect = (settings) => servers[0].connect({ ...settings, url });
  const { jsm } = await connect();
  await vi.waitFor(async () => expect(await jsm.streams.add({ name: 'ready', num_replicas: 3 })).toBeTruthy(), WAITING);
  let turn = 0;
  return {
    env: { TRIXEL_NATS_URL: url },
    connect,
    kill: () => servers[++turn % 3].kill(),
    start: () => servers[turn % 3].start(),
  };
}

test("results hold through many kills, twin processes, and a worker down past JetStream's two minutes", async () => {
  await drill(await startNats(), { seed: SEED, passes: 5, duplicateWindow: 120_000, twins: true });
});

test('results hold on three NATS servers, each killed in turn', async () => {
  await drill(await startCluster(), { seed: SEED + 1, passes: 3, duplicateWindow: 1000, twins: true, replicas: 3 });
});
