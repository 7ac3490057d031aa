// One partition of a query: it evaluates what the router sends it, and sends its output to the merger.
import { letterParts, type Rejection, rejectionOf } from '../../core/formats/messages/parts.ts';
import { concatTables, firstAtLeast, rowRange, sliceRows, takeRows } from '../../core/formats/table.ts';
import type { RegionIndex } from '../../core/index/region-index.ts';
import type { Parcel } from '../../core/parcel.ts';
import { nearTheLimit } from '../../core/queries/fleets/objects.ts';
import type { Events } from '../../core/queries/streams/events.ts';
import type { AnyStreamOperation, Keyed, StreamPartition, Timed } from '../../core/queries/streams/operation.ts';
import { packed, unpacked } from '../../core/queries/streams/packed.ts';
import { OUTPUT_ROWS } from '../../core/queries/windows/windows.ts';
import { giveWay } from '../runtime/give-way.ts';
import { log } from '../runtime/telemetry/log.ts';
import { traced } from '../runtime/telemetry/tracing.ts';
import { countRejections } from './metrics.ts';
import { openOperation } from './operation.ts';
import { channelOf, hasResults, type RegionFeed, type RunningQuery, streamsOf } from './query.ts';
import { type Cursor, RecordReader, RecordWriter, Slot, START } from './records.ts';
import { PartWriter } from './results.ts';
import { type Role, WAIT_MILLISECONDS } from './role.ts';
import { noteProgress, workerRole } from './status.ts';
import { keyReached, type Share, shareChannel, type Work, workChannel } from './work.ts';

interface Checkpoint {
  readonly inputs: { cursor: Cursor; watermark: number }[];
  readonly state: Parcel;
  readonly digests: string[];
  readonly digest?: string;
  readonly late: number;
  readonly rejected: number;
}

interface Parts {
  readonly query: RunningQuery;
  readonly role: string;
  readonly operation: AnyStreamOperation;
  readonly slot: Slot<Checkpoint>;
  readonly shares: RecordWriter;
  readonly letters: PartWriter;
  readonly readers: RecordReader<Work>[];
  readonly versions: Map<string, RegionIndex>;
}

export class Worker implements Role {
  readonly partition: StreamPartition<Timed, Keyed>;
  readonly #parts: Parts;
  readonly #watermarks: number[];
  readonly #counts: { late: number; rejected: number };
  #digest?: string;
  #output: Keyed[] = [];
  #outputRows = 0;
  #changed = true;
  #isCrowded = false;

  private constructor(parts: Parts, saved?: Checkpoint) {
    this.#parts = parts;
    this.#watermarks = parts.readers.map((_, input) => saved?.inputs[input].watermark ?? -Infinity);
    this.#counts = { late: saved?.late ?? 0, rejected: saved?.rejected ?? 0 };
    this.#digest = saved?.digest;
    this.partition = parts.operation.open(saved?.state, (digest) => parts.versions.get(digest ?? '') as RegionIndex);
  }

  static async open(query: RunningQuery, partition: number): Promise<Worker> {
    const role = workerRole(partition);
    const operation = await openOperation(query);
    const { slot, saved } = await Slot.open<Checkpoint>(channelOf(query, 'checkpoint', role));
    const versions = new Map<string, RegionIndex>();
    for (const digest of saved?.digests ?? []) versions.set(digest, await (query.regions as RegionFeed).load(digest));
    const shares = await RecordWriter.open(shareChannel(query, partition));
    const letters = await PartWriter.ofDeadLetters(query, role);
    const readers = streamsOf(query.spec).map(
      (_, input) => new RecordReader<Work>(workChannel(query, input, partition), saved?.inputs[input].cursor ?? START),
    );
    return new Worker({ query, role, operation, slot, shares, letters, readers, versions }, saved);
  }

  get backlog(): number {
    return this.#parts.slot.backlog;
  }

