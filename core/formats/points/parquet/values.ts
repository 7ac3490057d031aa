// A field's values as a column: numbers and times where a double holds them exactly, and text for the rest.
import { CELL, type Column } from '../../columns.ts';
import type { ByteSink } from '../../output/byte-sink.ts';
import { appendJsonString, appendRange } from '../../output/json-text.ts';
import { pointOfWkb } from '../../wkb.ts';
import type { Workspace } from '../workspace.ts';
import { digitsReader, endOf, floatReader, readNumbers, shortestFloat, startOf } from './numbers.ts';
import { hasValue, type LeafRows, type Page, slotOf } from './pages.ts';
import { annotationOf, type Field, type Leaf, scalarOf, scaleOf } from './schema.ts';
import { Instants, type Print, timePrinter } from './times.ts';

/** Byte order, type, x and y. */
const PLAIN_POINT_BYTES = 21;
/** The start of the year 0 and of the year 10000. */
const [EARLIEST, LATEST] = [-62_167_219_200_000, 253_402_300_800_000];

const isJson = ({ meaning }: Leaf): boolean => ['boolean', 'integer', 'decimal', 'float'].includes(meaning);

function printerOf(leaf: Leaf): Print {
  const bytesAt = (page: Page, slot: number) => page.bytes.subarray(startOf(page, leaf, slot), endOf(page, leaf, slot));
  const hexAt = (page: Page, slot: number) => Buffer.from(bytesAt(page, slot)).toString('hex');
  const printing =
    (text: (page: Page, slot: number) => string): Print =>
    (page, slot, sink) =>
      sink.text(text(page, slot));
  switch (leaf.meaning) {
    case 'boolean':
      return printing((page, slot) => (page.bytes[slot] ? 'true' : 'false'));
    case 'integer':
    case 'decimal':
      return printing(digitsReader(leaf));
    case 'float': {
      const read = floatReader(leaf);
      return printing((page, slot) => {
        const value = leaf.width === 4 ? shortestFloat(read(page, slot)) : read(page, slot);
        return Number.isFinite(value) ? String(value) : `"${value}"`;
      });
    }
    case 'text':
      return (page, slot, sink) => appendRange(sink, page.bytes, startOf(page, leaf, slot), endOf(page, leaf, slot));
    case 'uuid':
      return printing((page, slot) => hexAt(page, slot).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'));
    case 'geometry':
      return printing((page, slot) => {
        const bytes = bytesAt(page, slot);
        const point = bytes.length === PLAIN_POINT_BYTES ? pointOfWkb(bytes) : undefined;
        return point ? `POINT (${point.x} ${point.y})` : hexAt(page, slot);
      });
    case 'binary':
      return printing(hexAt);
    default:
      return timePrinter(leaf);
  }
}

/** Writes a nested field's rows as JSON. Each leaf has a cursor, which moves on as its slots are used. */
class JsonPrinter {
  readonly #leaves: readonly LeafRows[];
  readonly #sink: ByteSink;
  readonly #cursors: number[] = [];
  readonly #printers: Print[] = [];

  constructor(leaves: readonly LeafRows[], sink: ByteSink) {
    this.#leaves = leaves;
    this.#sink = sink;
  }

  /** False, with nothing written, for a null. */
  row(field: Field, row: number): boolean {
    for (const { index } of field.leaves) this.#cursors[index] = slotOf(this.#leaves[index], row);
    const repeated = field.element.repetition_type === 'REPEATED';
    if (!this.#reaches(field, field.definition - Number(repeated))) return false;
    this.#member(field);
    return true;
  }

  #reaches({ leaves: [leaf] }: Field, level: number): boolean {
    return (this.#leaves[leaf.index].page.definitions?.[this.#cursors[leaf.index]] ?? leaf.definition) >= level;
  }

  /** A null or an empty list takes one slot of every leaf under it. */
  #passAbsent(field: Field): boolean {
    if (this.#reaches(field, field.definition)) return false;
    for (const { index } of field.leaves) this.#cursors[index]++;
    return true;
  }

  #member(field: Field): void {
    if (field.element.repetition_type === 'REPEATED') this.#each(field, '[]', () => this.#present(field));
    else if (this.#passAbsent(field)) this.#sink.text('null');
    else this.#present(field);
  }

  #each(repeated: Field, brackets: string, item: () => void): void {
    const { index } = repeated.leaves[0];
    this.#sink.byte(brackets.charCodeAt(0));
    if (!this.#passAbsent(repeated)) {
      item();
      while (this.#leaves[index].page.repetitions?.[this.#cursors[index]] === repeated.repetition) {
        this.#sink.byte(0x2c);
        item();
      }
    }
    this.#sink.byte(brackets.charCodeAt(1));
  }

  #present(field: Field): void {
    const { children, element } = field;
    const inner = children.length === 1 && children[0].element.repetition_type === 'REPEATED' ? children[0] : undefined;
    const annotation = annotationOf(element);
    if (children.length === 0) this.#scalar(field.leaves[0]);
    else if (inner && annotation === 'LIST') {
      // In the older form, which these names mark, the repeated group is itself the item.
      const wraps = inner.children.length === 1 && !['array', `${element.name}_tuple`].includes(inner.element.name);
      this.#each(inner, '[]', () => (wraps ? this.#member(inner.children[0]) : this.#present(inner)));
    } else if (inner?.children.length === 2 && annotation.startsWith('MAP'))
      this.#each(inner, '{}', () => this.#entry(inner.children[0], inner.children[1]));
    else {
      for (const child of children) {
        this.#sink.text(`${child === children[0] ? '{' : ','}${JSON.stringify(child.element.name)}:`);
        this.#member(child);
      }
      this.#sink.byte(0x7d);
    }
  }

  #entry(key: Field, value: Field): void {
    const sink = this.#sink;
    const start = sink.length;
    this.#member(key);
    if (sink.bytes[start] !== 0x22) {
      const text = sink.bytes.toString('utf8', start, sink.length);
      sink.length = start;
      sink.text(JSON.stringify(text));
    }
    sink.byte(0x3a);
    this.#member(value);
  }

  #scalar(leaf: Leaf): void {
    const { page } = this.#leaves[leaf.index];
    const slot = this.#cursors[leaf.index]++;
    if (slot >= page.slots) throw new Error('the members of its lists do not agree');
    const sink = this.#sink;
    if (leaf.meaning === 'text') {
      appendJsonString(sink, page.bytes, startOf(page, leaf, slot), endOf(page, leaf, slot));
      return;
    }
    this.#printers[leaf.index] ??= printerOf(leaf);
    if (!isJson(leaf)) sink.byte(0x22);
    this.#printers[leaf.index](page, slot, sink);
    if (!isJson(leaf)) sink.byte(0x22);
  }
}

