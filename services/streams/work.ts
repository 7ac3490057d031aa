// What the router sends to a worker, and a worker to the merger.
import type { Events } from '../../core/queries/streams/events.ts';
import type { AnyStreamOperation, Keyed } from '../../core/queries/streams/operation.ts';
import type { Packed } from '../../core/queries/streams/packed.ts';
import { channelOf, type RunningQuery } from './query.ts';
import type { Channel } from './records.ts';

/** One partition's share of a run of input messages. Its position is the sequence of the last. */
export interface Work {
  readonly events?: Packed<Events>;
  /** For each step: the message's sequence, the watermark after it, and where its rows of `events` end. */
  readonly sequences: Float64Array;
  readonly watermarks: Float64Array;
  readonly ends: Uint32Array;
  readonly digest?: string;
  /** Of the first step. */
  readonly changedAt?: number;
}

/** All of a partition's output since its last share, up to the key that is this one's position. */
export interface Share {
  readonly output?: Packed<Keyed>;
}

export function workChannel(query: RunningQuery, input: number, partition: number): Channel {
  return channelOf(query, 'points', input, partition);
}

export function shareChannel(query: RunningQuery, partition: number): Channel {
  return channelOf(query, 'shares', partition);
}

/** The last key for which there can be no more output, once a stream has come this far. */
export function keyReached({ windows }: AnyStreamOperation, sequence: number, watermark: number): number {
  return windows ? windows.closedBy(watermark) : sequence;
}
