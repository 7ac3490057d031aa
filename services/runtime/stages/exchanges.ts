// Holds what stages route to each other within one process: in memory up to a budget, and on disk past it.
import { join } from 'node:path';
import { MIB } from '../../../core/limits.ts';
import { arraysIn, decodeParcel, encodeParcel, type Parcel } from '../../../core/parcel.ts';
import type { Routed } from '../../../core/queries/tasks.ts';
import { readRange, type StoredFile } from '../../../core/storage.ts';
import { createPath, openPath } from '../storage/files.ts';
import { temporaryFolder } from './inputs.ts';

const MEMORY_BYTES = 512 * MIB;

interface Spill {
  readonly path: string;
  readonly writer: Awaited<ReturnType<typeof createPath>>;
  length: number;
  file?: StoredFile;
}

type Held = { parcel: Parcel; bytes: number } | { spill: Spill; start: number; end: number };

export class Exchanges {
  readonly #held = new Map<string, Held[]>();
  #room: number;
  #folder?: Awaited<ReturnType<typeof temporaryFolder>>;
  #spill?: Spill;
  #spills = 0;

  constructor(memoryBytes = MEMORY_BYTES) {
    this.#room = memoryBytes;
  }

  async put({ exchange, partition, parcel }: Routed): Promise<void> {
    const key = `${exchange} ${partition}`;
    const list = this.#held.get(key) ?? [];
    this.#held.set(key, list);
    const bytes = arraysIn(parcel).reduce((sum, array) => sum + array.byteLength, 0);
    if (bytes > this.#room) list.push(await this.#spillParcel(parcel));
    else {
      this.#room -= bytes;
      list.push({ parcel, bytes });
    }
  }

  /** What the stage routed can now be taken. */
  async endStage(): Promise<void> {
    const spill = this.#spill;
    this.#spill = undefined;
    if (!spill) return;
    await spill.writer.commit();
    spill.file = await openPath(spill.path);
  }

  /** With `last`, no later stage will ask for them again, and they are the caller's to give away. */
  async take(exchange: string, partition: number, last: boolean): Promise<Parcel[]> {
    const key = `${exchange} ${partition}`;
    const parcels: Parcel[] = [];
    for (const held of this.#held.get(key) ?? []) {
      if ('spill' in held)
        parcels.push(
          decodeParcel(await readRange(held.spill.file as StoredFile, held.start, held.end), held.spill.path),
        );
      else {
        parcels.push(last ? held.parcel : structuredClone(held.parcel));
        if (last) this.#room += held.bytes;
      }
    }
    if (last) this.#held.delete(key);
    return parcels;
  }

  async close(): Promise<void> {
    await this.#spill?.writer.abort();
    this.#folder?.remove();
  }

  async #spillParcel(parcel: Parcel): Promise<Held> {
    this.#folder ??= await temporaryFolder();
    if (!this.#spill) {
      const path = join(this.#folder.path, `exchange-${this.#spills++}`);
      this.#spill = { path, writer: await createPath(path), length: 0 };
    }
    const spill = this.#spill;
    const bytes = encodeParcel(parcel);
    await spill.writer.write(bytes);
    spill.length += bytes.length;
    return { spill, start: spill.length - bytes.length, end: spill.length };
  }
}
