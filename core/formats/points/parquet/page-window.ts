// Walks one column chunk from page to page, and holds just the pages that the next rows need.
import { crc32 } from 'node:zlib';
import type { PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { MIB } from '../../../limits.ts';
import { readRange, type StoredFile } from '../../../storage.ts';
import { copyBytes, viewOf } from '../../bytes.ts';
import type { Workspace } from '../workspace.ts';
import { expanderOf } from './codecs.ts';
import { checkPageSize } from './encodings.ts';
import type { ColumnChunk } from './footer.ts';
import { openPage, type StoredLeaf, type StoredPage } from './pages.ts';
import type { Leaf } from './schema.ts';

/** A header is a few dozen bytes, unless it has the statistics of long strings. */
const USUAL_HEADER_BYTES = 1024;
const HEADER_BYTES = 16 * MIB;

/** `start` and `end` are places in the file. */
interface HeldPage extends StoredPage {
  readonly firstRow: number;
  /** The rows that start in it. */
  readonly rows: number;
  /** Whether it starts inside a row. */
  readonly runsOn: boolean;
}

function describe(header: PageHeader, start: number): StoredPage {
  const second = header.data_page_header_v2;
  const details = header.data_page_header ?? second ?? header.dictionary_page_header;
  if (!details) throw new Error('a page is of an unknown kind');
  const levels = second && {
    repetition: second.repetition_levels_byte_length,
    definition: second.definition_levels_byte_length,
    compressed: second.is_compressed !== false,
  };
  return {
    start,
    end: start + header.compressed_page_size,
    expandedBytes: header.uncompressed_page_size,
    slots: details.num_values,
    encoding: details.encoding,
    levels,
  };
}

export class PageWindow {
  readonly leaf: Leaf;
  readonly #file: StoredFile;
  readonly #chunk: ColumnChunk;
  readonly #groupRows: number;
  readonly #space: Workspace;
  /** The file's bytes from `#offset`. */
  #held: Uint8Array = new Uint8Array(0);
  #offset: number;
  #pages: HeldPage[] = [];
  #dictionary?: { page: StoredPage; bytes: Uint8Array };
  /** Where the next header is, and the rows and slots before it. */
  #next: number;
  #rows = 0;
  #slots = 0;

  constructor(file: StoredFile, leaf: Leaf, chunk: ColumnChunk, groupRows: number, space: Workspace) {
    this.leaf = leaf;
    this.#file = file;
    this.#chunk = chunk;
    this.#groupRows = groupRows;
    this.#space = space;
    this.#offset = chunk.start;
    this.#next = chunk.start;
  }

  /** Holds the pages of the group's rows [start, end), and says where the last one's rows end. */
  async cover(start: number, end: number): Promise<number> {
    const unfinished = () => this.leaf.repetition > 0 && this.#rows === end && this.#slots < this.#chunk.values;
    const isPast = (page: HeldPage) => page.firstRow + page.rows <= start;
    this.#pages = this.#pages.filter((page) => !isPast(page));
    while (this.#rows < end || unfinished()) {
      if (this.#next >= this.#chunk.end) throw new Error('it has fewer values than rows');
      // On the way to a span that starts further on, only headers are read.
      const seeking = this.#rows < start && this.#pages.length === 0;
      const share = seeking ? 0 : (end - this.#rows) / this.#groupRows;
      const page = await this.#readPage(start, Math.ceil(1.1 * share * (this.#chunk.end - this.#chunk.start)));
      if (page && !isPast(page)) this.#pages.push(page);
    }
    return this.#pages.reduce((last, page) => (page.firstRow < end ? page.firstRow + page.rows : last), end);
  }

  /** What covered rows [start, end) need: its size, and a function that copies it to `offset` in `target`. */
  cut(start: number, end: number): { size: number; copy(target: Uint8Array, offset: number): StoredLeaf } {
    const pages = this.#pages.filter((page) => page.firstRow < end || (page.runsOn && page.firstRow === end));
    const from = pages[0].start;
    const bodies = this.#bytes(from, pages[pages.length - 1].end);
    const dictionary = pages.some((page) => page.encoding?.endsWith('DICTIONARY')) ? this.#dictionary : undefined;
    const dictionaryBytes = dictionary?.bytes.length ?? 0;
    return {
      size: dictionaryBytes + bodies.length,
      copy: (target, offset) => {
        if (dictionary) copyBytes(dictionary.bytes, target, offset);
        copyBytes(bodies, target, offset + dictionaryBytes);
        const shift = offset + dictionaryBytes - from;
        return {
          leaf: this.leaf.index,
          codec: this.#chunk.codec,
          dictionary: dictionary && { ...dictionary.page, start: offset, end: offset + dictionaryBytes },
          pages: pages.map((page) => ({ ...page, start: page.start + shift, end: page.end + shift })),
          skip: start - pages[0].firstRow,
          runsOn: pages.some((page) => page.runsOn),
        };
      },
    };
  }

  #bytes(start: number, end: number): Uint8Array {
    return this.#held.subarray(start - this.#offset, end - this.#offset);
  }

  /** Holds the file up to `end`. If that takes a read, it goes as far as `ahead` past the next header. */
  async #hold(end: number, ahead: number): Promise<void> {
    const heldEnd = this.#offset + this.#held.length;
    if (end <= heldEnd) return;
    const from = this.#pages[0]?.start ?? this.#next;
    const to = Math.min(this.#chunk.end, Math.max(end + USUAL_HEADER_BYTES, this.#next + ahead));
    const kept = this.#bytes(from, heldEnd);
    const held = this.#space.array('held', Uint8Array, to - from);
    held.set(kept);
    const read = await readRange(this.#file, from + kept.length, to, held.subarray(kept.length));
    if (kept.length + read.length < held.length) throw new Error('it became shorter while it was being read');
    this.#held = held;
    this.#offset = from;
  }

  async #readHeader(ahead: number): Promise<{ header: PageHeader; end: number }> {
    for (let length = USUAL_HEADER_BYTES; ; length *= 16) {
      const end = Math.min(this.#chunk.end, this.#next + length);
      await this.#hold(end, ahead);
      const reader = { view: viewOf(this.#bytes(this.#next, end)), offset: 0 };
      try {
        return { header: parquetHeader(reader), end: this.#next + reader.offset };
      } catch (cause) {
        if (end === this.#chunk.end || length >= HEADER_BYTES) throw new Error('a page header is damaged', { cause });
      }
    }
  }

  /** Nothing, for a dictionary. The body of a page that ends before row `wanted` may be left unread. */
  async #readPage(wanted: number, ahead: number): Promise<HeldPage | undefined> {
    const { leaf } = this;
    const { header, end } = await this.#readHeader(ahead);
    const page = describe(header, end);
    const isDictionary = header.type === 'DICTIONARY_PAGE';
    const mostSlots = isDictionary ? page.expandedBytes * 8 : this.#chunk.values - this.#slots;
    if (!(page.end >= page.start && page.end <= this.#chunk.end && page.slots >= 0 && page.slots <= mostSlots))
      throw new Error('a page header is damaged');
    if (![page.end, page.slots, page.expandedBytes].every(Number.isInteger))
      throw new Error('a page header is damaged');
    checkPageSize(Math.max(page.end - page.start, page.slots * Math.max(leaf.width, 8)));
    checkPageSize(page.expandedBytes);

    const firstRow = this.#rows;
    const needed = isDictionary || leaf.repetition > 0 || firstRow + page.slots > wanted;
    if (needed) await this.#hold(page.end, ahead);
    const body = this.#bytes(page.start, page.end);
    if (needed && header.crc !== undefined && crc32(body) !== header.crc >>> 0)
      throw new Error('a page does not match its checksum');
    this.#next = page.end;
    if (isDictionary) {
      const bytes = this.#space.array('dictionary', Uint8Array, body.length);
      bytes.set(body);
      this.#dictionary = { page, bytes };
      return undefined;
    }

    let rows = page.slots;
    let runsOn = false;
    if (leaf.repetition > 0) {
      // Only the levels tell how many rows a page of lists has.
      const { repetitions = [] } = openPage(body, page, leaf, await expanderOf(this.#chunk.codec), this.#space);
      for (const level of repetitions) if (level !== 0) rows--;
      runsOn = repetitions[0] > 0;
    }
    this.#rows += rows;
    this.#slots += page.slots;
    if (this.#rows > this.#groupRows) throw new Error('it has more values than rows');
    return { ...page, firstRow, rows, runsOn };
  }
}
