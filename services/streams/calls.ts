// The calls of StreamService. They need only NATS, so the gateway and `trixel serve` answer them alike.
import { status } from '@grpc/grpc-js';
import { nameSchema } from '../../core/api/common.ts';
import { checked } from '../../core/api/resources.ts';
import { counted, quoted, TrixelError } from '../../core/errors.ts';
import { CONTENT_TYPES } from '../../core/formats/messages/message.ts';
import { unsnappy } from '../../core/formats/messages/snappy.ts';
import { MIB } from '../../core/limits.ts';
import type { Call } from '../runtime/grpc/call.ts';
import { StatusError } from '../runtime/grpc/status.ts';
import { API_ERRORS, apiErrorCode, type Nats, natsFailure } from '../runtime/nats/connect.ts';
import { ifPresent } from '../runtime/nats/streams.ts';
import { traceHeaders } from '../runtime/telemetry/tracing.ts';
import { Turns } from '../runtime/turns.ts';
import { checkVersion, HEADER, headerOf, headersOf, inputLog, queryLogs } from './names.ts';
import { type Delivery, LogReader, sizeOf } from './pull.ts';
import { ensureInput, isLive } from './query.ts';
import {
  MOST_PUBLISH_BYTES,
  type PublishRequest,
  parseCursor,
  type Result,
  type SubscribeRequest,
  type SubscribeResponse,
} from './rpc.ts';

const MOST_ID_LENGTH = 256;
/** Half of what a gRPC client takes by default, which leaves room for one more result. */
const RESPONSE_BYTES = 2 * MIB;
const WAIT_MILLISECONDS = 5000;

/** NATS drops a connection that has 64 MiB waiting for it, so only a few subscribers that are behind read at a time. */
const catchingUp = new Turns(4);

export async function publish(nats: Nats, { stream, batch, data, flush, id, client }: PublishRequest): Promise<number> {
  const log = inputLog(nats, checked(nameSchema, stream, 'stream'));
  const subject = client ? `${log.prefix}.${checked(nameSchema, client, 'client')}` : log.prefix;
  const message = batch ?? data ?? new Uint8Array(0);
  if (message.length === 0 && !flush) throw new TrixelError('usage', 'set batch, data or flush');
  if (message.length > MOST_PUBLISH_BYTES) {
    throw new TrixelError(
      'input',
      `larger than the limit of ${counted(MOST_PUBLISH_BYTES, 'byte')} for a stream's message`,
    );
  }
  if (id.length > MOST_ID_LENGTH) throw new TrixelError('usage', `id: longer than ${MOST_ID_LENGTH} characters`);
  const headers = headersOf({
    [HEADER.type]: batch && CONTENT_TYPES.protobuf,
    [HEADER.flush]: flush ? 'true' : undefined,
    ...traceHeaders(),
  });
  const msgID = id ? Buffer.from(id).toString('base64url') : undefined;
  const store = async () => (await nats.js.publish(subject, message, { headers, msgID })).seq;
  try {
    return await store().catch(async (error) => {
      // No stream takes the subject yet.
      if (error.code !== '503' || apiErrorCode(error)) throw error;
      await ensureInput(nats, log);
      return store();
    });
  } catch (error) {
    if (apiErrorCode(error) !== API_ERRORS.storeFailed) throw natsFailure(error, `publishing to ${stream}`);
    throw new TrixelError(
      'limit',
      `the stream ${stream} is full: a query on it is behind or suspended, or it has none`,
    );
  }
}

function resultOf({ headers, data, sequence, subject }: Delivery): Result {
  checkVersion(headers, subject);
  const header = (name: string) => headerOf(headers, name);
  return {
    id: header(HEADER.id),
    cursor: String(sequence),
    last: header(HEADER.last) === 'true',
    contentType: header(HEADER.type),
    data: header(HEADER.encoding) ? (unsnappy(data) ?? new Uint8Array(0)) : data,
    key: header(HEADER.key),
    digest: header(HEADER.digest),
    firstPoint: Number(header(HEADER.points).split('-')[0]),
  };
}

function tooOld(cursor: number, oldest: number): StatusError {
  const message = `results after the cursor ${cursor} are no longer kept; the oldest kept has the cursor ${oldest}`;
  return new StatusError(status.OUT_OF_RANGE, message);
}

export async function* subscribe(nats: Nats, request: SubscribeRequest, call: Call): AsyncGenerator<SubscribeResponse> {
  const { query, cursor, onlyNew, rejected, client, stopAtEnd } = request;
  const { stream, prefix } = queryLogs(nats, checked(nameSchema, query, 'query'))[rejected ? 'rejected' : 'results'];
  const start = cursor ? parseCursor(cursor) : undefined;
  const stateNow = async () => {
    const info = await ifPresent(nats.jsm.streams.info(stream));
    if (info) return info.state;
    throw new TrixelError('not-found', `there is no SpatialQuery on a stream called ${quoted(query)}`);
  };
  let reader: LogReader | undefined;
  try {
    const { first_seq, last_seq, messages } = await stateNow();
    if (!rejected && (await isLive(nats, query))) {
      const advice = 'ask it through KnnService, or read its dead letters';
      throw new TrixelError('usage', `the SpatialQuery ${query} keeps live positions and has no results; ${advice}`);
    }
    const oldest = messages > 0 ? first_seq : last_seq + 1;
    let after = start ?? (onlyNew ? last_seq : oldest - 1);
    if (after < oldest - 1) throw tooOld(after, oldest);
    if (after > last_seq) {
      throw new StatusError(status.OUT_OF_RANGE, `the cursor ${after} is past the last result, which has ${last_seq}`);
    }
    yield { results: [], cursor: String(after) };
    const signal = AbortSignal.any([call.signal, call.draining]);
    reader = new LogReader(nats, stream, after, signal);
    const next = reader.next.bind(reader);
    let isBehind = after < last_seq;
    while (!(stopAtEnd && after >= last_seq)) {
      signal.throwIfAborted();
      const reading = isBehind ? catchingUp.take(1, signal, () => next(1)) : next(WAIT_MILLISECONDS);
      const deliveries = await reading.catch(async (error) => stateNow().then(() => Promise.reject(error)));
      isBehind = sizeOf(deliveries) >= RESPONSE_BYTES;
      let [results, bytes]: [Result[], number] = [[], 0];
      for (const delivery of deliveries) {
        // Each writer of dead letters keeps its last, so a reader from the oldest meets gaps that lose it nothing.
        if (delivery.sequence > after + 1 && (!rejected || after === start)) throw tooOld(after, delivery.sequence);
        after = delivery.sequence;
        if (client && !delivery.subject.startsWith(`${prefix}.${client}.`)) continue;
        const result = resultOf(delivery);
        results.push(result);
        bytes += result.data.length;
        if (bytes < RESPONSE_BYTES) continue;
        yield { results, cursor: String(after) };
        [results, bytes] = [[], 0];
      }
      if (deliveries.length > 0) yield { results, cursor: String(after) };
    }
  } catch (error) {
    throw natsFailure(error, `reading ${query}`);
  } finally {
    reader?.close();
  }
}
