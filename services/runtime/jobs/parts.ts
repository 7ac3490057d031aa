// A pod's share of the answer, kept until the last step joins the shares into one file.
import type { Part } from '../../../core/formats/output/format.ts';
import { MIB } from '../../../core/limits.ts';
import { decodeParcel, encodeParcel } from '../../../core/parcel.ts';
import { type FileWriter, fill } from '../../../core/storage.ts';
import type { RunObjects } from './protocol.ts';

/** Encoded parts, end to end. */
export interface PartsObject {
  readonly object: string;
  readonly sizes: number[];
}

/** Bounds what a killed pod leaves unfinished in the store, where its retry cannot write over it. */
const OBJECT_BYTES = 32 * MIB;

export class PartStore {
  readonly #objects: RunObjects;
  readonly #name: string;
  readonly #objectBytes: number;
  readonly #stored: PartsObject[] = [];
  #open?: PartsObject & { readonly writer: FileWriter; bytes: number };

  /** No other writer of the run has this `name`. */
  constructor(objects: RunObjects, name: string, objectBytes = OBJECT_BYTES) {
    this.#objects = objects;
    this.#name = name;
    this.#objectBytes = objectBytes;
  }

  async add({ bytes, note }: Part): Promise<void> {
    const encoded = encodeParcel({ bytes, note });
    const object = `work/answer/${this.#name}/${this.#stored.length}`;
    this.#open ??= { object, sizes: [], writer: await this.#objects.create(object), bytes: 0 };
    this.#open.sizes.push(encoded.length);
    this.#open.bytes += encoded.length;
    await this.#open.writer.write(encoded);
    if (this.#open.bytes >= this.#objectBytes) await this.#commit();
  }

  async finish(): Promise<PartsObject[]> {
    await this.#commit();
    return this.#stored;
  }

  async abort(): Promise<void> {
    await this.#open?.writer.abort();
  }

  async #commit(): Promise<void> {
    if (!this.#open) return;
    const { object, sizes, writer } = this.#open;
    await writer.commit();
    this.#stored.push({ object, sizes });
    this.#open = undefined;
  }
}

export async function* storedParts(objects: RunObjects, stored: readonly PartsObject[]): AsyncGenerator<Part> {
  for (const { object, sizes } of stored) {
    const file = await objects.open(object);
    const reader = await file.reader();
    try {
      for (const size of sizes) {
        const encoded = new Uint8Array(size);
        yield decodeParcel<Part>(encoded.subarray(0, await fill(reader, encoded)), file.uri);
      }
    } finally {
      await reader.close();
    }
  }
}
