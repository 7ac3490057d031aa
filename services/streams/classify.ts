// Streamed classify. It has no state, so replicas share one durable consumer. A result's subject ends in its input
// sequence and part, and is written expecting none: a message that is delivered twice is answered once.

import { TrixelError } from '../../core/errors.ts';
import { CONTENT_TYPES } from '../../core/formats/messages/message.ts';
import { letterParts, type Part } from '../../core/formats/messages/parts.ts';
import { lastOn, lostTheRace } from '../runtime/nats/streams.ts';
import { traced } from '../runtime/telemetry/tracing.ts';
import { Answerer, answerType } from './answers.ts';
import { commit } from './commits.ts';
import { type Arrived, readMessage, rejectBadPositions } from './message.ts';
import { countPoints, countRejections, lagGauge } from './metrics.ts';
import { HEADER, type HeaderValues, type InputLog, inputLog, NO_CLIENT, type OutputLog, traceOf } from './names.ts';
import { type Delivery, pull, sizeOf } from './pull.ts';
import { type RegionFeed, type RunningQuery, streamsOf } from './query.ts';
import { partHeaders, trim } from './results.ts';
import { type Role, WAIT_MILLISECONDS } from './role.ts';

/** Once the consumer has acknowledged everything up to `delivered`, the logs may be trimmed up to these. */
interface Mark {
  readonly delivered: number;
  readonly results: number;
  readonly rejected: number;
}

export class StreamClassifier implements Role {
  readonly #query: RunningQuery;
  readonly #log: InputLog;
  #answerer: Answerer;
  #mark?: Mark;

  private constructor(query: RunningQuery, log: InputLog, answerer: Answerer) {
    this.#query = query;
    this.#log = log;
    this.#answerer = answerer;
  }

  static async open(query: RunningQuery): Promise<StreamClassifier> {
    const log = inputLog(query.nats, streamsOf(query.spec)[0].stream);
    await query.nats.jsm.consumers.info(log.stream, query.name);
    return new StreamClassifier(query, log, await answererFor(query, await (query.regions as RegionFeed).current()));
  }

  async step(): Promise<number> {
    const { nats, name, signal, spec } = this.#query;
    const { deliveries, broken } = await pull(nats, this.#log.stream, name, WAIT_MILLISECONDS, signal);
    if (broken && deliveries.length === 0 && !signal.aborted) throw new TrixelError('unavailable', 'a pull was lost');
    const answering: Promise<void>[] = [];
    for (const delivery of deliveries) {
      const arrived =
        delivery.subject === this.#log.control ? undefined : await readMessage(delivery, streamsOf(spec)[0]);
      const span = { parent: traceOf(delivery.headers), attributes: { 'trixel.resource': name } };
      const stored = arrived
        ? traced('stream.classify', span, () => this.#answer(delivery, arrived))
        : Promise.resolve();
      const acknowledged = stored.then(() => nats.connection.publish(delivery.reply));
      acknowledged.catch(() => {});
      answering.push(acknowledged);
    }
    await Promise.all(answering);
    return sizeOf(deliveries);
  }

  async checkpoint(): Promise<void> {
    const query = this.#query;
    const { nats, name, logs } = query;
    const ends = [logs.results, logs.rejected].map(async ({ stream }) => (await nats.jsm.streams.info(stream)).state);
    const [results, rejected] = (await Promise.all(ends)).map(({ last_seq }) => last_seq);
    const { ack_floor, delivered, num_pending, num_ack_pending } = await nats.jsm.consumers.info(
      this.#log.stream,
      name,
    );
    lagGauge.record(num_pending + num_ack_pending, { resource: name });
    await commit(nats, { stream: this.#log.name, query: name, input: 0 }, ack_floor.stream_seq);

    // Results are stored out of order, so one may be trimmed only when all that was delivered before it is committed.
    this.#mark ??= { delivered: delivered.stream_seq, results, rejected };
    if (ack_floor.stream_seq >= this.#mark.delivered || num_ack_pending === 0) {
      await trim(query, 'results', this.#mark.results + 1);
      await trim(query, 'rejected', this.#mark.rejected + 1);
      this.#mark = undefined;
    }
    // A RegionIndex that is gone or broken leaves its last version in force.
    const digest = await query.regions?.current().catch(() => undefined);
    if (digest && digest !== this.#answerer.digest) this.#answerer = await answererFor(query, digest);
  }

  close(): void {}

  async #answer({ subject, sequence }: Delivery, arrived: Arrived): Promise<void> {
    const { nats, name, logs } = this.#query;
    const { message, key, rejections, compressed } = arrived;
    const answerer = this.#answerer;
    const client = subject.slice(this.#log.prefix.length + 1) || NO_CLIENT;
    const subjectIn = ({ prefix }: OutputLog, part: number) => `${prefix}.${client}.${sequence}.${part}`;
    /** Gives the message that was there already, if one was. */
    const store = (log: OutputLog, part: Part, more: HeaderValues) => {
      const headers = partHeaders(part, { ...more, [HEADER.key]: key || undefined, [HEADER.afterOnSubject]: 0 });
      return nats.js.publish(subjectIn(log, part.part), part.data, { headers }).then(
        () => undefined,
        async (error) =>
          (lostTheRace(error) && (await lastOn(nats, log.stream, subjectIn(log, part.part)))) || Promise.reject(error),
      );
    };

    if (message) rejectBadPositions(arrived);
    let runs = message ? answerer.runs(arrived) : [];
    countPoints(name, message?.lon.length ?? 0);
    if (rejections.length > 0) {
      countRejections(name, rejections);
      const letters = letterParts(sequence, key, rejections);
      for (const part of letters) await store(logs.rejected, part, { [HEADER.type]: CONTENT_TYPES.csv });
    }
    for (let part = 0; message && runs.length > 0; part++) {
      const [{ start, end, data }, ...rest] = runs;
      const earlier = await store(
        logs.results,
        { key: sequence, part, last: rest.length === 0, data },
        {
          [HEADER.type]: answerType(message),
          [HEADER.encoding]: compressed && data.length > 0 ? 'snappy' : undefined,
          [HEADER.digest]: answerer.digest,
          [HEADER.points]: `${start}-${end}`,
        },
      );
      // Other regions may have given the earlier answer, and cut it elsewhere.
      const stored = earlier ? Number(earlier.header.get(HEADER.points).split('-')[1]) : end;
      runs = stored === end ? rest : stored < message.lon.length ? answerer.runs(arrived, stored) : [];
    }
  }
}

async function answererFor({ regions, spec }: RunningQuery, digest: string): Promise<Answerer> {
  return new Answerer(await (regions as RegionFeed).load(digest), digest, spec.classify?.matches ?? 'first');
}
