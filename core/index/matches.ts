import { groupAt, groupTail, lowestBit, withRoom } from './cells.ts';
import { NO_REGION } from './region-index.ts';

/** The regions from winner to loser: by priority, then by place in the source. */
export function rankRegions(priorities: Float64Array): Int32Array {
  const ranked = new Int32Array(priorities.length);
  for (let region = 0; region < ranked.length; region++) ranked[region] = region;
  if (priorities.every((priority) => priority === priorities[0])) return ranked;
  return ranked.sort((a, b) => priorities[b] - priorities[a] || a - b);
}

const SHORT_LIST = 24;

/** Gathers the regions of one point, which come in any order and perhaps more than once. */
export class Matches {
  readonly #ranked: Int32Array;
  readonly #rankOf: Int32Array;
  #ranks: Int32Array = new Int32Array(64);
  #count = 0;
  #winnerOnly = false;
  #best = 0;

  constructor(ranked: Int32Array) {
    this.#ranked = ranked;
    this.#rankOf = new Int32Array(ranked.length);
    for (let rank = 0; rank < ranked.length; rank++) this.#rankOf[ranked[rank]] = rank;
  }

  /** Repeats included. */
  get count(): number {
    return this.#count;
  }

  get winner(): number {
    return this.#best < this.#ranked.length ? this.#ranked[this.#best] : NO_REGION;
  }

  start(winnerOnly: boolean): void {
    this.#winnerOnly = winnerOnly;
    this.clear();
  }

  clear(): void {
    this.#count = 0;
    this.#best = this.#ranked.length;
  }

  #add(region: number): void {
    const rank = this.#rankOf[region];
    if (rank < this.#best) this.#best = rank;
    if (this.#winnerOnly) return;
    this.#ranks = withRoom(this.#ranks, this.#count + 1);
    this.#ranks[this.#count++] = rank;
  }

  /**
   * Follows a chain from a cell value to the next group that could change the answer. At the chain's end it adds the
   * region that is there, if any, and gives -1.
   */
  nextGroup(groups: Int32Array, start: number): number {
    let value = start;
    while (value < NO_REGION) {
      const tail = groupTail(groups, groupAt(value));
      if (!this.#winnerOnly || this.#rankOf[groups[tail + 1]] < this.#best) return groupAt(value);
      value = groups[tail];
    }
    if (value !== NO_REGION) this.#add(value);
    return -1;
  }

  addGroup(groups: Int32Array, group: number, mask: number): void {
    const regions = groupTail(groups, group) + 1;
    for (let rest = mask; rest !== 0; rest &= rest - 1) this.#add(groups[regions + lowestBit(rest)]);
  }

  /** Writes each region once, the winner first, and gives the place after the last. */
  write(regions: Int32Array, start: number): number {
    this.#sort();
    const ranks = this.#ranks;
    let end = start;
    for (let i = 0; i < this.#count; i++) {
      if (i === 0 || ranks[i] !== ranks[i - 1]) regions[end++] = this.#ranked[ranks[i]];
    }
    return end;
  }

  #sort(): void {
    const ranks = this.#ranks;
    if (this.#count > SHORT_LIST) {
      ranks.subarray(0, this.#count).sort();
      return;
    }
    for (let i = 1; i < this.#count; i++) {
      const rank = ranks[i];
      let at = i;
      for (; at > 0 && ranks[at - 1] > rank; at--) ranks[at] = ranks[at - 1];
      ranks[at] = rank;
    }
  }
}
