// Reads one input of a query, keeps its watermark, and sends each partition its points.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { counted, TrixelError } from '../../core/errors.ts';
import { letterParts, type Part, type Rejection } from '../../core/formats/messages/parts.ts';
import { takeRows } from '../../core/formats/table.ts';
import { type ClockState, EventClock } from '../../core/queries/streams/clock.ts';
import type { Events } from '../../core/queries/streams/events.ts';
import type { AnyStreamOperation } from '../../core/queries/streams/operation.ts';
import { giveWay } from '../runtime/give-way.ts';
import { traced } from '../runtime/telemetry/tracing.ts';
import { commit } from '../streams/commits.ts';
import { readFixed } from '../streams/files.ts';
import { isFlush, readMessage } from '../streams/message.ts';
import { countPoints, countRejections, lagGauge, watermarkGauge } from '../streams/metrics.ts';
import { type InputLog, inputLog, traceOf } from '../streams/names.ts';
import { openOperation } from '../streams/operation.ts';
import { type Delivery, LogReader, sizeOf } from '../streams/pull.ts';
import { channelOf, partitionsOf, type RunningQuery, streamsOf } from '../streams/query.ts';
import { PIECE_BYTES, RecordWriter, Slot } from '../streams/records.ts';
import { PartWriter } from '../streams/results.ts';
import { type Role, WAIT_MILLISECONDS } from '../streams/role.ts';
import { noteProgress, routerRole, streamStatus, workerRole, workersProgress } from '../streams/status.ts';
import { workChannel } from '../streams/work.ts';
import { admit } from './admit.ts';
import { type Control, controlOf, Ticker, writeControl } from './control.ts';
import { Outlet } from './outlet.ts';

interface State {
  /** The last input message that is routed. */
  sequence: number;
  readonly clock?: ClockState;
  late: number;
  rejected: number;
  digest?: string;
  /** For each version of the regions, the sequence from which no worker needs it. */
  readonly pins: Record<string, number>;
}

interface Parts {
  readonly query: RunningQuery;
  readonly input: number;
  readonly log: InputLog;
  readonly operation: AnyStreamOperation;
  readonly slot: Slot<State>;
  readonly outlets: Outlet[];
  readonly letters: PartWriter;
}

/** Points and dead letters are sent on once this many wait for each partition, which about fills a piece. */
const ROWS_AT_ONCE = 8192;
/** Each turn costs several trips to NATS, so on a busy input that it keeps up with, it lets messages gather. */
const GATHER_MILLISECONDS = 5;

function shareOf(events: Events, rows: ArrayLike<number>): Events | undefined {
  if (rows.length === 0) return undefined;
  return rows.length === events.time.length ? events : takeRows(events, rows);
}

export class Router implements Role {
  readonly #parts: Parts;
  readonly #state: State;
  readonly #clock: EventClock;
  readonly #reader: LogReader;
  readonly #ticker: Ticker;
  /** The other router of a join of a stream with itself reports the same points. */
  readonly #isEcho: boolean;
  #letters: Part[] = [];
  /** A version of the regions that is in the log and not yet read back. */
  #announced?: string;
  #saved = -1;

  private constructor(parts: Parts, state: State) {
    const { query, input, log, operation } = parts;
    const streams = streamsOf(query.spec);
    this.#parts = parts;
    this.#state = state;
    this.#clock = new EventClock(streams[input], operation.windows, state.clock);
    this.#reader = new LogReader(query.nats, log.stream, state.sequence, query.signal);
    this.#ticker = new Ticker(query.nats, log, query.name, streams[input]);
    this.#isEcho = input > 0 && isDeepStrictEqual(streams[0], streams[input]);
  }

  static async open(query: RunningQuery, input: number): Promise<Router> {
    const { nats, spec } = query;
    const log = inputLog(nats, streamsOf(spec)[input].stream);
    const operation = await openOperation(query, (fixed) => readFixed(query, fixed));
    const { slot, saved } = await Slot.open<State>(channelOf(query, 'checkpoint', routerRole(input)));
    const { last_seq, messages } = (await nats.jsm.streams.info(log.stream)).state;
    if (saved && saved.sequence > last_seq) {
      throw new TrixelError(
        'input',
        `the stream ${log.name} has lost messages that this query had read; delete the query`,
      );
    }
    const outlets: Outlet[] = [];
    for (let partition = 0; partition < partitionsOf(spec); partition++) {
      const checkpoint = channelOf(query, 'checkpoint', workerRole(partition));
      outlets.push(new Outlet(await RecordWriter.open(workChannel(query, input, partition), checkpoint), operation));
    }
    const letters = await PartWriter.ofDeadLetters(query, routerRole(input));
    const digest = saved ? saved.digest : await query.regions?.current();
    const pins = digest ? { [digest]: Infinity } : {};
    const state = saved ?? { sequence: last_seq - messages, late: 0, rejected: 0, digest, pins };
    const router = new Router({ query, input, log, operation, slot, outlets, letters }, state);
    // Where it starts, and with which regions, must be settled before anything follows from it.
    if (!saved) await router.#save();
    return router;
  }

