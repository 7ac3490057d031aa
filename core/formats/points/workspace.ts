// Memory that one chunk after another reuses. Fresh pages from the system cost more than decoding into them.
import type { ArrayType } from '../../parcel.ts';
import { CELL, type TextColumn } from '../columns.ts';
import { ByteSink } from '../output/byte-sink.ts';

/** Small enough that a batch's columns stay in the processor's cache. */
export const BATCH_ROWS = 4096;

/** Builds a batch's text column: write a row's bytes to `sink`, then `end` the row. */
export class CellWriter {
  readonly sink = new ByteSink(BATCH_ROWS);
  readonly #bounds = new Uint32Array(BATCH_ROWS + 1);
  readonly #cells = new Uint8Array(BATCH_ROWS);
  #rows = 0;

  clear(): this {
    this.#rows = 0;
    this.sink.length = 0;
    return this;
  }

  end(cell: number): void {
    this.#cells[this.#rows++] = cell;
    this.#bounds[this.#rows] = this.sink.length;
  }

  add(text: string | undefined, cell: number = CELL.string): void {
    if (text !== undefined) this.sink.text(text);
    this.end(text === undefined ? CELL.null : cell);
  }

  column(): TextColumn {
    return {
      kind: 'text',
      bytes: this.sink.written(),
      starts: this.#bounds.subarray(0, this.#rows),
      ends: this.#bounds.subarray(1, this.#rows + 1),
      cells: this.#cells.subarray(0, this.#rows),
    };
  }
}

export class Workspace {
  readonly #buffers = new Map<string, ArrayBuffer>();
  readonly #parts = new Map<string | number, Workspace>();
  #cells?: CellWriter;

  /** An array of any content, which lasts until its name is asked for again. */
  array<T>(name: string, type: ArrayType<T>, length: number): T {
    const size = length * type.BYTES_PER_ELEMENT;
    let buffer = this.#buffers.get(name);
    if (!buffer || buffer.byteLength < size) {
      buffer = new ArrayBuffer(size + (size >>> 3));
      this.#buffers.set(name, buffer);
    }
    return new type(buffer, 0, length);
  }

  cells(): CellWriter {
    this.#cells ??= new CellWriter();
    return this.#cells.clear();
  }

  /** A workspace with names of its own. */
  part(name: string | number): Workspace {
    const part = this.#parts.get(name) ?? new Workspace();
    this.#parts.set(name, part);
    return part;
  }
}

const spare: Workspace[] = [];

/** Lends a workspace to a generator for as long as it runs. */
export async function* withWorkspace<T, R>(run: (space: Workspace) => AsyncGenerator<T, R>): AsyncGenerator<T, R> {
  const space = spare.pop() ?? new Workspace();
  try {
    return yield* run(space);
  } finally {
    spare.push(space);
  }
}
