import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { connect } from '../../services/client.ts';
import { TRIXEL } from './cli.ts';
import { boxRing, collection, polygon } from './geojson.ts';

/** For `vi.waitFor`. It only stops a hang. */
export const PATIENCE = { timeout: 60_000, interval: 25 };

/** Starts a command that runs until it is stopped, and kills it when the test ends. */
export function startTrixel(args, { cwd, env } = {}) {
  const child = spawn(process.execPath, [TRIXEL, ...args], { cwd, env: { ...process.env, ...env } });
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return exited;
  };
  onTestFinished(() => stop('SIGKILL'));
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    stderr += text;
  });
  return {
    stop,
    exited,
    stderr: () => stderr,
    /** Waits for standard error to match, and gives the first group. */
    async said(pattern) {
      const ended = exited.then((code) => new Error(`exited with ${code} before saying ${pattern}:\n${stderr}`));
      while (!pattern.test(stderr)) {
        const outcome = await Promise.race([once(child.stderr, 'data'), ended]);
        if (outcome instanceof Error) throw outcome;
      }
      return pattern.exec(stderr)[1];
    },
  };
}

/** The process once it listens, with its `address` and a typed `client`. */
export async function listening(started) {
  const address = await started.said(/listening on ([\d.]+:\d+)\D/);
  const client = await connect(address);
  onTestFinished(() => client.close());
  return { ...started, address, client };
}

export const startServe = (args, options) =>
  listening(startTrixel(['serve', '--listen', '127.0.0.1:0', ...args], options));

/** `server` is from `startNats`. The pod is not yet listening. */
export function startPod(service, server, env = {}) {
  const ports = { TRIXEL_LISTEN: '127.0.0.1:0', TRIXEL_HEALTH_LISTEN: '127.0.0.1:0', TRIXEL_DRAIN_SECONDS: '0' };
  return startTrixel(['pod', service], { env: { ...server.env, ...ports, ...env } });
}

/** The real grpcurl, which knows only what reflection tells it. With no `request`, `words` are its verb. */
export function grpcurl(address, words, request) {
  const data = request === undefined ? [] : ['-d', JSON.stringify(request)];
  return new Promise((resolve, reject) => {
    execFile('grpcurl', ['-plaintext', ...data, address, ...words.split(' ')], (error, stdout, stderr) =>
      error?.code === 'ENOENT' ? reject(error) : resolve(stdout + stderr),
    );
  });
}

/** GeoJSON of boxes, given as id to [west, south, east, north]. */
export function boxes(byId) {
  return collection(...Object.entries(byId).map(([id, sides]) => ({ ...polygon({}, boxRing(...sides)), id })));
}

/** Each point's region id, or its negative code. */
export const idsOf = ({ regions, regionIds }) => Array.from(regions, (place) => regionIds[place] ?? place);

/** `count` copies of one point. */
export const pointsAt = (lon, lat, count = 1) => ({
  lon: new Float64Array(count).fill(lon),
  lat: new Float64Array(count).fill(lat),
});

/** Unary calls and one open stream at (1, 1), without a pause, until `stop` gives the ids that were seen. */
export function constantCalls(client, index) {
  const seen = new Set();
  let running = true;
  let [sent, answered] = [0, 0];
  const note = (answer) => seen.add(answer.regionIds.join());
  // Large requests take another path through the server than small ones.
  const batch = (turn) => ({ ...pointsAt(1, 1, turn % 4 === 0 ? 2500 : 1), key: String(turn) });
  const unary = async () => {
    for (let turn = 0; running; turn++) note(await client.classify(index, batch(turn)));
  };
  let wake = () => {};
  async function* batches() {
    while (running) {
      yield batch(sent++);
      if (sent - answered < 4) continue;
      await new Promise((resolve) => {
        wake = resolve;
      });
    }
  }
  const streamed = async () => {
    for await (const answer of client.classifyStream(index, batches())) {
      if (answer.key !== String(answered++)) throw new Error(`answer ${answer.key} is out of order`);
      note(answer);
      wake();
    }
    if (answered !== sent) throw new Error(`${sent} requests got ${answered} answers`);
  };
  const done = Promise.all([unary(), streamed()]);
  done.catch(() => {});
  return {
    /** Settles after `count` more streamed answers, or fails with the first failed call. */
    async more(count = 20) {
      const goal = answered + count;
      while (answered < goal) await Promise.race([done, sleep(10)]);
    },
    seen,
    async stop() {
      running = false;
      await done;
      return [...seen].sort();
    },
  };
}
