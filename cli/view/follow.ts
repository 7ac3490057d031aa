// `trixel view --server`: the latest results of a running query, as layers.
import { setTimeout as sleep } from 'node:timers/promises';
import { counted, TrixelError } from '../../core/errors.ts';
import { memoryFile } from '../../core/storage.ts';
import type { ConnectOptions } from '../../services/runtime/security/options.ts';
import { StreamClient } from '../../services/streams/client.ts';
import type { Result } from '../../services/streams/rpc.ts';
import { rowsOf } from '../watch.ts';
import { type AnswerContext, answerLayers, isAnswer, parseAnswer, tableLayer } from './answers.ts';
import type { Layer, Update } from './model.ts';
import { loadPoints, openBatches } from './points.ts';

/** Of CSV. Older results are forgotten. */
const MOST_CHARACTERS = 4_000_000;
const REDRAW_MS = 1000;

class RecentResults {
  count = 0;
  #names = '';
  #results: string[] = [];
  #characters = 0;

  add(result: Result): void {
    this.count++;
    for (const [names, lines] of rowsOf(result)) {
      if (names !== this.#names) [this.#names, this.#results, this.#characters] = [names, [], 0];
      this.#results.push(lines);
      this.#characters += lines.length;
    }
    let old = 0;
    while (this.#characters > MOST_CHARACTERS && old + 1 < this.#results.length)
      this.#characters -= this.#results[old++].length;
    this.#results.splice(0, old);
  }

  async layers(name: string, context: AnswerContext): Promise<Layer[]> {
    if (this.#results.length === 0) return [];
    const text = `${this.#names}\n${this.#results.join('')}`;
    if (isAnswer(text.slice(0, this.#names.length))) return answerLayers(parseAnswer(text, name), context);
    try {
      return [(await loadPoints(await openBatches(memoryFile(name, text), {}, context.warn), name)).layer];
    } catch (error) {
      if (!(error instanceof TrixelError)) throw error;
      return [tableLayer(parseAnswer(text, name))];
    }
  }
}

export interface Following {
  readonly server: string;
  readonly options: ConnectOptions;
  readonly query: string;
  readonly context: AnswerContext;
  readonly signal?: AbortSignal;
}

/** The layers of the results that are stored now. */
export async function storedLayers({ server, options, query, context, signal }: Following): Promise<Layer[]> {
  const client = new StreamClient(server, context.warn, options);
  const recent = new RecentResults();
  try {
    for await (const { results } of client.subscribe({ query, stopAtEnd: true }, signal))
      for (const result of results) recent.add(result);
  } finally {
    client.close();
  }
  return recent.layers(query, context);
}

/** Calls `publish` at most once in REDRAW_MS, and goes on until the signal aborts. */
export async function follow(
  { server, options, query, context, signal }: Following,
  publish: (update: Update) => void,
): Promise<void> {
  const client = new StreamClient(server, context.warn, options);
  const recent = new RecentResults();
  const ended = new AbortController();
  const receive = async () => {
    for await (const { results } of client.subscribe({ query }, signal))
      for (const result of results) recent.add(result);
  };
  const redraw = async () => {
    for (let drawn = -1; ; await sleep(REDRAW_MS, undefined, { signal: ended.signal })) {
      if (drawn === recent.count) continue;
      drawn = recent.count;
      publish({
        layers: await recent.layers(query, context),
        message: `Following ${query}: ${counted(drawn, 'result')} so far`,
      });
    }
  };
  try {
    await Promise.race([receive(), redraw()]);
  } catch (error) {
    if (!signal?.aborted) throw error;
  } finally {
    ended.abort();
    client.close();
  }
}
