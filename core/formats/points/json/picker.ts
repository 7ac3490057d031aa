// Finds the values at given paths in one record after another, in a single pass over each.

import { BACKSLASH, COMMA, QUOTE } from '../../ascii.ts';
import { CELL, type TextColumn } from '../../columns.ts';
import { appendRange } from '../../output/json-text.ts';
import { BATCH_ROWS, type CellWriter, type Workspace } from '../workspace.ts';
import {
  appendCompact,
  colonEnd,
  INVALID,
  isContainer,
  isNull,
  OPEN_OBJECT,
  spaceEnd,
  startsWith,
  stringAt,
  stringEnd,
  valueEnd,
} from './scan.ts';

/** Bounds a batch's memory when its records have thousands of members. */
const BATCH_CELLS = 2 ** 19;
/** Names that are remembered at one path, known or not. */
const MOST_NAMES = 2 ** 14;

type Path = readonly string[];

class Member {
  /** As JSON spells it, with its quotes. */
  readonly spelling: Uint8Array;
  readonly members = new Map<string, Member>();
  readonly items: Member[] = [];
  slot = -1;
  known = false;
  /** Whether the members that it has besides the known ones are collected. */
  collects = false;
  /** Records mostly repeat one order, so what came first in it, and after it, last time is tried first. */
  first?: Member;
  following?: Member;

  constructor(name: string) {
    this.spelling = Buffer.from(JSON.stringify(name));
  }

  at(path: Path): Member {
    return path.reduce<Member>((outer, name) => {
      const member = outer.members.get(name) ?? new Member(name);
      member.known = true;
      outer.members.set(name, member);
      if (/^\d$/.test(name)) outer.items[Number(name)] = member;
      return member;
    }, this);
  }
}

export class Picker {
  readonly capacity: number;
  /** The row, start and end of each collected member of this batch. */
  readonly others: number[] = [];
  readonly #bytes: Buffer;
  readonly #root = new Member('');
  /** For each row and slot, the start and end of its value; an end of 0 for none. */
  readonly #bounds: Uint32Array;
  #slots = 0;
  #row = 0;

  constructor(bytes: Buffer, paths: readonly Path[], space: Workspace) {
    this.#bytes = bytes;
    for (const path of paths) if (this.slotOf(path) < 0) this.#root.at(path).slot = this.#slots++;
    this.capacity = Math.min(BATCH_ROWS, Math.ceil(BATCH_CELLS / this.#slots));
    this.#bounds = space.array('bounds', Uint32Array, 2 * this.capacity * this.#slots);
  }

  slotOf(path: Path): number {
    return this.#root.at(path).slot;
  }

  /** Collects the members of these objects that are on no path, nor among `ignored`. */
  collect(objects: readonly Path[], ignored: readonly Path[]): void {
    for (const path of objects) this.#root.at(path).collects = true;
    for (const path of ignored) this.#root.at(path);
  }

  clear(): void {
    this.#bounds.fill(0);
    this.others.length = 0;
  }

  /** Gives the record's end, or INVALID. */
  pick(row: number, start: number): number {
    this.#row = row;
    return this.#bytes[start] === OPEN_OBJECT ? this.#walk(this.#root, start) : INVALID;
  }

  /** Takes back the last row that was picked. */
  forget(): void {
    this.#bounds.fill(0, 2 * this.#row * this.#slots, 2 * (this.#row + 1) * this.#slots);
    while (this.others.at(-3) === this.#row) this.others.length -= 3;
  }

  start(row: number, slot: number): number {
    return this.#bounds[2 * (row * this.#slots + slot)];
  }

  end(row: number, slot: number): number {
    return this.#bounds[2 * (row * this.#slots + slot) + 1];
  }

  /** The value as it is written; empty for none, or for a null. */
  json(row: number, slot: number): string {
    const start = this.start(row, slot);
    return isNull(this.#bytes, start) ? '' : this.#bytes.toString('utf8', start, this.end(row, slot));
  }

  column(slot: number, rows: number, cells: CellWriter): TextColumn {
    const bytes = this.#bytes;
    for (let row = 0; row < rows; row++) {
      const start = this.start(row, slot);
      const end = this.end(row, slot);
      if (end === 0 || isNull(bytes, start)) cells.end(end === 0 ? CELL.absent : CELL.null);
      else if (bytes[start] === QUOTE) {
        let plain = start;
        while (plain < end && bytes[plain] !== BACKSLASH) plain++;
        if (plain === end) appendRange(cells.sink, bytes, start + 1, end - 1);
        else cells.sink.text(stringAt(bytes, start));
        cells.end(CELL.string);
      } else {
        (isContainer(bytes[start]) ? appendCompact : appendRange)(cells.sink, bytes, start, end);
        cells.end(CELL.json);
      }
    }
    return cells.column();
  }

  /** Each row's collected members, with commas between them. */
  otherMembers(rows: number, cells: CellWriter): TextColumn {
    const { others } = this;
    for (let row = 0, at = 0; row < rows; row++) {
      const first = at;
      for (; others[at] === row; at += 3) {
        if (at > first) cells.sink.byte(COMMA);
        appendCompact(cells.sink, this.#bytes, others[at + 1], others[at + 2]);
      }
      cells.end(at > first ? CELL.json : CELL.absent);
    }
    return cells.column();
  }

  #memberNamed(outer: Member, start: number): Member {
    const name = stringAt(this.#bytes, start);
    const member = outer.members.get(name) ?? new Member(name);
    if (outer.members.size < MOST_NAMES) outer.members.set(name, member);
    return member;
  }

  /** As `membersEnd`, with no call for each member. */
  #walk(outer: Member, start: number): number {
    const bytes = this.#bytes;
    const inObject = bytes[start] === OPEN_OBJECT;
    const close = bytes[start] + 2;
    let at = spaceEnd(bytes, start + 1);
    if (bytes[at] === close) return at + 1;
    for (let index = 0, previous: Member | undefined; ; index++) {
      let member: Member | undefined;
      let value = at;
      if (inObject) {
        member = previous ? previous.following : outer.first;
        if (member && startsWith(bytes, at, member.spelling)) value = colonEnd(bytes, at + member.spelling.length);
        else {
          value = bytes[at] === QUOTE ? colonEnd(bytes, stringEnd(bytes, at)) : INVALID;
          if (value === INVALID) return INVALID;
          member = this.#memberNamed(outer, at);
          if (previous) previous.following = member;
          else outer.first = member;
        }
        previous = member;
      } else if (index < outer.items.length) member = outer.items[index];
      if (value === INVALID) return INVALID;

      const deeper = member !== undefined && isContainer(bytes[value]) && (member.collects || member.members.size > 0);
      const end = member && deeper ? this.#walk(member, value) : valueEnd(bytes, value, 2);
      if (end === INVALID) return INVALID;
      if (member && member.slot >= 0) {
        const place = 2 * (this.#row * this.#slots + member.slot);
        this.#bounds[place] = value;
        this.#bounds[place + 1] = end;
      } else if (inObject && outer.collects && !member?.known) this.others.push(this.#row, at, end);

      at = spaceEnd(bytes, end);
      if (bytes[at] !== COMMA) return bytes[at] === close ? at + 1 : INVALID;
      at = spaceEnd(bytes, at + 1);
    }
  }
}
