// Routed parcels on their way from the pods of one stage to those of a later one.
//
// A sender gathers parcels up to a budget, then spills them: one object for each exchange, in order of partition.
// A receiver has a run of partitions, so what it needs of each spill is one range.
import { MIB } from '../../../core/limits.ts';
import { decodeParcel, encodeParcel, type Parcel } from '../../../core/parcel.ts';
import type { Routed } from '../../../core/queries/tasks.ts';
import { readRange } from '../../../core/storage.ts';
import { putBytes, type RunObjects } from './protocol.ts';

export interface Spill {
  readonly exchange: string;
  readonly object: string;
  /** Those that were sent something, in order. The bytes of the one at place i are [offsets[i], offsets[i + 1]). */
  readonly partitions: Uint32Array;
  readonly offsets: Float64Array;
}

/** What a pod holds of parcels that it is sending, and as much again of those that it is receiving. */
const BUDGET_BYTES = 64 * MIB;

export const exchangePrefix = (exchange: string): string => `work/routed/${Buffer.from(exchange).toString('hex')}/`;

function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, fresh: () => Value): Value {
  if (!map.has(key)) map.set(key, fresh());
  return map.get(key) as Value;
}

export class Sender {
  readonly #objects: RunObjects;
  readonly #name: string;
  readonly #budget: number;
  readonly #spills: Spill[] = [];
  readonly #held = new Map<string, Map<number, Uint8Array[]>>();
  #heldBytes = 0;

  /** No other sender of the run has this `name`. */
  constructor(objects: RunObjects, name: string, budget = BUDGET_BYTES) {
    this.#objects = objects;
    this.#name = name;
    this.#budget = budget;
  }

  async route({ exchange, partition, parcel }: Routed): Promise<void> {
    const bytes = encodeParcel(parcel);
    const byPartition = entryOf(this.#held, exchange, () => new Map<number, Uint8Array[]>());
    entryOf(byPartition, partition, () => []).push(bytes);
    this.#heldBytes += bytes.length;
    if (this.#heldBytes >= this.#budget) await this.#spill();
  }

  async finish(): Promise<Spill[]> {
    await this.#spill();
    return this.#spills;
  }

  async #spill(): Promise<void> {
    for (const [exchange, byPartition] of this.#held) {
      const object = `${exchangePrefix(exchange)}${this.#name}/${this.#spills.length}`;
      const partitions = Uint32Array.from(byPartition.keys()).sort();
      const offsets = new Float64Array(partitions.length + 1);
      function* slices(): Generator<Uint8Array> {
        for (const [place, partition] of partitions.entries()) {
          const slice = encodeParcel(byPartition.get(partition));
          offsets[place + 1] = offsets[place] + slice.length;
          yield slice;
        }
      }
      await putBytes(this.#objects, object, slices());
      this.#spills.push({ exchange, object, partitions, offsets });
    }
    this.#held.clear();
    this.#heldBytes = 0;
  }
}

/** By exchange, each in the order of the tasks that sent them. */
type Received = Record<string, Parcel[]>;

export class Receiver {
  /** What each partition was sent. */
  readonly bytes: Float64Array;
  readonly #objects: RunObjects;
  readonly #spills: readonly Spill[];
  readonly #budget: number;

  /** `spills` are those of the exchanges that the stage receives, in order of stage and then of pod. */
  constructor(objects: RunObjects, spills: readonly Spill[], partitionCount: number, budget = BUDGET_BYTES) {
    this.#objects = objects;
    this.#spills = spills;
    this.#budget = budget;
    this.bytes = new Float64Array(partitionCount);
    for (const { exchange, partitions, offsets } of spills) {
      for (const [place, partition] of partitions.entries()) {
        if (partition >= partitionCount) throw new Error(`${exchange}: there is no partition ${partition}`);
        this.bytes[partition] += offsets[place + 1] - offsets[place];
      }
    }
  }

  /**
   * Gives what was routed to each partition below `to`, when asked for in order. Small partitions are fetched
   * together, as every read of a spill costs a round trip.
   */
  until(to: number): (exchange: string, partition: number) => Promise<Parcel[]> {
    let fetched = new Map<number, Received>();
    let end = 0;
    return async (exchange, partition) => {
      if (partition >= end) {
        fetched.clear();
        let size = this.bytes[partition];
        for (end = partition + 1; end < to && size + this.bytes[end] <= this.#budget; end++) size += this.bytes[end];
        fetched = await this.#fetch(partition, end);
      }
      return fetched.get(partition)?.[exchange] ?? [];
    };
  }

  async #fetch(start: number, end: number): Promise<Map<number, Received>> {
    const fetched = new Map<number, Received>();
    for (const { exchange, object, partitions, offsets } of this.#spills) {
      const first = partitions.findIndex((partition) => partition >= start);
      const last = partitions.findLastIndex((partition) => partition < end);
      if (first < 0 || last < first) continue;
      const file = await this.#objects.open(object);
      const range = await readRange(file, offsets[first], offsets[last + 1]);
      for (let place = first; place <= last; place++) {
        // A copy, since a thread is sent the whole buffer of any array that it gets.
        const slice = range.slice(offsets[place] - offsets[first], offsets[place + 1] - offsets[first]);
        const received = entryOf(fetched, partitions[place], (): Received => ({}));
        received[exchange] ??= [];
        for (const bytes of decodeParcel<Uint8Array[]>(slice, file.uri)) {
          received[exchange].push(decodeParcel(bytes, file.uri));
        }
      }
    }
    return fetched;
  }
}
