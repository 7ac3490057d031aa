// Merges the partitions' output into results. It reads only the partition that is furthest behind, so it holds at
// most one share of each, and its checkpoint is just its places in their logs.

import { concatTables, firstAtLeast, rowRange, takeRows } from '../../core/formats/table.ts';
import type { AnyStreamOperation, Keyed } from '../../core/queries/streams/operation.ts';
import { unpacked } from '../../core/queries/streams/packed.ts';
import { answerParts } from '../../core/queries/streams/result-parts.ts';
import { traced } from '../runtime/telemetry/tracing.ts';
import { openOperation } from './operation.ts';
import { channelOf, partitionsOf, type RunningQuery } from './query.ts';
import { type Cursor, RecordReader, Slot, START } from './records.ts';
import { PartWriter } from './results.ts';
import { type Role, WAIT_MILLISECONDS } from './role.ts';
import { type Share, shareChannel } from './work.ts';

interface Checkpoint {
  readonly cursors: Cursor[];
  /** Every result up to this key is stored. */
  readonly merged: number;
}

interface Source {
  readonly reader: RecordReader<Share>;
  /** The share last read, and the place before it. */
  output?: Keyed;
  before: Cursor;
}

export class Merger implements Role {
  readonly #query: RunningQuery;
  readonly #operation: AnyStreamOperation;
  readonly #slot: Slot<Checkpoint>;
  readonly #results: PartWriter;
  readonly #sources: Source[];
  #merged: number;
  #changed = false;

  private constructor(
    query: RunningQuery,
    operation: AnyStreamOperation,
    { slot, saved }: { slot: Slot<Checkpoint>; saved?: Checkpoint },
    results: PartWriter,
  ) {
    this.#query = query;
    this.#operation = operation;
    this.#slot = slot;
    this.#results = results;
    this.#merged = saved?.merged ?? -Infinity;
    this.#sources = Array.from({ length: partitionsOf(query.spec) }, (_, partition) => {
      const before = saved?.cursors[partition] ?? START;
      return { reader: new RecordReader(shareChannel(query, partition), before), before };
    });
  }

  static async open(query: RunningQuery): Promise<Merger> {
    const operation = await openOperation(query);
    const checkpoint = await Slot.open<Checkpoint>(channelOf(query, 'checkpoint', 'merger'));
    return new Merger(query, operation, checkpoint, await PartWriter.ofResults(query));
  }

  async step(): Promise<number> {
    const source = this.#slowest();
    const before = source.reader.cursor;
    const record = await source.reader.next(WAIT_MILLISECONDS);
    if (!record) return 0;
    Object.assign(source, { before, output: record.value.output && unpacked(record.value.output) });
    this.#changed = true;
    const ready = this.#slowest().reader.cursor.position;
    if (ready <= this.#merged) return record.bytes;

    const shares = this.#sources.flatMap(({ output }) => {
      const [first, past] = [this.#merged, ready].map((key) => firstAtLeast(output?.key ?? [], key + 1));
      if (!output || first === past) return [];
      return past - first === output.key.length ? output : takeRows(output, rowRange(first, past));
    });
    if (shares.length > 0) {
      await traced('stream.merge', { parent: record.trace, attributes: { 'trixel.resource': this.#query.name } }, () =>
        this.#results.write(answerParts(this.#operation, this.#operation.merge(concatTables(shares)))),
      );
    }
    this.#merged = ready;
    return record.bytes;
  }

  async checkpoint(): Promise<void> {
    if (this.#changed) {
      const cursors = this.#sources.map(({ reader, before }) =>
        reader.cursor.position <= this.#merged ? reader.cursor : before,
      );
      await this.#slot.save({ cursors, merged: this.#merged });
      await Promise.all(this.#sources.map(({ reader }, partition) => reader.trim(cursors[partition])));
      this.#changed = false;
    }
    await this.#results.trim();
  }

  close(): void {
    for (const { reader } of this.#sources) reader.close();
  }

  #slowest(): Source {
    return this.#sources.reduce((a, b) => (b.reader.cursor.position < a.reader.cursor.position ? b : a));
  }
}
