// What buckets need of the JetStream streams beneath them.
import { DeliverPolicy, type MsgRequest, type NatsError, type StoredMsg, type StreamConfig } from 'nats';
import { TrixelError } from '../../../core/errors.ts';
import { retrying } from '../retry.ts';
import { API_ERRORS, apiErrorCode, type Nats, natsFailure } from './connect.ts';

/** Long enough for a restart or the election of a leader, and for the requests that time out meanwhile. */
const PATIENCE_MILLISECONDS = 30_000;
const REQUESTS_AT_ONCE = 64;

/** Repeats a request that is safe to repeat while NATS gives no answer. `doing` starts the message of a failure. */
export async function patiently<T>(nats: Nats, doing: string, request: () => Promise<T>): Promise<T> {
  const end = Date.now() + PATIENCE_MILLISECONDS;
  const worthRetrying = (error: unknown) =>
    !(error instanceof TrixelError) &&
    natsFailure(error, doing).kind === 'unavailable' &&
    ((error as NatsError).api_error?.code ?? 503) !== 400 &&
    !nats.connection.isClosed() &&
    Date.now() < end;
  try {
    return await retrying(request, { worthRetrying, longestPause: 500 });
  } catch (error) {
    throw natsFailure(error, doing);
  }
}

/** Undefined where the stream or the message does not exist. */
export async function ifPresent<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    const code = apiErrorCode(error);
    if (code === API_ERRORS.noStream || code === API_ERRORS.noMessage) return undefined;
    throw error;
  }
}

export function lastOn(nats: Nats, stream: string, subject: string): Promise<StoredMsg | undefined> {
  return ifPresent(nats.jsm.streams.getMessage(stream, { last_by_subj: subject }));
}

export function firstOn(nats: Nats, stream: string, subject: string, from = 1): Promise<StoredMsg | undefined> {
  return ifPresent(nats.jsm.streams.getMessage(stream, { seq: from, next_by_subj: subject } as MsgRequest));
}

/** Whether a write failed its compare-and-set. */
export function lostTheRace(error: unknown): boolean {
  const code = apiErrorCode(error);
  return code === API_ERRORS.wrongLastSequence || code === API_ERRORS.wrongLastSequenceOnCluster;
}

/** Removes a subject's messages before a sequence. */
export async function purgeBefore(nats: Nats, stream: string, sequence: number, filter?: string): Promise<void> {
  // To the server, a sequence of 0 means everything.
  if (sequence > 1) await nats.jsm.streams.purge(stream, { seq: sequence, filter });
}

/** Creates the stream, or raises its replicas to the setting. */
export async function ensureStream(nats: Nats, config: Partial<StreamConfig> & { name: string }): Promise<void> {
  const { streams } = nats.jsm;
  const { replicas } = nats.settings;
  const found = await ifPresent(streams.info(config.name));
  if (!found) await streams.add({ ...config, num_replicas: replicas });
  else if (found.config.num_replicas < replicas) await streams.update(config.name, { num_replicas: replicas });
}

/** The subjects that hold a message. */
export async function subjectsOf(nats: Nats, stream: string, filter: string): Promise<string[]> {
  const info = await ifPresent(nats.jsm.streams.info(stream, { subjects_filter: filter }));
  return Object.keys(info?.state.subjects ?? {});
}

/** Makes a request for each item, several at a time, and keeps the answers that are defined. */
export async function forEachOf<Item, T>(items: Item[], request: (item: Item) => Promise<T | undefined>): Promise<T[]> {
  const answers: (T | undefined)[] = [];
  for (let start = 0; start < items.length; start += REQUESTS_AT_ONCE) {
    answers.push(...(await Promise.all(items.slice(start, start + REQUESTS_AT_ONCE).map(request))));
  }
  return answers.filter((answer) => answer !== undefined);
}

export interface Watch {
  stop(): void;
}

/** Tells of each message that is stored from now on, across reconnections. */
export async function watchSubjects(
  nats: Nats,
  stream: string,
  filter: string,
  listener: (subject: string) => void,
): Promise<Watch> {
  const { state } = await nats.jsm.streams.info(stream);
  const consumer = await nats.js.consumers.get(stream, {
    filterSubjects: filter,
    deliver_policy: DeliverPolicy.StartSequence,
    opt_start_seq: state.last_seq + 1,
    headers_only: true,
  });
  const messages = await consumer.consume({ callback: ({ subject }) => listener(subject) });
  return { stop: () => messages.stop() };
}
