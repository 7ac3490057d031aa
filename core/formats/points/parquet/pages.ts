// One leaf's pages, decoded as the rows reach them.
import type { CompressionCodec, Encoding } from 'hyparquet';
import { viewOf } from '../../bytes.ts';
import { Workspace } from '../workspace.ts';
import { ByteCursor, bitWidth, readRuns, startsWithRun } from './bits.ts';
import type { Expand } from './codecs.ts';
import { fixed, readDictionary, readValues, type Values, varying } from './encodings.ts';
import type { Leaf } from './schema.ts';

/** What a page's header says. `start` and `end` bound its body. */
export interface StoredPage {
  readonly start: number;
  readonly end: number;
  readonly expandedBytes: number;
  /** Nulls and empty lists included. */
  readonly slots: number;
  readonly encoding: Encoding;
  /** Only in version 2, where the levels are not compressed. */
  readonly levels?: { readonly repetition: number; readonly definition: number; readonly compressed: boolean };
}

/** The pages of one leaf that hold a chunk's rows. */
export interface StoredLeaf {
  readonly leaf: number;
  readonly codec: CompressionCodec;
  readonly dictionary?: StoredPage;
  readonly pages: readonly StoredPage[];
  /** The rows that start in the first page but belong to an earlier chunk. */
  readonly skip: number;
  /** Whether a list runs on from one page into the next. */
  readonly runsOn: boolean;
}

/** A slot for each value, null or empty list. A slot with no value is zeros, or has no bytes. */
export interface Page extends Values {
  readonly view: DataView;
  readonly slots: number;
  /** Absent when every slot has a value. */
  readonly definitions?: Int32Array;
  /** Both absent outside lists, where a row is a slot. */
  readonly repetitions?: Int32Array;
  readonly rowStarts?: Uint32Array;
}

/** A leaf's part of a batch, whose row 0 is row `first` of the page. */
export interface LeafRows {
  readonly leaf: Leaf;
  readonly page: Page;
  readonly first: number;
}

export const slotOf = ({ page, first }: LeafRows, row: number): number => page.rowStarts?.[first + row] ?? first + row;

export const hasValue = ({ page, leaf }: LeafRows, slot: number): boolean =>
  page.definitions === undefined || page.definitions[slot] === leaf.definition;

function readLevels(runs: Uint8Array, most: number, output: Int32Array): Int32Array {
  readRuns(runs, bitWidth(most), output);
  for (let slot = 0; slot < output.length; slot++) if (output[slot] > most) throw new RangeError('a level is wrong');
  return output;
}

/** A page's levels, read, and its values, still encoded. */
export function openPage(
  body: Uint8Array,
  stored: StoredPage,
  leaf: Leaf,
  expand: Expand,
  space: Workspace,
): Pick<Page, 'definitions' | 'repetitions'> & { values: Uint8Array } {
  const { levels, slots } = stored;
  const room = (length: number) => space.array('expanded', Uint8Array, length);
  const input = new ByteCursor(levels ? body : expand(body, stored.expandedBytes, room));
  const runs = (kind: 'repetition' | 'definition') =>
    levels ? input.take(levels[kind]) : leaf[kind] > 0 ? input.takeCounted() : body;
  const repeated = runs('repetition');
  const defined = runs('definition');
  const size = stored.expandedBytes - input.at;
  const values = levels?.compressed ? expand(input.rest(), size, room) : input.rest();
  const full = leaf.definition === 0 || slots === 0 || startsWithRun(defined, leaf.definition, slots);
  return {
    values,
    definitions: full ? undefined : readLevels(defined, leaf.definition, space.array('definitions', Int32Array, slots)),
    repetitions: leaf.repetition
      ? readLevels(repeated, leaf.repetition, space.array('repetitions', Int32Array, slots))
      : undefined,
  };
}

/** Moves each value to its slot. */
function spread(dense: Values, definitions: Int32Array, { width, definition }: Leaf, space: Workspace): Values {
  const slots = definitions.length;
  if (width === 0) {
    const values = varying(dense.bytes, slots, space);
    for (let slot = 0, index = 0; slot < slots; slot++) {
      const present = definitions[slot] === definition;
      values.starts[slot] = present ? dense.starts[index] : 0;
      values.ends[slot] = present ? dense.ends[index++] : 0;
    }
    return values;
  }
  const bytes = space.array('values', Uint8Array, slots * width).fill(0);
  const source = viewOf(dense.bytes);
  const target = viewOf(bytes);
  for (let slot = 0, from = 0; slot < slots; slot++) {
    if (definitions[slot] !== definition) continue;
    let to = slot * width;
    const end = to + width;
    for (; to + 4 <= end; to += 4, from += 4) target.setInt32(to, source.getInt32(from, true), true);
    while (to < end) bytes[to++] = dense.bytes[from++];
  }
  return fixed(bytes);
}

