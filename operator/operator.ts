import { createServer } from 'node:http';
import { natsSettings } from '../services/runtime/nats/connect.ts';
import { log } from '../services/runtime/telemetry/log.ts';
import { startTelemetry } from '../services/runtime/telemetry/start.ts';
import { Manager } from './controllers/manager.ts';
import { KubeClient } from './kube/client.ts';
import { Lease } from './kube/lease.ts';
import { readSettings } from './settings.ts';

const PROBE_PORT = 8081;

/** Leads or stands by until SIGTERM. */
export async function runOperator(): Promise<void> {
  const settings = readSettings(process.env);
  const nats = { ...natsSettings(), release: settings.release };
  const client = new KubeClient(settings.namespace);
  const telemetry = await startTelemetry('operator');
  const stop = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => stop.abort());
  // A standby is as healthy as the leader, and a restart cures neither a lost API server nor a lost NATS.
  const probes = createServer((_request, response) => response.end('ok\n')).listen(PROBE_PORT);

  const lease = new Lease(client, { name: `${settings.release}-operator`, identity: settings.identity });
  log.info('waiting for the lease');
  if (await lease.acquire(stop.signal)) {
    log.info('leading');
    const finished = new AbortController();
    const held = lease.hold(finished.signal).catch((error) => {
      // Another may lead by now, so not even the passes in hand may finish.
      log.error(error.message);
      process.exit(1);
    });
    await new Manager(settings, client).run(nats, stop.signal);
    finished.abort();
    await held;
    await lease.release();
  }
  probes.close();
  await telemetry.close();
}
