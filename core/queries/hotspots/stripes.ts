// Partitions take the grid's columns in stripes, by turns. Each also gets the column on either side of its stripes.
import { drawOf } from '../../partition/sample.ts';
import { type Extent, type Grid, noExtent, OUTSIDE } from './grid.ts';
import type { Scorer } from './score.ts';
import { Numbers } from './sparse.ts';

const STRIPE_BITS = 5;
const HELD_CELLS = 2 ** 11;

export const ownerOf = (column: number, partitions: number): number => (column >> STRIPE_BITS) % partitions;

/**
 * Deals points out as counts of cells. It holds the latest cell of each hash, so a busy cell is sent about once.
 * A count is its spot, then its step if the grid has any, then minus the number of points if that is not 1.
 */
export class StripeDealer {
  outside = 0;
  readonly #grid: Grid;
  readonly #lists: Numbers[];
  /** spot, step, count… */
  readonly #held = new Float64Array(3 * HELD_CELLS);
  /** The least column, row and step, then the most, then the points. */
  readonly #seen = new Float64Array(7);

  constructor(grid: Grid, partitions: number) {
    this.#grid = grid;
    this.#lists = Array.from({ length: partitions }, () => new Numbers());
    this.#clear();
  }

  add(lon: Float64Array, lat: Float64Array, times?: Float64Array): void {
    const grid = this.#grid;
    const held = this.#held;
    for (let row = 0; row < lon.length; row++) {
      if (Number.isNaN(lon[row])) continue;
      const spot = grid.spotOf(lon[row], lat[row]);
      if (spot === OUTSIDE) {
        this.outside++;
        continue;
      }
      const step = times ? grid.stepOf(times[row]) : 0;
      const at = 3 * (drawOf(spot + step * 7919) & (HELD_CELLS - 1));
      if (held[at] !== spot || held[at + 1] !== step) {
        if (held[at + 2] > 0) this.#send(at);
        held[at] = spot;
        held[at + 1] = step;
      }
      held[at + 2]++;
    }
  }

  /** Hands over each partition's counts, and is then as new. */
  flush(route: (partition: number, counts: Float64Array) => void): { extent: Extent; outside: number } {
    for (let at = 0; at < this.#held.length; at += 3) if (this.#held[at + 2] > 0) this.#send(at);
    this.#lists.forEach((list, partition) => {
      if (list.length > 0) route(partition, list.copy());
    });
    const seen = [...this.#seen];
    const { outside } = this;
    this.#clear();
    return { extent: { least: seen.slice(0, 3), most: seen.slice(3, 6), points: seen[6] }, outside };
  }

  #clear(): void {
    const { least, most, points } = noExtent();
    this.#seen.set([...least, ...most, points]);
    this.outside = 0;
    for (const list of this.#lists) list.length = 0;
  }

  #send(at: number): void {
    const { columns, rows } = this.#grid;
    const held = this.#held;
    const seen = this.#seen;
    const column = Math.floor(held[at] / rows) | 0;
    const row = held[at] - column * rows;
    const step = held[at + 1];
    if (column < seen[0]) seen[0] = column;
    if (row < seen[1]) seen[1] = row;
    if (step < seen[2]) seen[2] = step;
    if (column > seen[3]) seen[3] = column;
    if (row > seen[4]) seen[4] = row;
    if (step > seen[5]) seen[5] = step;
    seen[6] += held[at + 2];

    const partitions = this.#lists.length;
    const home = ownerOf(column, partitions);
    this.#put(home, at);
    const west = column === 0 ? columns - 1 : column - 1;
    const east = column === columns - 1 ? 0 : column + 1;
    if (west >> STRIPE_BITS !== east >> STRIPE_BITS) {
      const [westOwner, eastOwner] = [ownerOf(west, partitions), ownerOf(east, partitions)];
      if (westOwner !== home) this.#put(westOwner, at);
      if (eastOwner !== home && eastOwner !== westOwner) this.#put(eastOwner, at);
    }
    held[at + 2] = 0;
  }

  #put(partition: number, at: number): void {
    const list = this.#lists[partition];
    const held = this.#held;
    list.add(held[at]);
    if (this.#grid.step !== undefined) list.add(held[at + 1]);
    if (held[at + 2] !== 1) list.add(-held[at + 2]);
  }
}

export function addDealt(scorer: Scorer, counts: Float64Array, timed: boolean): void {
  for (let at = 0; at < counts.length; ) {
    const spot = counts[at++];
    const step = timed ? counts[at++] : 0;
    scorer.add(spot, step, at < counts.length && counts[at] < 0 ? -counts[at++] : 1);
  }
}
