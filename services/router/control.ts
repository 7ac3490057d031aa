// What would depend on timing is written to the input log, and takes effect only when it is read back from there.
import { STREAM_DEFAULTS } from '../../core/api/streaming.ts';
import { parseDuration } from '../../core/api/units.ts';
import { MIB } from '../../core/limits.ts';
import { TICK_MILLISECONDS } from '../../core/queries/streams/clock.ts';
import { API_ERRORS, apiErrorCode, type Nats } from '../runtime/nats/connect.ts';
import { lostTheRace } from '../runtime/nats/streams.ts';
import { checkVersion, HEADER, type HeaderValues, headersOf, type InputLog } from '../streams/names.ts';
import type { Delivery } from '../streams/pull.ts';
import type { StreamInput } from '../streams/query.ts';

/** A tick or a change of regions, for one query. */
export interface Control {
  readonly query: string;
  readonly tick?: true;
  readonly digest?: string;
}

/** Undefined for a producer's message. */
export function controlOf({ subject, data, headers }: Delivery, log: InputLog): Control | undefined {
  if (subject !== log.control) return undefined;
  checkVersion(headers, subject);
  return JSON.parse(Buffer.from(data).toString());
}

/** Says whether it was stored: not if the input is full, or has moved on. */
export async function writeControl(nats: Nats, log: InputLog, control: Control, more: HeaderValues = {}) {
  try {
    await nats.js.publish(log.control, JSON.stringify(control), { headers: headersOf(more) });
    return true;
  } catch (error) {
    if (lostTheRace(error) || apiErrorCode(error) === API_ERRORS.storeFailed) return false;
    throw error;
  }
}

/** Writes a tick each second while an input is quiet. An outage or a full input is not quiet. */
export class Ticker {
  readonly #nats: Nats;
  readonly #log: InputLog;
  readonly #query: string;
  readonly #idle: number;
  #quietSince = performance.now();
  #lastTick = -Infinity;

  constructor(nats: Nats, log: InputLog, query: string, { idle = STREAM_DEFAULTS.idle }: StreamInput) {
    this.#nats = nats;
    this.#log = log;
    this.#query = query;
    this.#idle = parseDuration(idle);
  }

  /** Milliseconds until a tick is due. */
  get wait(): number {
    return Math.max(this.#quietSince + this.#idle, this.#lastTick + TICK_MILLISECONDS) - performance.now();
  }

  waitAgain(from = performance.now()): void {
    this.#quietSince = Math.max(this.#quietSince, from);
  }

  /** A join of a stream with itself has two routers, and each takes the other's ticks as its own. */
  sawTick(): void {
    if (this.wait < TICK_MILLISECONDS / 2) this.#lastTick = performance.now();
  }

  /** The tick is stored only right after `read`, the last message that the router has read. */
  async tickIfDue(read: number): Promise<void> {
    if (this.wait > 0) return;
    const { config, state } = await this.#nats.jsm.streams.info(this.#log.stream);
    // A tick would still fit where a producer's message does not.
    if (config.max_bytes > 0 && state.bytes > Math.max(config.max_bytes - MIB, config.max_bytes / 2)) this.waitAgain();
    else if (state.last_seq === read) {
      const now = performance.now();
      const tick = { query: this.#query, tick: true } as const;
      if (await writeControl(this.#nats, this.#log, tick, { [HEADER.afterSequence]: read })) this.#lastTick = now;
    }
  }
}