/** Pages as one, since their rows do not end where they do. */
function joined(pages: readonly Page[], leaf: Leaf): Page {
  const slots = pages.reduce((sum, page) => sum + page.slots, 0);
  const sources = [...new Set(pages.map((page) => page.bytes))];
  const bytes = Buffer.concat(sources);
  const { starts, ends } = varying(bytes, leaf.width ? 0 : slots, new Workspace());
  const definitions = new Int32Array(slots).fill(leaf.definition);
  const repetitions = new Int32Array(slots);
  let slot = 0;
  for (const page of pages) {
    definitions.set(page.definitions ?? [], slot);
    repetitions.set(page.repetitions ?? [], slot);
    const offset = sources.slice(0, sources.indexOf(page.bytes)).reduce((sum, source) => sum + source.length, 0);
    for (let index = 0; leaf.width === 0 && index < page.slots; index++) {
      starts[slot + index] = page.starts[index] + offset;
      ends[slot + index] = page.ends[index] + offset;
    }
    slot += page.slots;
  }
  return { bytes, starts, ends, view: viewOf(bytes), slots, definitions, repetitions };
}

export class LeafReader {
  readonly leaf: Leaf;
  readonly #bytes: Uint8Array;
  readonly #stored: StoredLeaf;
  readonly #expand: Expand;
  readonly #space: Workspace;
  #dictionary?: Values;
  #nextPage = 0;
  #page!: Page;
  #pageRows = 0;
  #row: number;

  constructor(leaf: Leaf, stored: StoredLeaf, bytes: Uint8Array, expand: Expand, space: Workspace) {
    this.leaf = leaf;
    this.#stored = stored;
    this.#bytes = bytes;
    this.#expand = expand;
    this.#space = space;
    this.#row = stored.skip;
  }

  /** How many rows can be taken at once; at least one. */
  available(): number {
    while (this.#row >= this.#pageRows) {
      this.#row -= this.#pageRows;
      this.#turnPage();
    }
    return this.#pageRows - this.#row;
  }

  take(rows: number): LeafRows {
    this.#row += rows;
    return { leaf: this.leaf, page: this.#page, first: this.#row - rows };
  }

  #turnPage(): void {
    const { pages, runsOn } = this.#stored;
    if (this.#nextPage >= pages.length) throw new Error('it has fewer values than rows');
    const page = runsOn
      ? joined(
          pages.map((stored) => this.#decode(stored, new Workspace())),
          this.leaf,
        )
      : this.#decode(pages[this.#nextPage], this.#space);
    this.#nextPage += runsOn ? pages.length : 1;
    this.#page = page;
    this.#pageRows = page.slots;
    if (!page.repetitions) return;
    const rowStarts = this.#space.array('rowStarts', Uint32Array, page.slots + 1);
    let rows = 0;
    for (let slot = 0; slot < page.slots; slot++) if (page.repetitions[slot] === 0) rowStarts[rows++] = slot;
    rowStarts[rows] = page.slots;
    this.#page = { ...page, rowStarts };
    this.#pageRows = rows;
  }

  #decode(stored: StoredPage, space: Workspace): Page {
    const { leaf } = this;
    const { slots, encoding } = stored;
    const body = this.#bytes.subarray(stored.start, stored.end);
    const { definitions, repetitions, values } = openPage(body, stored, leaf, this.#expand, space);
    let count = slots;
    for (let slot = 0; definitions && slot < slots; slot++) if (definitions[slot] !== leaf.definition) count--;
    this.#dictionary ??= this.#readDictionary();
    const dense = readValues(values, { encoding, count, dictionary: this.#dictionary }, leaf, space);
    const nulls = count < slots ? definitions : undefined;
    const { bytes, starts, ends } = nulls ? spread(dense, nulls, leaf, space.part('spread')) : dense;
    return { bytes, starts, ends, view: viewOf(bytes), slots, definitions: nulls, repetitions, rowStarts: undefined };
  }

  #readDictionary(): Values | undefined {
    const stored = this.#stored.dictionary;
    if (!stored) return undefined;
    const space = this.#space.part('dictionary');
    const room = (length: number) => space.array('expanded', Uint8Array, length);
    const bytes = this.#expand(this.#bytes.subarray(stored.start, stored.end), stored.expandedBytes, room);
    return readDictionary(bytes, this.leaf, stored.slots, space);
  }
}
