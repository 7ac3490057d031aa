// The life of a pod that answers gRPC: alive at once, ready when it can answer, and drained when told to stop.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, quoted, TrixelError } from '../core/errors.ts';
import { Directory } from './gateway/directory.ts';
import { formatAddress, parseAddress } from './runtime/address.ts';
import { requiredVariable, wholeVariable } from './runtime/environment.ts';
import type { Implementation } from './runtime/grpc/call.ts';
import { GrpcServer } from './runtime/grpc/server.ts';
import { aborted, OnDemand, type Own, owning } from './runtime/lifetime.ts';
import { connectNats, natsSettings } from './runtime/nats/connect.ts';
import { RouteTable } from './runtime/nats/routes.ts';
import { retrying } from './runtime/retry.ts';
import { meshTls, type Tls } from './runtime/security/certificates.ts';
import { type ServerSecurity, serverSecurity } from './runtime/security/settings.ts';
import { log } from './runtime/telemetry/log.ts';
import { startTelemetry } from './runtime/telemetry/start.ts';
import { defaultThreadCount } from './runtime/threads/count.ts';
import type { PodHost } from './service.ts';
import { allServices, SERVICES } from './table.ts';

type Start = (host: PodHost, own: Own, mesh?: Tls) => Promise<Implementation[]>;

const warn = (message: string): void => log.warn(message);

function meshOf(env = process.env): Tls | undefined {
  if (!env.TRIXEL_MESH_TLS_DIR && !env.TRIXEL_MESH_TLS_NAME) return undefined;
  return meshTls(requiredVariable('TRIXEL_MESH_TLS_DIR'), requiredVariable('TRIXEL_MESH_TLS_NAME'), warn);
}

function gatewaySecurity(env = process.env): ServerSecurity {
  const {
    TRIXEL_GATEWAY_TLS_DIR: tlsDir,
    TRIXEL_GATEWAY_CLIENT_CA: clientCa,
    TRIXEL_GATEWAY_TOKENS_DIR: tokensDir,
  } = env;
  return serverSecurity({ tlsDir, clientCa, tokensDir }, warn);
}

const startGateway: Start = async (host, own, mesh) => {
  const directory = own(await Directory.follow(new RouteTable(await host.nats()), mesh));
  const implementations: Implementation[] = [];
  for (const service of await allServices()) implementations.push(own(await service.gateway({ ...host, directory })));
  return implementations;
};

async function startOf(name: string): Promise<Start> {
  if (name === 'gateway') return startGateway;
  const pod = Object.hasOwn(SERVICES, name) ? (await SERVICES[name]()).service.pod : undefined;
  if (!pod) throw new TrixelError('usage', `no service called ${quoted(name)} runs as a pod`);
  return async (host, own) => [own(await pod(host))];
}

/** All but a wrong setting may pass, and a pod that waits says why where one that crashes would not. */
function worthRetrying(error: unknown): boolean {
  if (!(error instanceof TrixelError) || error.kind === 'usage') return false;
  log.warn({ cause: messageOf(error) }, 'not ready');
  return true;
}

/** Runs the gateway, or the pod of a service, until `stopping` aborts. */
export function runPod(name: string, stopping: AbortSignal): Promise<void> {
  return owning(async (own) => {
    const start = await startOf(name);
    const address = parseAddress(process.env.TRIXEL_LISTEN || ':50051');
    const drainSeconds = wholeVariable('TRIXEL_DRAIN_SECONDS', 5);
    const threads = wholeVariable('TRIXEL_THREADS', 0) || defaultThreadCount();
    const settings = natsSettings();
    const mesh = meshOf();
    const security = name === 'gateway' ? gatewaySecurity() : { tls: mesh };
    own(await startTelemetry(name));
    // Probes have a port of their own, which is open before there is anything to serve and until the drain is over.
    const probes = own(new GrpcServer([]));
    const probeAddress = await probes.listen(parseAddress(process.env.TRIXEL_HEALTH_LISTEN || ':50052'));
    log.info({ address: formatAddress(probeAddress) }, 'serving health');

    const nats = own(new OnDemand(() => connectNats(settings)));
    const host = { nats: () => nats.get(), threads, stopping };
    const implementations = await retrying(() => start(host, own, mesh), {
      worthRetrying,
      longestPause: 5000,
      signal: stopping,
    }).catch((error) => (stopping.aborted ? [] : Promise.reject(error)));
    if (stopping.aborted) return;

    const server = own(new GrpcServer(implementations, security));
    const bound = await server.listen(address);
    for (const each of [server, probes]) each.setReady(true);
    log.info(`listening on ${formatAddress(bound)}`);

    await aborted(stopping);
    for (const each of [server, probes]) each.setReady(false);
    log.info('draining');
    // Callers go on sending until they learn that this pod is leaving.
    await sleep(drainSeconds * 1000);
  });
}
