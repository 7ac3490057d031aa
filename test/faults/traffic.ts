// What users do all through a drill: they classify, publish and subscribe, each on connections that stay open.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { connect } from '../../services/client.ts';
import { StreamClient } from '../../services/streams/client.ts';
import { until } from '../e2e/support.ts';
import { idsOf } from '../support/mesh.ts';
import { seeded } from '../support/random.ts';
import { crowd, csvOf, linesOf, withLine } from '../support/window-scan.ts';

/** The Service picks a gateway for each, so with this many some are all but sure to be on the one that is lost. */
const CONNECTIONS = 8;
const CALL_PAUSE = 400;
const PUBLISH_PAUSE = 200;
const CALL_TIMEOUT = 30_000;

/** Messages of 50 points round the border of two squares. Each is a second of event time later than the last. */
export class Feed {
  readonly acknowledged = [];
  readonly #random = seeded(1);
  #second = 0;

  async publish(client) {
    const later = 1000 * this.#second++;
    const points = crowd(this.#random, 50, { lon: 1, lat: 0.5, seconds: 1 }).map((point) =>
      withLine({ ...point, time: point.time + later }),
    );
    await client.publish({ stream: 'cars', data: Buffer.from(csvOf(points)) });
    this.acknowledged.push(...points);
  }

  async flush(client) {
    await client.publish({ stream: 'cars', flush: true });
    // Points for the windows that the flush has closed would be late.
    this.#second += 60;
  }
}

/** The longest time, in seconds, between `since`, the times that follow it, and the last of them. */
function longestGap(times, since) {
  const after = [since, ...times.filter((time) => time > since)];
  return Math.max(...after.slice(1).map((time, at) => time - after[at])) / 1000;
}

export async function startTraffic(address, security, feed) {
  const many = (make) => Array.from({ length: CONNECTIONS }, make);
  const callers = await Promise.all(many(() => connect(address, security)));
  const publishers = many(() => new StreamClient(address, () => {}, security));
  const subscriber = new StreamClient(address, () => {}, security);
  const times = { answers: many(() => []), acknowledgements: [], results: [] };
  const failures = [];
  const lines = [];
  const [stopping, closing] = [new AbortController(), new AbortController()];

  const call = async (client, place) => {
    for (; !stopping.signal.aborted; await sleep(CALL_PAUSE)) {
      const answer = await client
        .classify('zones', { lon: [0.5, 1.5, 5], lat: [0.5, 0.5, 0.5] }, { timeout: CALL_TIMEOUT })
        .catch(({ message }) => void failures.push({ time: performance.now(), message }));
      if (!answer) continue;
      expect(idsOf(answer)).toEqual(['west', 'east', -1]);
      times.answers[place].push(performance.now());
    }
  };
  const publish = async () => {
    for (let turn = 0; !stopping.signal.aborted; await sleep(PUBLISH_PAUSE)) {
      await feed.publish(publishers[turn++ % CONNECTIONS]);
      times.acknowledgements.push(performance.now());
    }
    await feed.flush(publishers[0]);
  };
  const subscribe = async () => {
    for await (const { results } of subscriber.subscribe({ query: 'counts' }, closing.signal)) {
      for (const { data } of results) lines.push(...linesOf(Buffer.from(data).toString()));
      if (results.length > 0) times.results.push(performance.now());
    }
  };
  const sending = Promise.all([...callers.map(call), publish()]);
  const broken = Promise.all([sending, subscribe()]).then(() => new Promise(() => {}));
  broken.catch(() => {});

  /** Waits until every connection has been answered again, and results have caught up with the points. */
  async function flowing() {
    const [now, { time = 0 } = {}] = [performance.now(), feed.acknowledged.at(-1)];
    const series = [...times.answers, times.acknowledgements, times.results];
    const flows = () => series.every((each) => each.at(-1) > now) && Date.parse(lines.at(-1).split(',')[1]) > time;
    await Promise.race([broken, until(flows)]);
  }

  await flowing();
  return {
    /** What the subscriber has been given. */
    lines,
    /** Runs `fault`, and says what users saw from its start until all flowed again. Times are in seconds. */
    async during(fault) {
      const since = performance.now();
      await Promise.race([broken, fault()]);
      await flowing();
      const failed = failures.filter(({ time }) => time > since);
      return {
        failedCalls: failed.length,
        causes: [...new Set(failed.map(({ message }) => message))],
        lastFailure: ((failed.at(-1)?.time ?? since) - since) / 1000,
        callGap: Math.max(...times.answers.map((each) => longestGap(each, since))),
        publishGap: longestGap(times.acknowledgements, since),
        resultGap: longestGap(times.results, since),
      };
    },
    /** Sends no more, and flushes the stream. The subscriber stays. */
    finish() {
      stopping.abort();
      return sending;
    },
    close() {
      for (const controller of [stopping, closing]) controller.abort();
      for (const client of [...callers, ...publishers, subscriber]) client.close();
    },
  };
}
