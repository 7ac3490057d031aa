// What each process of a query says of itself, and what that adds up to.
import type { SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import { nearTheLimit } from '../../core/queries/fleets/objects.ts';
import type { Nats } from '../runtime/nats/connect.ts';
import { forEachOf, lastOn, subjectsOf } from '../runtime/nats/streams.ts';
import { readersOf } from './commits.ts';
import { checkVersion, HEADER, headersOf, type InputLog, inputLog, queryLogs } from './names.ts';
import { partitionsOf, type RunningQuery, streamsOf } from './query.ts';

/** As of the process's last checkpoint. */
export interface Progress {
  /** The input that it reads, or that a worker is waiting for, and the last message of it that is dealt with. */
  readonly input: number;
  readonly sequence: number;
  readonly watermark?: number;
  readonly late: number;
  /** Late points among them. */
  readonly rejected: number;
  readonly objects?: number;
  /** The snapshots that it would need in order to start again. */
  readonly digests: readonly string[];
}

export interface StreamStatus {
  /** Of two streams, the lower. Absent until each has had a point. */
  readonly watermark?: number;
  /** Input messages that are not yet dealt with. */
  readonly lag: number;
  readonly late: number;
  readonly rejected?: number;
  /** Of a query that keeps state by id. */
  readonly objects?: number;
  readonly warnings?: string[];
  /** Why a process keeps failing. */
  readonly faults: string[];
}

export const routerRole = (input: number): string => `router-${input}`;
export const workerRole = (partition: number): string => `worker-${partition}`;

async function note({ nats, logs }: RunningQuery, kind: string, role: string, value: unknown): Promise<void> {
  const headers = headersOf({ [HEADER.rollup]: 'sub' });
  await nats.js.publish(`${logs.work.prefix}.${kind}.${role}`, JSON.stringify(value), { headers });
}

async function notesOf<T>(nats: Nats, query: string, kind: string): Promise<Map<string, T>> {
  const { stream, prefix } = queryLogs(nats, query).work;
  const notes = await forEachOf(await subjectsOf(nats, stream, `${prefix}.${kind}.*`), async (subject) => {
    const last = await lastOn(nats, stream, subject);
    checkVersion(last?.header, subject);
    return last && ([subject.slice(subject.lastIndexOf('.') + 1), last.json<T>()] as const);
  });
  return new Map(notes);
}

export function noteProgress(query: RunningQuery, role: string, progress: Progress): Promise<void> {
  return note(query, 'progress', role, progress);
}

/** An empty fault clears it. */
export function noteFault(query: RunningQuery, role: string, fault: string): Promise<void> {
  return note(query, 'fault', role, fault);
}

/** Undefined for a worker that has made no checkpoint. */
function ofWorkers(notes: Map<string, Progress>, spec: SpatialQuerySpec): (Progress | undefined)[] {
  return Array.from({ length: partitionsOf(spec) }, (_, partition) => notes.get(workerRole(partition)));
}

export async function workersProgress({ nats, name, spec }: Pick<RunningQuery, 'nats' | 'name' | 'spec'>) {
  return ofWorkers(await notesOf<Progress>(nats, name, 'progress'), spec);
}

/** Ticks never stop on a quiet input, so it is counted only up to the last message of a producer. */
async function lagBehind(nats: Nats, { stream, prefix }: InputLog, sequence: number): Promise<number> {
  const { first_seq, last_seq } = (await nats.jsm.streams.info(stream)).state;
  if (last_seq === sequence) return 0;
  const lasts = await forEachOf([prefix, `${prefix}.*`], (subject) => lastOn(nats, stream, subject));
  return Math.max(0, ...lasts.map(({ seq }) => seq - Math.max(sequence, first_seq - 1)));
}

export async function streamStatus(nats: Nats, name: string, spec: SpatialQuerySpec): Promise<StreamStatus> {
  const logs = streamsOf(spec).map(({ stream }) => inputLog(nats, stream));
  const faults = [...(await notesOf<string>(nats, name, 'fault'))].flatMap(([role, fault]) =>
    fault ? [`${role}: ${fault}`] : [],
  );
  if (spec.classify) {
    const { num_pending, num_ack_pending } = await nats.jsm.consumers.info(logs[0].stream, name);
    return { lag: num_pending + num_ack_pending, late: 0, faults };
  }
  const notes = await notesOf<Progress>(nats, name, 'progress');
  const workers = ofWorkers(notes, spec);
  const routers = logs.map((_, input) => notes.get(routerRole(input)));
  let lag = 0;
  for (const [input, log] of logs.entries()) {
    // A join leaves the stream that is ahead unread, which is no lag of its own.
    const waiting = workers.filter((worker) => (worker?.input ?? 0) === input);
    lag += await lagBehind(nats, log, Math.min(...[routers[input], ...waiting].map((each) => each?.sequence ?? 0)));
  }
  const total = (count: 'late' | 'rejected') => [...notes.values()].reduce((sum, each) => sum + each[count], 0);
  const watermark = Math.min(...routers.map((router) => router?.watermark ?? -Infinity));
  const tracked = workers.flatMap((worker) => worker?.objects ?? []);
  const crowding = nearTheLimit(Math.max(...tracked));
  return {
    watermark: Number.isFinite(watermark) ? watermark : undefined,
    lag,
    late: total('late'),
    rejected: total('rejected'),
    objects: tracked.length > 0 ? tracked.reduce((sum, count) => sum + count) : undefined,
    warnings: crowding ? [crowding] : undefined,
    faults,
  };
}

/** The snapshots that some stream query's checkpoint or unread log still names. */
export async function pinnedSnapshots(nats: Nats): Promise<Set<string>> {
  const queries = new Set((await readersOf(nats)).map(({ query }) => query));
  const notes = await forEachOf([...queries], (query) => notesOf<Progress>(nats, query, 'progress'));
  return new Set(notes.flatMap((each) => [...each.values()].flatMap(({ digests }) => digests)));
}
