// A stream query's place in NATS: making it, what its processes share, and removing it.
import { isDeepStrictEqual } from 'node:util';
import { AckPolicy, DiscardPolicy, nanos } from 'nats';
import type { Input } from '../../core/api/input.ts';
import { inputsOf, type SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import { cannotEdit, FIXED_ON_A_STREAM } from '../../core/api/streaming.ts';
import { TrixelError } from '../../core/errors.ts';
import type { RegionIndex } from '../../core/index/region-index.ts';
import { MIB } from '../../core/limits.ts';
import type { Storage } from '../../core/storage.ts';
import type { Nats } from '../runtime/nats/connect.ts';
import { ensureStream, ifPresent, lastOn, patiently } from '../runtime/nats/streams.ts';
import { joinInput, leaveInputs } from './commits.ts';
import {
  checkVersion,
  HEADER,
  headersOf,
  type InputLog,
  inputLog,
  type Log,
  type QueryLogs,
  queryLogs,
} from './names.ts';
import type { Channel } from './records.ts';

const INPUT_BYTES = 512 * MIB;
/** How long a message waits for a classify pod that has died. */
const ACK_WAIT_MILLISECONDS = 10_000;

/** The versions of the RegionIndex that a query names. */
export interface RegionFeed {
  /** Fails as `unavailable` while there is none. */
  current(): Promise<string>;
  load(digest: string): Promise<RegionIndex>;
}

export interface RunningQuery {
  readonly nats: Nats;
  readonly name: string;
  readonly spec: SpatialQuerySpec;
  readonly logs: QueryLogs;
  readonly regions?: RegionFeed;
  readonly storage: Storage;
  readonly signal: AbortSignal;
}

export type StreamInput = Input & { readonly stream: string };

export function streamsOf(spec: SpatialQuerySpec): StreamInput[] {
  return inputsOf(spec).filter((input): input is StreamInput => input.stream !== undefined);
}

export function partitionsOf(spec: SpatialQuerySpec): number {
  return spec.partitioning?.partitions ?? 1;
}

/** `serve` is asked, and has no use for a merger. */
export function hasResults(spec: SpatialQuerySpec): boolean {
  return spec.serve === undefined;
}

/** One subject of the query's work log. */
export function channelOf({ nats, logs, signal }: RunningQuery, ...tokens: (string | number)[]): Channel {
  return { nats, signal, stream: logs.work.stream, subject: [logs.work.prefix, ...tokens].join('.') };
}

/** An input that is there already keeps its settings, so its size can be changed with NATS's own tools. */
export function ensureInput(nats: Nats, { stream, prefix, control }: InputLog): Promise<void> {
  const subjects = [prefix, `${prefix}.*`, control];
  return ensureStream(nats, { name: stream, subjects, max_bytes: INPUT_BYTES, discard: DiscardPolicy.New });
}

const definitionSubject = ({ prefix }: Log): string => `${prefix}.definition`;

/** Whether it is `serve`, for a caller who has only the name. */
export async function isLive(nats: Nats, name: string): Promise<boolean> {
  const { work } = queryLogs(nats, name);
  const stored = await lastOn(nats, work.stream, definitionSubject(work));
  return stored !== undefined && !hasResults(stored.json());
}

/** Outside a cluster nothing else stands between an edit and the stored state. */
async function keepDefinition(nats: Nats, name: string, spec: SpatialQuerySpec): Promise<void> {
  const { work } = queryLogs(nats, name);
  const subject = definitionSubject(work);
  const fields = Object.entries(spec).filter(([field]) => FIXED_ON_A_STREAM.includes(field));
  const text = JSON.stringify({ ...Object.fromEntries(fields), 'partitioning.partitions': partitionsOf(spec) });
  const stored = await lastOn(nats, work.stream, subject);
  if (!stored) {
    await nats.js.publish(subject, text, { headers: headersOf({ [HEADER.afterOnSubject]: 0 }) });
    return;
  }
  checkVersion(stored.header, subject);
  const [before, now] = [stored.json<Record<string, unknown>>(), JSON.parse(text)];
  const edited = Object.keys({ ...before, ...now }).find((field) => !isDeepStrictEqual(before[field], now[field]));
  if (edited) throw new TrixelError('usage', `the SpatialQuery ${name}: ${cannotEdit(edited)} (trixel forget ${name})`);
}

/** Makes whatever is missing. From then on the query's inputs keep what it has not read. */
export function prepareQuery(nats: Nats, name: string, spec: SpatialQuerySpec): Promise<void> {
  const { work, results, rejected } = queryLogs(nats, name);
  return patiently(nats, `preparing the SpatialQuery ${name}`, async () => {
    await ensureStream(nats, { name: work.stream, subjects: [`${work.prefix}.>`], allow_rollup_hdrs: true });
    await keepDefinition(nats, name, spec);
    for (const { stream, prefix, live } of [results, rejected]) {
      const republish = { src: `${prefix}.>`, dest: `${live}.>` };
      await ensureStream(nats, { name: stream, subjects: [`${prefix}.>`], republish });
    }
    for (const [input, { stream }] of streamsOf(spec).entries()) {
      await joinInput(nats, { stream, query: name, input });
      await ensureInput(nats, inputLog(nats, stream));
    }
    if (!spec.classify) return;
    await nats.jsm.consumers.add(inputLog(nats, streamsOf(spec)[0].stream).stream, {
      durable_name: name,
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(ACK_WAIT_MILLISECONDS),
      max_ack_pending: 50_000,
    });
  });
}

/** Removes the query's state and results, and each input that no other query reads. Says if there was any. */
export function removeQuery(nats: Nats, name: string): Promise<boolean> {
  return patiently(nats, `removing the SpatialQuery ${name}`, async () => {
    let found = false;
    for (const { stream } of Object.values(queryLogs(nats, name))) {
      if (await ifPresent(nats.jsm.streams.delete(stream))) found = true;
    }
    await leaveInputs(nats, name);
    return found;
  });
}
