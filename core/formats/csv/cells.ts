// The cells of a batch of CSV rows. They are found only when asked for, since most runs need just the position.
import type { TextColumn } from '../columns.ts';
import type { CsvRows } from '../points/format.ts';
import type { Workspace } from '../points/workspace.ts';
import { csvField, type Dialect, QUOTE, RowSplitter } from './rows.ts';

interface Rewritten {
  readonly row: number;
  readonly text: string;
}

export class CsvCells {
  readonly #rows: CsvRows;
  readonly #dialect: Dialect;
  readonly #width: number;
  readonly #splitter: RowSplitter;
  readonly #space: Workspace;
  /** By column. Kept from batch to batch. */
  readonly #starts: Uint32Array[] = [];
  readonly #ends: Uint32Array[] = [];
  /** By column: the cells whose text is not a run of the row's bytes. */
  #rewritten: Rewritten[][] = [];
  #columns: TextColumn[] = [];
  /** How many columns of this batch have been found. */
  #found = 0;
  #length = 0;

  constructor(rows: CsvRows, dialect: Dialect, width: number, space: Workspace) {
    this.#space = space;
    this.#rows = rows;
    this.#dialect = dialect;
    this.#width = width;
    this.#splitter = new RowSplitter(rows.bytes, dialect);
  }

  /** `rows` now holds another batch. */
  reset(length: number): void {
    this.#length = length;
    this.#found = 0;
    this.#columns = [];
  }

  column(index: number): TextColumn {
    // An id is often the first column and the only one wanted.
    if (index >= this.#found) this.#find(this.#found === 0 ? index + 1 : this.#width);
    this.#columns[index] ??= {
      kind: 'text',
      ...this.#withTexts(this.#starts[index], this.#ends[index], this.#rewritten[index] ?? []),
    };
    return this.#columns[index];
  }

  /** The rows, with the listed ones written anew as standard CSV of the right width. */
  standardRows(irregular: readonly number[]): CsvRows {
    const rewritten = irregular.map((row) => {
      this.#splitter.split(this.#rows.starts[row]);
      return { row, text: Array.from({ length: this.#width }, (_, column) => csvField(this.#text(column))).join(',') };
    });
    return this.#withTexts(this.#rows.starts, this.#rows.ends, rewritten);
  }

  /** Of the row last split. The last column takes in any surplus fields, so that nothing is lost. */
  #text(column: number): string {
    const splitter = this.#splitter;
    if (column < this.#width - 1 || splitter.filled <= this.#width) return splitter.text(column);
    return splitter.texts().slice(column, splitter.filled).join(String.fromCharCode(this.#dialect.separator));
  }

  #find(count: number): void {
    const { bytes, starts: rowStarts, ends: rowEnds } = this.#rows;
    const { separator } = this.#dialect;
    const [starts, ends] = [this.#starts, this.#ends];
    while (starts.length < count) {
      const space = this.#space.part(starts.length);
      starts.push(space.array('starts', Uint32Array, rowStarts.length));
      ends.push(space.array('ends', Uint32Array, rowStarts.length));
    }
    this.#rewritten = [];
    for (let row = 0; row < this.#length; row++) {
      const rowEnd = rowEnds[row];
      let at = rowStarts[row];
      let column = 0;
      for (; column < count && at <= rowEnd; column++, at++) {
        const start = at;
        while (at < rowEnd && bytes[at] !== separator) at++;
        if (at > start && (bytes[start] <= QUOTE || bytes[at - 1] <= 32)) break;
        starts[column][row] = start;
        ends[column][row] = at;
      }
      if (column < count || (count === this.#width && at <= rowEnd)) this.#findInAnyRow(row, count);
    }
    this.#found = count;
  }

  #findInAnyRow(row: number, count: number): void {
    const splitter = this.#splitter;
    const rowStart = this.#rows.starts[row];
    splitter.split(rowStart);
    for (let column = 0; column < count; column++) {
      const present = column < splitter.count;
      this.#starts[column][row] = present ? splitter.starts[column] : rowStart;
      this.#ends[column][row] = present ? splitter.ends[column] : rowStart;
      if (present && (splitter.escaped[column] || (column === this.#width - 1 && splitter.filled > this.#width))) {
        this.#rewritten[column] ??= [];
        this.#rewritten[column].push({ row, text: this.#text(column) });
      }
    }
  }

  /** The runs, with some replaced by texts. That takes a copy of the batch's bytes, with the texts after them. */
  #withTexts(starts: Uint32Array, ends: Uint32Array, texts: readonly Rewritten[]): CsvRows {
    if (texts.length === 0) return { bytes: this.#rows.bytes, starts, ends };
    const first = this.#rows.starts[0];
    const batch = this.#rows.bytes.subarray(first, this.#rows.ends[this.#length - 1]);
    const bytes = Buffer.alloc(texts.reduce((size, { text }) => size + Buffer.byteLength(text), batch.length));
    bytes.set(batch);
    const moved = { bytes, starts: starts.map((start) => start - first), ends: ends.map((end) => end - first) };
    let at = batch.length;
    for (const { row, text } of texts) {
      moved.starts[row] = at;
      at += bytes.write(text, at);
      moved.ends[row] = at;
    }
    return moved;
  }
}