  async step(): Promise<number> {
    const { query, readers, shares } = this.#parts;
    let input = this.#slowest();
    let record = await readers[input].next(WAIT_MILLISECONDS);
    if (!record) return 0;
    this.#changed = true;
    return traced(
      'stream.evaluate',
      { parent: record.trace, attributes: { 'trixel.resource': query.name } },
      async () => {
        let bytes = 0;
        for (; record; record = await readers[input].next(0)) {
          await this.#evaluate(record.value, input);
          bytes += record.bytes;
          input = this.#slowest();
        }
        const reached = this.#reached(input);
        if (reached > shares.position && hasResults(query.spec)) await this.#send(reached);
        return bytes;
      },
    );
  }

  async checkpoint(): Promise<void> {
    const { query, role, slot, readers, letters, versions } = this.#parts;
    if (this.#changed) {
      const needed = [this.#digest ?? [], this.partition.digests?.() ?? []].flat();
      for (const digest of versions.keys()) if (!needed.includes(digest)) versions.delete(digest);
      const digests = [...versions.keys()];
      const inputs = readers.map(({ cursor }, input) => ({ cursor, watermark: this.#watermarks[input] }));
      await slot.save({ inputs, state: this.partition.save(), digests, digest: this.#digest, ...this.#counts });
      for (const reader of readers) await reader.trim(reader.cursor);
      const input = this.#slowest();
      const sequence = Math.max(readers[input].cursor.position, 0);
      const objects = this.partition.objects?.();
      await noteProgress(query, role, { input, sequence, digests, objects, ...this.#counts });
      const warning = nearTheLimit(objects);
      if (warning && !this.#isCrowded) log.warn({ resource: query.name, role }, warning);
      this.#isCrowded = warning !== undefined;
      this.#changed = false;
    }
    await letters.trim();
  }

  close(): void {
    for (const reader of this.#parts.readers) reader.close();
  }

  #reached(input: number): number {
    return keyReached(this.#parts.operation, this.#parts.readers[input].cursor.position, this.#watermarks[input]);
  }

  /** Reading only the stream that is behind leaves the other in its log, and keeps the state small. */
  #slowest(): number {
    return this.#watermarks.length > 1 && this.#reached(1) < this.#reached(0) ? 1 : 0;
  }

  async #evaluate(work: Work, input: number): Promise<void> {
    const { sequences, watermarks, ends, digest, changedAt } = work;
    const all = work.events && unpacked(work.events);
    const { query, operation, versions, letters } = this.#parts;
    if (digest && !versions.has(digest)) versions.set(digest, await (query.regions as RegionFeed).load(digest));
    this.#digest = digest;
    const regions = () => versions.get(digest ?? '') as RegionIndex;
    for (let step = 0, start = 0; step < sequences.length; start = ends[step++]) {
      await giveWay();
      const events = ends[step] > start ? sliceRows(all as Events, start, ends[step]) : undefined;
      const rejections: Rejection[] = [];
      this.#watermarks[input] = watermarks[step];
      const tables = this.partition.evaluate({
        batch: events && (operation.prepare?.(events, regions) ?? events),
        input,
        sequence: sequences[step],
        watermark: Math.min(...this.#watermarks),
        digest,
        changedAt: step === 0 ? changedAt : undefined,
        reject: (row, reason) => void rejections.push(rejectionOf(events as Events, row, reason)),
      });
      for (const table of tables) await this.#hold(table);
      if (rejections.length === 0) continue;
      countRejections(query.name, rejections, this.#counts);
      await letters.write(letterParts(sequences[step], '', rejections));
    }
  }

  /** Keeps a table for the next share, but for what was sent before a restart. */
  async #hold(table: Keyed): Promise<void> {
    const { key } = table;
    const first = firstAtLeast(key, this.#parts.shares.position + 1);
    if (first === key.length) return;
    const held = this.#output.at(-1)?.key.at(-1) ?? Infinity;
    if (this.#outputRows >= OUTPUT_ROWS && key[0] > held) await this.#send(held);
    this.#output.push(first === 0 ? table : takeRows(table, rowRange(first, key.length)));
    this.#outputRows += key.length - first;
  }

  async #send(position: number): Promise<void> {
    const share: Share = { output: this.#output.length > 0 ? packed(concatTables(this.#output)) : undefined };
    [this.#output, this.#outputRows] = [[], 0];
    await this.#parts.shares.send(position, share);
  }
}
