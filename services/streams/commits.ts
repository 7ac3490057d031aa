// How far each query has committed on each input. An input is purged below the lowest.
import { API_ERRORS, apiErrorCode, type Nats } from '../runtime/nats/connect.ts';
import {
  ensureStream,
  forEachOf,
  ifPresent,
  lastOn,
  lostTheRace,
  purgeBefore,
  subjectsOf,
} from '../runtime/nats/streams.ts';
import { checkVersion, commitLog, HEADER, headersOf, inputLog } from './names.ts';

export interface Reader {
  readonly stream: string;
  readonly query: string;
  /** Which of the query's inputs the stream is. */
  readonly input: number;
}

const subjectOf = (nats: Nats, { stream, query, input }: Record<keyof Reader, string | number>): string =>
  [commitLog(nats).prefix, stream, query, input].join('.');

/** Of one input, one query, or all. */
export async function readersOf(nats: Nats, { stream = '*', query = '*' } = {}): Promise<Reader[]> {
  const subjects = await subjectsOf(nats, commitLog(nats).stream, subjectOf(nats, { stream, query, input: '*' }));
  return subjects.map((subject) => {
    const [stream, query, input] = subject.split('.').slice(-3);
    return { stream, query, input: Number(input) };
  });
}

async function committed(nats: Nats, reader: Reader): Promise<{ sequence: number; entry: number } | undefined> {
  const last = await lastOn(nats, commitLog(nats).stream, subjectOf(nats, reader));
  checkVersion(last?.header, subjectOf(nats, reader));
  return last && { sequence: Number(last.string()), entry: last.seq };
}

async function write(nats: Nats, reader: Reader, sequence: number, entry: number): Promise<void> {
  const headers = headersOf({ [HEADER.afterOnSubject]: entry });
  await nats.js.publish(subjectOf(nats, reader), String(sequence), { headers }).catch((error) => {
    // Another replica has just done the same.
    if (!lostTheRace(error)) throw error;
  });
}

export async function joinInput(nats: Nats, reader: Reader): Promise<void> {
  const { stream, prefix } = commitLog(nats);
  await ensureStream(nats, { name: stream, subjects: [`${prefix}.>`], max_msgs_per_subject: 1 });
  if (!(await committed(nats, reader))) await write(nats, reader, 0, 0);
}

async function purgeInput(nats: Nats, stream: string): Promise<void> {
  const commits = await forEachOf(await readersOf(nats, { stream }), (reader) => committed(nats, reader));
  if (commits.length === 0) return;
  const lowest = Math.min(...commits.map(({ sequence }) => sequence));
  await purgeBefore(nats, inputLog(nats, stream).stream, lowest + 1);
}

/** Says that the reader will never again need the messages up to `sequence`. A removed query stays removed. */
export async function commit(nats: Nats, reader: Reader, sequence: number): Promise<void> {
  const before = await committed(nats, reader);
  if (before && before.sequence < sequence) await write(nats, reader, sequence, before.entry);
  await purgeInput(nats, reader.stream);
}

/** The commit goes last, so that a removal that is cut short can be repeated. */
export async function leaveInputs(nats: Nats, query: string): Promise<void> {
  for (const reader of await readersOf(nats, { query })) {
    const { stream } = inputLog(nats, reader.stream);
    const isShared = (await readersOf(nats, { stream: reader.stream })).some((other) => other.query !== query);
    if (!isShared) await ifPresent(nats.jsm.streams.delete(stream));
    else await nats.jsm.consumers.delete(stream, query).catch(ignoreAbsence);
    await nats.jsm.streams.purge(commitLog(nats).stream, { filter: subjectOf(nats, reader) });
    if (isShared) await ifPresent(purgeInput(nats, reader.stream));
  }
}

function ignoreAbsence(error: unknown): void {
  if (apiErrorCode(error) !== API_ERRORS.noConsumer && apiErrorCode(error) !== API_ERRORS.noStream) throw error;
}
