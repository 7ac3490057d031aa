// One leaf's values as compressed pages. With no dictionary, a page stands alone, so parts can simply be joined.
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { MIB } from '../../../limits.ts';
import { bitWidth } from '../../points/parquet/bits.ts';
import { endOf, startOf } from '../../points/parquet/numbers.ts';
import { type LeafRows, slotOf } from '../../points/parquet/pages.ts';
import type { Leaf } from '../../points/parquet/schema.ts';

const FULL_PAGE_BYTES = MIB;

/** Of a run of pages, headers included. */
export interface LeafSizes {
  slots: number;
  bytes: number;
  expandedBytes: number;
}

function packedBits(flags: Uint8Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(flags.length / 8));
  for (let index = 0; index < flags.length; index++) bits[index >> 3] |= flags[index] << (index & 7);
  return bits;
}

export class LeafWriter {
  readonly pieces: Uint8Array[] = [];
  readonly sizes: LeafSizes = { slots: 0, bytes: 0, expandedBytes: 0 };
  readonly #leaf: Leaf;
  readonly #values = new ByteWriter();
  #viewed?: ArrayBufferLike;
  #target: Uint8Array = new Uint8Array(0);
  #definitions: number[] = [];
  #repetitions: number[] = [];

  constructor(leaf: Leaf) {
    this.#leaf = leaf;
  }

  get size(): number {
    return this.sizes.bytes + this.#values.index;
  }

  /** Starts a row of a flat column, and gives the writer for its value. */
  value(): ByteWriter {
    this.#startRow();
    this.#definitions.push(1);
    return this.#values;
  }

  bytes(bytes: Uint8Array, start = 0, end = bytes.length): void {
    this.value().appendUint32(end - start);
    this.#append(bytes, start, end);
  }

  null(): void {
    this.#startRow();
    this.#definitions.push(0);
  }

  /** Copies a row of a Parquet leaf of the same type and levels. */
  copy(source: LeafRows, row: number): void {
    const { leaf, page } = source;
    this.#startRow();
    for (let slot = slotOf(source, row), last = slotOf(source, row + 1); slot < last; slot++) {
      const definition = page.definitions ? page.definitions[slot] : leaf.definition;
      this.#definitions.push(definition);
      if (page.repetitions) this.#repetitions.push(page.repetitions[slot]);
      if (definition < leaf.definition) continue;
      const start = startOf(page, leaf, slot);
      const end = endOf(page, leaf, slot);
      if (leaf.width === 0) this.#values.appendUint32(end - start);
      this.#append(page.bytes, start, end);
    }
  }

  endPage(): void {
    const slots = this.#definitions.length;
    if (slots === 0) return;
    const { definition, repetition, element } = this.#leaf;
    const page = new ByteWriter(this.#values.index + slots);
    for (const [levels, most] of [
      [this.#repetitions, repetition],
      [this.#definitions, definition],
    ] as const) {
      if (most === 0) continue;
      const start = page.index;
      page.appendUint32(0);
      const length = writeRleBitPackedHybrid(page, levels, bitWidth(most));
      page.view.setUint32(start, length, true);
    }
    page.appendBytes(element.type === 'BOOLEAN' ? packedBits(this.#values.getBytes()) : this.#values.getBytes());
    const body = snappyCompress(page.getBytes());
    const header = new ByteWriter(64);
    writePageHeader(header, {
      type: 'DATA_PAGE',
      uncompressed_page_size: page.index,
      compressed_page_size: body.length,
      data_page_header: {
        num_values: slots,
        encoding: 'PLAIN',
        definition_level_encoding: 'RLE',
        repetition_level_encoding: 'RLE',
      },
    });
    this.pieces.push(header.getBytes(), body);
    this.sizes.slots += slots;
    this.sizes.bytes += header.index + body.length;
    this.sizes.expandedBytes += header.index + page.index;
    this.#values.index = 0;
    this.#definitions = [];
    this.#repetitions = [];
  }

  #startRow(): void {
    if (this.#values.index + this.#definitions.length >= FULL_PAGE_BYTES) this.endPage();
  }

  /** The library's own append makes a view for each call, which costs more than copying a value does. */
  #append(bytes: Uint8Array, start: number, end: number): void {
    const values = this.#values;
    values.ensure(end - start);
    if (this.#viewed !== values.buffer) {
      this.#viewed = values.buffer;
      this.#target = new Uint8Array(values.buffer);
    }
    const target = this.#target;
    let at = values.index;
    for (let from = start; from < end; from++) target[at++] = bytes[from];
    values.index = at;
  }
}
