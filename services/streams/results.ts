// Results and dead letters: stored once, and trimmed by age and by size.
import { STREAM_DEFAULTS } from '../../core/api/streaming.ts';
import { parseDuration } from '../../core/api/units.ts';
import { CONTENT_TYPES } from '../../core/formats/messages/message.ts';
import type { Part } from '../../core/formats/messages/parts.ts';
import { MIB } from '../../core/limits.ts';
import type { Nats } from '../runtime/nats/connect.ts';
import { firstOn, lastOn, purgeBefore } from '../runtime/nats/streams.ts';
import { traceHeaders } from '../runtime/telemetry/tracing.ts';
import { checkVersion, HEADER, type HeaderValues, headersOf, type Log, NO_CLIENT } from './names.ts';
import type { RunningQuery } from './query.ts';

export const KEPT_BYTES = { results: 1024 * MIB, rejected: 128 * MIB } as const;

const IN_FLIGHT = { messages: 500, bytes: 4 * MIB };

export function partHeaders({ key, part, last }: Omit<Part, 'data'>, more: HeaderValues): ReturnType<typeof headersOf> {
  return headersOf({ [HEADER.id]: `${key}.${part}`, [HEADER.last]: String(last), ...traceHeaders(), ...more });
}

/** The first message that is young enough to keep and that fits, with those after it, under the cap. */
async function firstToKeep(nats: Nats, stream: string, oldest: number, most: number): Promise<number> {
  const { state } = await nats.jsm.streams.info(stream);
  if (state.messages === 0) return 0;
  // Sizes are not known one by one, so a cut by size takes a little more than its share of the messages.
  const share = state.bytes > most ? 1 - (0.9 * most) / state.bytes : 0;
  let low = state.first_seq + Math.ceil(share * (state.last_seq - state.first_seq));
  if (Date.parse(state.first_ts) >= oldest) return share > 0 ? low : 0;
  for (let high = state.last_seq + 1; low < high; ) {
    const middle = Math.floor((low + high) / 2);
    const message = await firstOn(nats, stream, '>', middle);
    if (message && message.time.getTime() < oldest) low = message.seq + 1;
    else high = middle;
  }
  return low;
}

/** Trims what has outlived `output.retention` or passes the cap, but nothing from the sequence `kept` on. */
export async function trim(query: RunningQuery, log: keyof typeof KEPT_BYTES, kept: number, filter?: string) {
  if (kept <= 1) return;
  const { stream } = query.logs[log];
  const retention = parseDuration(query.spec.output?.retention ?? STREAM_DEFAULTS.retention);
  const cut = await firstToKeep(query.nats, stream, Date.now() - retention, KEPT_BYTES[log]);
  await purgeBefore(query.nats, stream, Math.min(cut, kept), filter);
}

/** Writes parts in order of id on one subject, each by compare-and-set, and skips those that are there already. */
export class PartWriter {
  readonly #query: RunningQuery;
  readonly #log: keyof typeof KEPT_BYTES;
  readonly #subject: string;
  #sequence = 0;
  #last = { key: -Infinity, part: 0 };

  private constructor(query: RunningQuery, log: keyof typeof KEPT_BYTES, subject: string) {
    this.#query = query;
    this.#log = log;
    this.#subject = subject;
  }

  /** The merger's writer, which has the result log to itself. */
  static ofResults(query: RunningQuery): Promise<PartWriter> {
    return new PartWriter(query, 'results', `${query.logs.results.prefix}.${NO_CLIENT}`).#open(query.logs.results);
  }

  static ofDeadLetters(query: RunningQuery, role: string): Promise<PartWriter> {
    const { rejected } = query.logs;
    return new PartWriter(query, 'rejected', `${rejected.prefix}.${NO_CLIENT}.${role}`).#open(rejected);
  }

  async write(parts: Iterable<Part>): Promise<void> {
    const flying: Promise<unknown>[] = [];
    let bytes = 0;
    for (const part of parts) {
      if (part.key < this.#last.key || (part.key === this.#last.key && part.part <= this.#last.part)) continue;
      const stored = this.#publish(part);
      this.#last = part;
      if (this.#log === 'rejected') {
        this.#sequence = await stored;
        continue;
      }
      // A lone writer knows each sequence beforehand, so it need not wait. If one write fails, so do those after it.
      this.#sequence++;
      stored.catch(() => {});
      bytes += part.data.length;
      if (flying.push(stored) < IN_FLIGHT.messages && bytes < IN_FLIGHT.bytes) continue;
      await Promise.all(flying.splice(0));
      bytes = 0;
    }
    await Promise.all(flying);
  }

  /** Call it after a checkpoint. The last message stays: it tells a writer that starts again where it was. */
  trim(): Promise<void> {
    return trim(this.#query, this.#log, this.#sequence, this.#log === 'rejected' ? this.#subject : undefined);
  }

  async #publish(part: Part): Promise<number> {
    // A cluster refuses to compare by subject while another write to that subject is under way.
    const expected = this.#log === 'results' ? HEADER.afterSequence : HEADER.afterOnSubject;
    const headers = partHeaders(part, { [HEADER.type]: CONTENT_TYPES.csv, [expected]: this.#sequence });
    return (await this.#query.nats.js.publish(this.#subject, part.data, { headers })).seq;
  }

  async #open({ stream }: Log): Promise<this> {
    const { nats } = this.#query;
    if (this.#log === 'results') this.#sequence = (await nats.jsm.streams.info(stream)).state.last_seq;
    const last = await lastOn(nats, stream, this.#subject);
    if (!last) return this;
    checkVersion(last.header, this.#subject);
    const [key, part] = last.header.get(HEADER.id).split('.').map(Number);
    this.#last = { key, part };
    this.#sequence = last.seq;
    return this;
  }
}
