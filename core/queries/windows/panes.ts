// Windows by panes (Li et al. 2005, "No pane, no gain"). Each point is looked at once, and leaves facts about its
// pane. A window is the facts of its panes, reduced; so is the answer, from each partition's share of the window.
import { concatTables, firstAtLeast, numbersOf, rowRange, takeRows, unfilled } from '../../formats/table.ts';
import type { RegionIndex } from '../../index/region-index.ts';
import type { Events } from '../streams/events.ts';
import type { Answer, Keyed, Step, StreamOperation, StreamPartition, Timed } from '../streams/operation.ts';
import { OUTPUT_ROWS, type Windows } from './windows.ts';

/** A table. `key` is the start of a pane or the end of a window, and `time` lies in the pane. */
export type Facts = Timed & Keyed;

export interface PaneOperation<Gathered extends Facts> extends Pick<StreamOperation, 'needs' | 'columns' | 'route'> {
  /** Keyed by pane, in any order. */
  gather(events: Events, regions: () => RegionIndex): Gathered;
  /** Sorts by key, and shrinks the facts of each key. However facts are split, it must end in the same table. */
  reduce(facts: Gathered): Gathered;
  /** Of reduced facts, keyed by window. */
  answer(facts: Gathered): Answer;
}

interface PaneState<Gathered> {
  closed: number;
  held: Gathered[];
}

export function paneKeys(windows: Windows, times: Float64Array): Float64Array {
  const keys = unfilled(Float64Array, times.length);
  for (let row = 0; row < times.length; row++) keys[row] = windows.paneOf(times[row]);
  return keys;
}

/** So many are left apart, since the next window to close joins them anyway. */
const FEW_TABLES = 8;

/** Joins tables of like size, as a binary counter carries: the list stays short, and no row is copied often. */
export function hold<T extends Timed>(held: T[], table: T | undefined, join: (tables: T[]) => T): void {
  if (!table?.time.length) return;
  held.push(table);
  while (held.length > FEW_TABLES && held[held.length - 1].time.length * 2 >= held[held.length - 2].time.length) {
    held.push(join(held.splice(-2)));
  }
}

class PanePartition<Gathered extends Facts> implements StreamPartition<Gathered, Gathered> {
  readonly #windows: Windows;
  readonly #reduce: (facts: Gathered) => Gathered;
  readonly #state: PaneState<Gathered>;

  constructor(windows: Windows, reduce: (facts: Gathered) => Gathered, state?: PaneState<Gathered>) {
    this.#windows = windows;
    this.#reduce = reduce;
    this.#state = state ?? { closed: -Infinity, held: [] };
  }

  *evaluate({ batch, watermark }: Step<Gathered>): Generator<Gathered> {
    const state = this.#state;
    const join = (tables: Gathered[]) => this.#reduce(concatTables(tables));
    hold(state.held, batch, join);
    const after = state.closed;
    state.closed = Math.max(after, this.#windows.closedBy(watermark));
    if (state.closed === after || state.held.length === 0) return;

    const facts = join(state.held);
    const open = firstAtLeast(facts.key, this.#windows.openFrom(state.closed));
    state.held = open < facts.key.length ? [takeRows(facts, rowRange(open, facts.key.length))] : [];
    let rows: number[] = [];
    let ends: number[] = [];
    const share = () => this.#reduce({ ...takeRows(facts, rows), key: numbersOf(ends) });
    for (const { end, first, past } of this.#windows.over(facts.key, after, state.closed)) {
      for (let row = first; row < past; row++) {
        rows.push(row);
        ends.push(end);
      }
      if (rows.length < OUTPUT_ROWS) continue;
      yield share();
      [rows, ends] = [[], []];
    }
    if (rows.length > 0) yield share();
  }

  save(): PaneState<Gathered> {
    return this.#state;
  }
}

export function byPanes<Gathered extends Facts>(
  windows: Windows,
  { gather, reduce, answer, ...rest }: PaneOperation<Gathered>,
): StreamOperation<Gathered, Gathered> {
  return {
    ...rest,
    windows,
    prepare: gather,
    open: (saved) => new PanePartition(windows, reduce, saved as PaneState<Gathered> | undefined),
    merge: (shares) => answer(reduce(shares)),
  };
}