/** Nothing if a double would lose some of a value. */
function exactColumn(rows: LeafRows, length: number, space: Workspace): Column | undefined {
  const { leaf, page, first } = rows;
  if (leaf.meaning === 'text' && leaf.width === 0) {
    const cells = space.array('cells', Uint8Array, length).fill(CELL.string);
    for (let row = 0; page.definitions && row < length; row++) if (!hasValue(rows, first + row)) cells[row] = CELL.null;
    const [starts, ends] = [page.starts, page.ends].map((bounds) => bounds.subarray(first, first + length));
    return { kind: 'text', bytes: page.bytes, starts, ends, cells };
  }
  const values = space.array('numbers', Float64Array, length);
  if (leaf.meaning === 'timestamp') {
    const instants = new Instants(leaf);
    for (let row = 0; row < length; row++) {
      instants.read(page, first + row);
      values[row] = hasValue(rows, first + row) ? instants.milliseconds : Number.NaN;
      if (instants.nanoseconds !== 0 || values[row] < EARLIEST || values[row] >= LATEST) return undefined;
    }
    return { kind: 'time', values };
  }
  if (!isJson(leaf) || leaf.meaning === 'boolean') return undefined;
  readNumbers(rows, values);
  if (leaf.meaning === 'float') {
    for (let row = 0; leaf.width === 4 && row < length; row++) values[row] = shortestFloat(values[row]);
    return { kind: 'number', values };
  }
  const decimals = leaf.meaning === 'decimal' ? scaleOf(leaf.element) : undefined;
  const most = decimals === undefined ? Number.MAX_SAFE_INTEGER : 10 ** (15 - decimals);
  for (let row = 0; row < length; row++) if (Math.abs(values[row]) > most) return undefined;
  return { kind: 'number', values, decimals };
}

/** `leaves` is by leaf index. */
export function columnOf(field: Field, leaves: readonly LeafRows[], length: number, space: Workspace): Column {
  const leaf = scalarOf(field);
  const exact = leaf && exactColumn(leaves[leaf.index], length, space);
  if (exact) return exact;
  const cells = space.cells();
  if (leaf) {
    const rows = leaves[leaf.index];
    const print = printerOf(leaf);
    const cell = isJson(leaf) ? CELL.json : CELL.string;
    for (let slot = rows.first; slot < rows.first + length; slot++) {
      const present = hasValue(rows, slot);
      if (present) print(rows.page, slot, cells.sink);
      cells.end(present ? cell : CELL.null);
    }
  } else {
    const printer = new JsonPrinter(leaves, cells.sink);
    for (let row = 0; row < length; row++) cells.end(printer.row(field, row) ? CELL.json : CELL.null);
  }
  return cells.column();
}
