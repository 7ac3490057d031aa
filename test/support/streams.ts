import { headers } from 'nats';
import { expect, vi } from 'vitest';
import { checked } from '../../core/api/resources.ts';
import { spatialQuerySpecSchema } from '../../core/api/spatial-query.ts';
import { queryLogs } from '../../services/streams/names.ts';
import { LogReader } from '../../services/streams/pull.ts';
import { streamStatus } from '../../services/streams/status.ts';
import { folderWith, trixel } from './cli.ts';
import { boxes, startServe } from './mesh.ts';
import { startNats } from './nats.ts';
import { linesOf } from './window-scan.ts';

/** For `vi.waitFor` on NATS. It only stops a hang. */
export const WAITING = { timeout: 110_000, interval: 200 };

export const specOf = (fields) => checked(spatialQuerySpecSchema, fields, 'the test');

export function resourcesOf(queries, { keep } = {}) {
  const resources = [
    { kind: 'RegionIndex', metadata: { name: 'zones' }, spec: { source: { uri: 'zones.geojson', keep } } },
    ...Object.entries(queries).map(([name, spec]) => ({ kind: 'SpatialQuery', metadata: { name }, spec })),
  ];
  return resources.map((resource) => JSON.stringify(resource)).join('\n---\n');
}

/** What a plain NATS client does: it publishes, and waits for JetStream's acknowledgement. */
export function send(nats, stream, data, values = {}) {
  const made = headers();
  for (const [name, value] of Object.entries(values)) made.set(name, value);
  return nats.js.publish(`trixel.default.in.${stream}`, data, Object.keys(values).length > 0 ? { headers: made } : {});
}

export const flush = (nats, stream) => send(nats, stream, '', { 'Trixel-Flush': 'true' });

/** Every message that a query's result log or its dead letters hold now, with its `id` and `text`. */
export async function stored(nats, query, log = 'results') {
  const { stream } = queryLogs(nats, query)[log];
  const { messages } = (await nats.jsm.streams.info(stream)).state;
  const reader = new LogReader(nats, stream, 0, new AbortController().signal);
  const all = [];
  while (all.length < messages) all.push(...(await reader.next(1000)));
  reader.close();
  return all.map((message) => ({
    ...message,
    id: message.headers.get('Trixel-Id'),
    text: Buffer.from(message.data).toString(),
  }));
}

export const storedLines = async (nats, query, log) =>
  (await stored(nats, query, log)).flatMap(({ text }) => linesOf(text));

/** Waits until the query has dealt with its input, and has stored at least the expected lines. */
export async function expectResults(nats, query, spec, expected) {
  const lines = await vi.waitFor(async () => {
    expect((await streamStatus(nats, query, specOf(spec))).lag).toBe(0);
    const found = await storedLines(nats, query);
    expect(found.length).toBeGreaterThanOrEqual(expected.length);
    return found;
  }, WAITING);
  expect(lines).toEqual(expected);
}

/** `trixel serve` with these queries and the RegionIndex `zones`, on a nats-server of its own. */
export async function serveStreams(queries, { zones = { all: [-180, -90, 180, 90] }, files, server, env } = {}) {
  const natsServer = server ?? (await startNats());
  const cwd = folderWith({ 'zones.geojson': boxes(zones), 'all.yaml': resourcesOf(queries), ...files });
  const start = () => startServe(['-f', 'all.yaml', '--nats', natsServer.url, '--threads', '1'], { cwd, env });
  const served = {
    cwd,
    server: natsServer,
    nats: await natsServer.connect(),
    serve: await start(),
    async restart() {
      await served.serve.stop();
      served.serve = await start();
    },
    run: (args, options) => trixel([...args, '--server', served.serve.address], { cwd, ...options }),
  };
  return served;
}
