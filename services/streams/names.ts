// Every subject, stream and header of the streams. docs/streams.md lists those that clients may rely on.
import { headers, type MsgHdrs } from 'nats';
import { TrixelError } from '../../core/errors.ts';
import type { Nats } from '../runtime/nats/connect.ts';

export const HEADER = {
  version: 'Trixel-Version',
  key: 'Trixel-Key',
  flush: 'Trixel-Flush',
  id: 'Trixel-Id',
  last: 'Trixel-Last',
  digest: 'Trixel-Digest',
  points: 'Trixel-Points',
  record: 'Trixel-Record',
  type: 'Content-Type',
  encoding: 'Content-Encoding',
  afterSequence: 'Nats-Expected-Last-Sequence',
  afterOnSubject: 'Nats-Expected-Last-Subject-Sequence',
  rollup: 'Nats-Rollup',
} as const;

const VERSION = 1;

/** Stands in a subject for a message that names no client. */
export const NO_CLIENT = '_';

export type HeaderValues = Readonly<Record<string, string | number | undefined>>;

/** With the format version, and without the values that are absent. */
export function headersOf(values: HeaderValues): MsgHdrs {
  const made = headers();
  made.set(HEADER.version, String(VERSION));
  for (const [name, value] of Object.entries(values)) if (value !== undefined) made.set(name, String(value));
  return made;
}

/** In any letter case. Empty if it is absent. */
export function headerOf(all: MsgHdrs | undefined, name: string): string {
  if (!all) return '';
  return all.get(name) || all.get(all.keys().find((key) => key.toLowerCase() === name.toLowerCase()) ?? name);
}

export function checkVersion(all: MsgHdrs | undefined, what: string): void {
  const version = Number(all?.get(HEADER.version));
  if (!(version > VERSION)) return;
  throw new TrixelError('input', `${what}: format version ${version} is newer than this Trixel reads (${VERSION})`);
}

export function traceOf(all: MsgHdrs | undefined): Record<string, string> | undefined {
  const traceparent = headerOf(all, 'traceparent');
  return traceparent ? { traceparent, tracestate: headerOf(all, 'tracestate') } : undefined;
}

/** A JetStream stream, and what all its subjects start with. */
export interface Log {
  readonly stream: string;
  readonly prefix: string;
}

export interface InputLog extends Log {
  readonly name: string;
  /** Where queries write ticks and changes of regions. Producers have no need of it. */
  readonly control: string;
}

/** What is stored in it is also sent, once, under `live`. */
export interface OutputLog extends Log {
  readonly live: string;
}

export interface QueryLogs {
  readonly work: Log;
  readonly results: OutputLog;
  readonly rejected: OutputLog;
}

const rootOf = (nats: Nats): string => `trixel.${nats.settings.namespace}`;

export function inputLog(nats: Nats, name: string): InputLog {
  const root = rootOf(nats);
  return { name, stream: nats.nameOf('in', name), prefix: `${root}.in.${name}`, control: `${root}.control.${name}` };
}

export function commitLog(nats: Nats): Log {
  return { stream: nats.nameOf('commits'), prefix: `${rootOf(nats)}.commit` };
}

export function queryLogs(nats: Nats, query: string): QueryLogs {
  const root = rootOf(nats);
  const log = (kind: string) => ({
    stream: nats.nameOf(kind, query),
    prefix: `${root}.stored.${query}.${kind}`,
    live: `${root}.${kind}.${query}`,
  });
  return { work: log('work'), results: log('out'), rejected: log('rejected') };
}