  async step(): Promise<number> {
    const { query, outlets } = this.#parts;
    const ticks = Number.isFinite(this.#clock.state.watermark);
    const wait = ticks ? Math.min(Math.max(this.#ticker.wait, 10), WAIT_MILLISECONDS) : WAIT_MILLISECONDS;
    const deliveries = await this.#reader.next(wait);
    this.#ticker.waitAgain(this.#reader.openedAt);
    if (deliveries.length === 0) {
      if (ticks) await this.#ticker.tickIfDue(this.#state.sequence);
      return 0;
    }
    const parent = deliveries.map(({ headers }) => traceOf(headers)).find(Boolean);
    await traced('stream.route', { parent, attributes: { 'trixel.resource': query.name } }, async () => {
      let rows = 0;
      for (const delivery of deliveries) {
        await giveWay();
        rows += await this.#route(delivery);
        if (rows < ROWS_AT_ONCE * outlets.length) continue;
        await this.#send();
        rows = 0;
      }
      await this.#send();
    });
    const bytes = sizeOf(deliveries);
    if (deliveries.length > 1 && bytes < PIECE_BYTES) await sleep(GATHER_MILLISECONDS);
    return bytes;
  }

  async checkpoint(): Promise<void> {
    const { query, input, log, letters } = this.#parts;
    await this.#send({ all: true });
    const released = await this.#releasePins();
    if (released || this.#saved !== this.#state.sequence) await this.#save();
    await commit(query.nats, { stream: log.name, query: query.name, input }, this.#state.sequence);
    await letters.trim();
    await this.#followRegions();
    const attributes = { resource: query.name };
    if (input === 0) lagGauge.record((await streamStatus(query.nats, query.name, query.spec)).lag, attributes);
    const { watermark } = this.#clock.state;
    if (Number.isFinite(watermark)) watermarkGauge.record(watermark / 1000, { ...attributes, stream: log.name });
  }

  close(): void {
    this.#reader.close();
  }

  /** Says how many points and dead letters it leaves to be sent. */
  async #route(delivery: Delivery): Promise<number> {
    const { query, input, log, operation, outlets } = this.#parts;
    const { sequence } = delivery;
    const rejections = await this.#lossBefore(sequence);
    const control = controlOf(delivery, log);
    let events: Events | undefined;
    let key = '';
    if (!control) {
      this.#ticker.waitAgain();
      const arrived = await readMessage(delivery, streamsOf(query.spec)[input]);
      events = admit(arrived, delivery, operation.needs, this.#clock);
      if (isFlush(delivery)) this.#clock.flush();
      key = arrived.key;
      if (!this.#isEcho) countPoints(query.name, arrived.message?.lon.length ?? 0);
      if (!this.#isEcho) for (const rejection of arrived.rejections) rejections.push(rejection);
    }
    const changedAt = control?.query === query.name ? this.#obey(control, delivery) : undefined;
    if (rejections.length > 0) {
      countRejections(query.name, rejections, this.#state);
      this.#letters.push(...letterParts(sequence, key, rejections));
    }
    const routes = events && operation.route({ events, input, sequence, partitions: outlets.length });
    const step = { sequence, watermark: this.#clock.state.watermark, digest: this.#state.digest, changedAt };
    let waiting = rejections.length;
    for (const [partition, outlet] of outlets.entries()) {
      const rows = routes?.[partition] ?? [];
      outlet.add({ ...step, events: events && shareOf(events, rows) });
      waiting += rows.length;
    }
    this.#state.sequence = sequence;
    return waiting;
  }

  /** Only purging by hand leaves a gap, unless another router has taken over; and then the checkpoint fails. */
  async #lossBefore(sequence: number): Promise<Rejection[]> {
    const lost = sequence - this.#state.sequence - 1;
    if (lost === 0) return [];
    await this.#send({ all: true });
    await this.#save();
    return [
      { reason: `lost: ${counted(lost, 'message')} before this were purged before the query read them`, data: '' },
    ];
  }

  /** Gives the time of the change, if the regions change. */
  #obey({ tick, digest }: Control, { sequence, arrived }: Delivery): number | undefined {
    const state = this.#state;
    if (tick) {
      this.#clock.tick(arrived);
      this.#ticker.sawTick();
    }
    if (digest === this.#announced) this.#announced = undefined;
    if (digest === undefined || digest === state.digest) return undefined;
    state.pins[state.digest as string] = sequence;
    state.pins[digest] = Infinity;
    state.digest = digest;
    return this.#clock.dateChange();
  }

  async #send(options?: { all: boolean }): Promise<void> {
    const { outlets, letters } = this.#parts;
    await Promise.all([letters.write(this.#letters.splice(0)), ...outlets.map((outlet) => outlet.send(options))]);
  }

  async #save(): Promise<void> {
    const { query, input, slot } = this.#parts;
    const { sequence, late, rejected, pins } = this.#state;
    const { watermark } = this.#clock.state;
    await slot.save({ ...this.#state, clock: this.#clock.state });
    const progress = { input, sequence, late, rejected, digests: Object.keys(pins) };
    await noteProgress(query, routerRole(input), Number.isFinite(watermark) ? { ...progress, watermark } : progress);
    this.#saved = sequence;
  }

  async #followRegions(): Promise<void> {
    const { query, log } = this.#parts;
    // A RegionIndex that is gone or broken leaves its last version in force.
    const digest = await query.regions?.current().catch(() => undefined);
    if (!digest || digest === (this.#announced ?? this.#state.digest)) return;
    this.#state.pins[digest] = Infinity;
    await this.#save();
    if (await writeControl(query.nats, log, { query: query.name, digest })) this.#announced = digest;
  }

  async #releasePins(): Promise<boolean> {
    const { query, log } = this.#parts;
    const { pins, digest: current } = this.#state;
    const others = Object.keys(pins).filter((digest) => digest !== current && digest !== this.#announced);
    if (others.length === 0) return false;
    // One that an earlier router pinned is in the log by now, or never will be.
    const end = (await query.nats.jsm.streams.info(log.stream)).state.last_seq;
    for (const digest of others) if (pins[digest] === Infinity) pins[digest] = end;
    const passed = Math.min(...(await workersProgress(query)).map((worker) => worker?.sequence ?? 0));
    const released = others.filter((digest) => pins[digest] <= passed);
    for (const digest of released) delete pins[digest];
    return released.length > 0;
  }
}
